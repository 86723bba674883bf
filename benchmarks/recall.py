"""Lists, and then recalls, 10,000 certificates that rest on one standard. Run it as `python -m benchmarks.recall`.

It works in a temporary SQLite database: the sample laboratory's chain, with one certificate of level 3 copied.
"""

import copy
import os
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

COUNT = 10_000
TARGET_SECONDS = 1.0


def timed(work: str, function: Callable[[], Any], rounds: int = 1) -> float:
    """Prints the best time on the clock and of this process, which differ on a busy machine, and returns the latter."""
    times = []
    for _ in range(rounds):
        clock, own = time.perf_counter(), time.process_time()
        function()
        times.append((time.perf_counter() - clock, time.process_time() - own))
    clock, own = map(min, zip(*times, strict=True))
    print(f"{work:<45}{clock:7.2f} s on the clock{own:7.2f} s of processor time", flush=True)
    return own


def copies(record: Any, changes: list[dict[str, Any]]) -> list[Any]:
    """Written past the services, which would take an hour."""
    made = [copy.copy(record) for _ in changes]
    for one, values in zip(made, changes, strict=True):
        vars(one).update(values, id=None)
    return type(record)._base_manager.bulk_create(made, 500)


def multiply(certificate: Any) -> None:
    runs = copies(certificate.run, [{"number": f"B-{index}"} for index in range(COUNT)])
    for part in (*certificate.run.uses.all(), certificate.run.evaluation):
        copies(part, [{"run_id": run.pk} for run in runs])
    copies(certificate, [{"run_id": run.pk, "number": run.number, "token": run.number} for run in runs])


def measure() -> bool:
    from django.conf import settings
    from django.core.management import call_command
    from django.test import Client

    from certificates.models import Certificate
    from certificates.models.recall import Nonconformity
    from certificates.recall import examination, services
    from labcal.core import tasks
    from labcal.sample import accounts
    from labcal.sample.parts import p70_chain

    settings.LABCAL_TASK_RUNNER, settings.ALLOWED_HOSTS = "manual", ["testserver"]
    call_command("migrate", verbosity=0)
    sample = accounts.create()
    p70_chain.populate(sample)
    multiply(Certificate.objects.get(serial_number="LT-7001"))
    nonconformity, client = Nonconformity.objects.get(), Client()
    client.force_login(sample.quality_manager)

    def page(url: str) -> Callable[[], Any]:
        return lambda: client.get(url).status_code == 200 or sys.exit(f"{url} failed")

    listing = [
        timed("Find every dependent run, with its level", lambda: examination.reach_of(nonconformity), 3),
        timed("The page of the work that uses it", page(f"/standards/{nonconformity.standard_id}/dependents/"), 3),
    ]
    timed("Store the recall's list", lambda: services.list_again(sample.quality_manager, nonconformity))
    timed("Evaluate all again, in one worker", tasks.run_waiting)
    timed("The nonconformity's page", page(nonconformity.get_absolute_url()), 3)
    if nonconformity.impacts.filter(level=3, flips=2).count() != COUNT + 1:
        sys.exit("The copies did not all get the result of their original.")
    return max(listing) < TARGET_SECONDS


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="labcal-benchmark-") as folder:
        for name in ("DATABASE_URL", "CELERY_BROKER_URL", "LABCAL_FILES_URL"):
            os.environ.pop(name, None)
        os.environ["LABCAL_DATA_DIR"] = folder
        from labcal.cli.startup import load_django

        load_django()
        sys.exit(0 if measure() else 1)
