"""Takes the clients' runs through the faults in turn, and writes down what became of them."""

import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from django.db.models import Max

from benchmarks.drill import laboratory
from benchmarks.drill.clients import Clients, Visitor
from benchmarks.drill.deployment import Deployment, wait_until
from benchmarks.drill.faults import FAULTS
from benchmarks.drill.postgresql import PostgreSQL
from benchmarks.drill.scene import Scene
from labcal.core import tasks
from labcal.core.models import Task, TaskStatus
from labcal.sample import sign_ins

CLIENTS = 8
RESUMES_WITHIN = 120


class Drill:
    def __init__(self, deployment: Deployment, count: int) -> None:
        self.deployment, self.count = deployment, count
        self.entries = laboratory.set_up(count)
        self.people = {person["username"]: person for person in sign_ins()}
        self.clients = Clients(deployment.port, {name: person["token"] for name, person in self.people.items()})
        self.pool = ThreadPoolExecutor(CLIENTS)
        self.work = Task.objects.all()
        self.holds = True

    def without_faults(self) -> None:
        self._finish([self.pool.submit(self.clients.calibrate, entries) for entries in self.entries])
        stopped = {"worker": self.deployment.stop("worker")}
        laboratory.add_lengthy_task()
        self._finish([])
        self._print_findings()
        stopped |= {name: self.deployment.stop(name) for name in ("array-worker", "scheduler", "web")}
        self._print_finding("Services that stop cleanly on SIGTERM", list(stopped.values()).count(0), len(stopped))

    def with_faults(self, postgresql: PostgreSQL, is_short: bool) -> None:
        visitor = Visitor(self.deployment.port, "technician", self.people["technician"]["password"])
        scene = Scene(self.deployment, postgresql, self.clients, visitor, self.entries[:2], is_short)
        hopeless = tasks.enqueue("budgets.evaluate", lengthy=True, evaluation_id=0)
        self.work = Task.objects.exclude(pk=hopeless.pk)
        try:
            resumed_in_time = self._go_through_faults(scene)
        finally:
            print("\n| Meanwhile | Found |\n|---|---|")
            for finding in scene.findings:
                self._print_finding(*finding)
        self._finish([self.pool.submit(self.clients.calibrate, entries) for entries in scene.spare_runs])
        self._print_findings()
        saved_once = laboratory.saved_once(scene.customers)
        self._print_finding("Saves that were sent again and are there exactly once", saved_once, len(scene.customers))
        self._print_finding("Faults whose work was done within two minutes", resumed_in_time, len(FAULTS))
        self._print_finding("A hopeless task fails with its reason, and can be retried", self._retried(hopeless), 1)

    def _go_through_faults(self, scene: Scene) -> int:
        """Returns after how many of them the work was done in time."""
        print("| Fault | Runs | Lasted | What it hit | All that it held up was done after |\n|---|---|---|---|---|")
        resumed_in_time = 0
        for turn, (name, fault) in enumerate(FAULTS.items()):
            share = self.entries[2 + turn :: len(FAULTS)]
            calibrations = scene.calibrations = [self.pool.submit(self.clients.calibrate, each) for each in share]
            self._wait_for_a_third(calibrations, scene.is_short)
            began = time.monotonic()
            seen = fault(scene)
            mended = time.monotonic()
            self._wait_for(self.work.filter(pk__lte=self.work.aggregate(last=Max("pk"))["last"] or 0), calibrations)
            resumed = time.monotonic() - mended
            resumed_in_time += resumed <= RESUMES_WITHIN
            print(f"| {name} | {len(share)} | {mended - began:.0f} s | {seen} | {resumed:.0f} s |", flush=True)
            self._finish(calibrations)
        return resumed_in_time

    def _wait_for_a_third(self, calibrations: list[Any], is_short: bool) -> None:
        """A short drill has so few runs that they would be over by then."""
        if not is_short:
            wait_until(lambda: 3 * sum(each.done() for each in calibrations) >= len(calibrations), "the clients")

    def _wait_for(self, work: Any, calibrations: list[Any]) -> None:
        def is_done() -> bool:
            for calibration in calibrations:
                if calibration.done():
                    calibration.result()
            return not work.exclude(status=TaskStatus.DONE).exists()

        wait_until(is_done, "the tasks to be done")

    def _finish(self, calibrations: list[Any]) -> None:
        for calibration in calibrations:
            calibration.result()
        self._wait_for(self.work, [])

    def _retried(self, task: Task) -> bool:
        path = f"tasks/{task.pk}/"
        wait_until(lambda: Task.objects.get(pk=task.pk).status == TaskStatus.FAILED, "the hopeless task to fail")
        failed = self.clients.get(path)
        self.clients.post(f"{path}retry/")
        wait_until(Task.objects.filter(pk=task.pk, attempts=1).exists, "the task to be tried again")
        return "does not exist" in failed["error"]

    def _print_findings(self) -> None:
        print("\n| Afterwards | Found |\n|---|---|")
        for finding in laboratory.findings(self.deployment, self.clients, self.count):
            self._print_finding(*finding)

    def _print_finding(self, what: str, found: int, wanted: int) -> None:
        self.holds &= found == wanted
        shown = f"{found} of {wanted}" if wanted > 1 else "Yes" if found else "No"
        print(f"| {what} | {shown}{'' if found == wanted else ' **FAILED**'} |", flush=True)
