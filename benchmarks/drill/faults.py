"""The faults. Each begins while clients work, returns once it has been put right, and says what it hit."""

import signal
import time
from collections.abc import Callable

from benchmarks.drill.database_faults import freeze_lock_holder, kill_postgresql
from benchmarks.drill.deployment import WORKERS, DrillFailed, wait_until
from benchmarks.drill.scene import Scene
from labcal import celery
from labcal.core.models import Task, TaskStatus

RENDERING = Task.objects.filter(name="certificates.render")
PAGE_LIMIT = 2


def kill_workers(scene: Scene) -> str:
    running = RENDERING.filter(status=TaskStatus.RUNNING)

    def caught_at_work() -> bool:
        if not running.exists():
            return False
        scene.deployment.signal("worker", signal.SIGSTOP)
        time.sleep(0.2)
        if not (caught := running.exists()):
            scene.deployment.signal("worker", signal.SIGCONT)
        return caught

    wait_until(caught_at_work, "a worker to be at work", pause=0.05)
    scene.deployment.kill(*WORKERS)
    cut_off = Task.objects.filter(status=TaskStatus.RUNNING).count()
    scene.deployment.start(*WORKERS)
    return f"Tasks cut off: {cut_off}"


def _use_pages_without_broker(scene: Scene, fault: str) -> str:
    run = scene.clients.post("runs/", entries := scene.spare_runs.pop())["id"]
    visitor = scene.visitor
    visitor.slowest = 0
    visitor.visit(f"/runs/{run}/compute/", {})
    for _ in range(3):
        for path in ("/", "/runs/", "/certificates/", "/tasks/"):
            visitor.visit(path)
        if "The task is waiting" not in visitor.visit(f"/runs/{run}/"):
            raise DrillFailed("With the broker down, a run's page did not say that the work is waiting.")
        time.sleep(2)
    scene.note(f"{fault}: pages answered within {PAGE_LIMIT} s", [visitor.slowest <= PAGE_LIMIT])
    scene.spare_runs.insert(0, entries)
    waiting = Task.objects.filter(status=TaskStatus.PENDING).count()
    return f"Tasks waiting: {waiting}; slowest page {visitor.slowest:.2f} s"


def empty_redis(scene: Scene) -> str:
    scene.deployment.kill("redis")
    seen = _use_pages_without_broker(scene, "Redis down")
    scene.deployment.start("redis")
    return seen


def freeze_redis(scene: Scene) -> str:
    scene.deployment.signal("redis", signal.SIGSTOP)
    seen = _use_pages_without_broker(scene, "Redis frozen")
    scene.deployment.signal("redis", signal.SIGCONT)
    return seen


def kill_web(scene: Scene) -> str:
    before = len(scene.clients.numbers)
    wait_until(lambda: len(scene.clients.numbers) > before, "the first certificate")
    scene.deployment.kill("web")
    scene.deployment.start("web")
    if not scene.clients.unanswered:
        raise DrillFailed("No client noticed that the web server was killed.")
    return f"Requests without an answer: {len(scene.clients.unanswered)}"


def deliver_twice(scene: Scene) -> str:
    """Each task is sent again while it waits or runs, to either worker, and once more when it is done."""
    sent: set[tuple[int, str]] = set()
    first = Task.objects.filter(status=TaskStatus.DONE).values_list("pk", flat=True).first() or 0

    def deliver() -> bool:
        is_over = all(each.done() for each in scene.calibrations)
        is_over = is_over and not RENDERING.exclude(status=TaskStatus.DONE).exists()
        for task in set(Task.objects.filter(pk__gt=first).values_list("pk", "status")) - sent:
            sent.add(task)
            for lengthy in (False, True):
                celery.send(task[0], lengthy)
        return is_over

    wait_until(deliver, "tasks to deliver again", pause=0.05)
    return f"Extra deliveries: {2 * len(sent)}"


def break_file_store(scene: Scene) -> str:
    """In the full drill it stays broken until a PDF has used up its retries."""
    scene.deployment.mount_files(working=False)
    hit = RENDERING.filter(error__contains="file store")
    wait_until(hit.exists if scene.is_short else hit.filter(status=TaskStatus.FAILED).exists, "a PDF to fail")
    seen = f"PDFs held up: {hit.count()}, of which past their retries: {hit.filter(status=TaskStatus.FAILED).count()}"
    scene.deployment.mount_files(working=True)
    return seen


FAULTS: dict[str, Callable[[Scene], str]] = {
    "Workers killed with SIGKILL": kill_workers,
    "Redis killed, and started empty": empty_redis,
    "Redis frozen with SIGSTOP": freeze_redis,
    "Web server killed with SIGKILL": kill_web,
    "Tasks delivered again": deliver_twice,
    "File store failing": break_file_store,
    "Worker frozen with SIGSTOP while it has the write lock": freeze_lock_holder,
    "PostgreSQL killed with SIGKILL": kill_postgresql,
}
