"""The faults during which nothing can be saved: the write lock is stuck, or PostgreSQL is gone."""

import signal
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import psycopg
from django.db import connection

from benchmarks.drill import laboratory, probes
from benchmarks.drill.deployment import WORKERS, DrillFailed, wait_until
from benchmarks.drill.scene import Scene
from labcal.cli.server import THREADS
from labcal.core.models import Task, TaskStatus
from labcal.core.transactions import WRITE_LOCK

SAVES = THREADS + 8
# In seconds. labcal's own limits are 10 for a save and 30 for a holder, and the compose file gives /healthz 5.
SAVE_LIMIT, HOLDER_LIMIT, READ_LIMIT = 13, 35, 5
WORKER_WITH_THE_LOCK = """
    SELECT pid, pg_blocking_pids(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE locktype = 'advisory' AND granted AND (classid::bigint << 32 | objid::bigint) = %s
        AND application_name = 'worker'
"""
HOLD_UP_PDFS = "SELECT FROM certificates_certificate WHERE pdf_id IS NULL FOR NO KEY UPDATE SKIP LOCKED"


def _holder() -> tuple[int, list[int]]:
    """The worker's backend that has the write lock, or 0, and the backends that it waits for."""
    with connection.cursor() as cursor:
        cursor.execute(WORKER_WITH_THE_LOCK, [WRITE_LOCK])
        return cursor.fetchone() or (0, [])


@contextmanager
def _worker_caught_writing(scene: Scene) -> Iterator[int]:
    """A worker has the lock for milliseconds. A lock on the row that it saves next keeps it there for the block."""
    with closing(psycopg.connect(scene.postgresql.url)) as obstacle:

        def is_caught() -> bool:
            obstacle.execute(HOLD_UP_PDFS)
            return obstacle.info.backend_pid in _holder()[1]

        wait_until(is_caught, "a worker to save a PDF", pause=0.05)
        yield _holder()[0]


def freeze_lock_holder(scene: Scene) -> str:
    saves = [probes.Save(scene, by_page=n % 2 == 0) for n in range(SAVES)]
    with scene.clients.expecting_503(), ThreadPoolExecutor(SAVES) as threads:
        with _worker_caught_writing(scene) as backend:
            scene.deployment.signal("worker", signal.SIGSTOP)
        frozen = time.monotonic()
        wait_until(lambda: not _holder()[1], "the worker's statement to end", pause=0.05)
        if not backend or _holder()[0] != backend:
            raise DrillFailed("The frozen worker does not have the write lock.")
        sent = [threads.submit(save.send) for save in saves]
        reads, held = [], 0.0
        while _holder()[0] == backend and held <= HOLDER_LIMIT:
            time.sleep(0.5)
            reads += probes.read(scene)
            held = time.monotonic() - frozen
        is_free, answers = not _holder()[0], [each.result() for each in sent]
        saved = list(threads.map(probes.Save.succeeds_again, saves))
    scene.deployment.signal("worker", signal.SIGCONT)

    refused = [answer.came(503, SAVE_LIMIT) for answer in answers]
    scene.note(f"Worker frozen: saves answered with 503 within {SAVE_LIMIT} s", refused)
    scene.note("Worker frozen: forms that came back as typed", [save.is_kept() for save in saves if save.by_page])
    scene.note(f"Worker frozen: reads answered within {READ_LIMIT} s", [each.came(200, READ_LIMIT) for each in reads])
    scene.note(f"Worker frozen: it lost the lock within {HOLDER_LIMIT} s", [is_free and held <= HOLDER_LIMIT])
    scene.note("Worker still frozen: saves that then succeeded", saved)
    return (
        f"Saves at once: {SAVES}; slowest answer {_slowest(answers)}; slowest read {_slowest(reads)}; "
        f"lock held for {held:.0f} s"
    )


def kill_postgresql(scene: Scene) -> str:
    """In the full drill it stays down for longer than a task's lease."""
    saves = [probes.Save(scene, by_page) for by_page in (True, False)]
    with scene.clients.expecting_503(), _worker_caught_writing(scene):
        cut_off = Task.objects.filter(status=TaskStatus.RUNNING).count()
        with scene.postgresql.killed():
            connection.close()
            until = time.monotonic() + (6 if scene.is_short else 40)
            answers = [save.send() for save in saves]
            while time.monotonic() < until:
                answers += probes.read(scene)
                time.sleep(0.5)
    refused = [answer.came(503, READ_LIMIT) for answer in answers]
    scene.note(f"PostgreSQL down: requests answered with 503 within {READ_LIMIT} s", refused)
    scene.note("PostgreSQL down: the form came back as typed", [saves[0].is_kept()])
    recovered = [answer.status == 200 for answer in probes.read(scene)] + [save.succeeds_again() for save in saves]
    scene.note("PostgreSQL back: the first reads and saves that succeeded", recovered)
    for service in (*WORKERS, "scheduler"):
        scene.deployment.wait_for_health(service)
    # The clients' runs give work to the other worker only.
    laboratory.add_lengthy_task()
    return f"Tasks cut off: {cut_off}; slowest answer {_slowest(answers)}"


def _slowest(answers: list[probes.Answer]) -> str:
    return f"{max(answer.seconds for answer in answers):.1f} s"
