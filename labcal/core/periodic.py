"""Work that recurs. Every server and scheduler does it, so each job must be safe to repeat."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from django.db import connections

from labcal.core import outages
from labcal.core.attribution import attributed

logger = logging.getLogger(__name__)
Work = Callable[[], object]


@dataclass
class Recurring:
    work: Work
    seconds: float
    due: float = 0


_recurring: list[Recurring] = []


def every(seconds: float) -> Callable[[Work], Work]:
    def register(work: Work) -> Work:
        _recurring.append(Recurring(work, seconds))
        return work

    return register


def run_due() -> None:
    for job in _recurring:
        if time.monotonic() >= job.due:
            job.due = time.monotonic() + job.seconds
            try:
                with attributed(user=None, channel="task"):
                    job.work()
            except Exception as error:
                outages.log(logger, f"The periodic work {job.work.__name__} failed", error)


def rounds() -> Iterator[None]:
    """Does the work for ever, and yields after each round."""
    while True:
        run_due()
        connections.close_all()
        yield
        time.sleep(5)


def start_in_background() -> None:
    def loop() -> None:
        for _ in rounds():
            pass

    threading.Thread(target=loop, name="labcal-periodic", daemon=True).start()
