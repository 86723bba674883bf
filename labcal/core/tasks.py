"""Task dispatch: save a row as pending, send its id on commit, claim it with a lease, and sweep what got stuck.

A task may run more than once (a worker can die just before it reports), so a handler checks in its write
transaction that its work is still to do.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import DatabaseError, OperationalError, connection, connections, transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.translation import gettext
from django_stubs_ext import StrOrPromise

from labcal.core import background, outages
from labcal.core.attribution import attributed, current_attribution
from labcal.core.models import Task, TaskStatus, User
from labcal.core.models.files import StoreUnavailable
from labcal.core.models.tasks import LABELS
from labcal.core.periodic import every
from labcal.core.permissions import require
from labcal.core.transactions import write_transaction
from labcal.messages import Refused

logger = logging.getLogger(__name__)

LEASE = timedelta(seconds=30)
RESEND_AFTER = timedelta(seconds=20)
BROKER_REST_SECONDS = 5

Progress = Callable[[float], None]


@dataclass(frozen=True)
class Handler:
    function: Callable[..., None]
    # Seconds to wait before each further attempt.
    retry_delays: tuple[float, ...]
    essential: bool


_handlers: dict[str, Handler] = {}
_threads = background.Pool(2, "labcal-task")
# No page waits for the broker: a message that does not arrive is sent again by the sweep.
_sender = background.Pool(1, "labcal-send")
_broker_failed_at = float("-inf")


def handler(
    name: str, retry_delays: tuple[float, ...] = (5, 20, 40), *, label: StrOrPromise = "", essential: bool = False
) -> Callable[[Callable[..., None]], Any]:
    """Registers `function(progress, **arguments)`. Refused fails the task at once; other errors are retried.

    After its retries a task has failed. If it is essential, or met an outage, it is still tried now and then.
    """

    def register(function: Callable[..., None]) -> Callable[..., None]:
        _handlers[name] = Handler(function, retry_delays, essential)
        LABELS[name] = label
        return function

    return register


def enqueue(name: str, *, lengthy: bool = False, **arguments: Any) -> Task:
    user = current_attribution().user
    # In single file, which labcal.core.web.counting relies on.
    with write_transaction():
        task = Task.objects.create(
            name=name,
            arguments=arguments,
            is_lengthy=lengthy,
            requested_by_id=user.pk if user else None,
            overdue_at=timezone.now() + RESEND_AFTER,
        )
    transaction.on_commit(lambda: _send(task))
    return task


def retry(actor: User, task: Task) -> None:
    require(actor, "records.view")
    now = timezone.now()
    fresh = {"attempts": 0, "progress": 0, "error": "", "finished_at": None, "again_at": None, "not_before": now}
    failed = Task.objects.filter(pk=task.pk, status=TaskStatus.FAILED)
    if not failed.update(status=TaskStatus.PENDING, overdue_at=now + RESEND_AFTER, **fresh):
        raise Refused(gettext("Only a task that has failed can be tried again."))
    transaction.on_commit(lambda: _send(task))


def _send(task: Task) -> None:
    if settings.LABCAL_TASK_RUNNER == "threads":
        _threads.submit(_execute_in_thread, task.pk)
    elif settings.LABCAL_TASK_RUNNER == "celery":
        _sender.submit(_publish, task.pk, task.is_lengthy)


def run_waiting() -> None:
    """Runs, here and now, every task that is due, and those that they add."""
    while task := Task.objects.filter(status=TaskStatus.PENDING, not_before__lte=timezone.now()).last():
        execute(task.pk)


def _publish(task_id: int, lengthy: bool) -> None:
    global _broker_failed_at
    from labcal import celery

    # A batch would otherwise wait out one time-out for each of its tasks.
    if time.monotonic() - _broker_failed_at < BROKER_REST_SECONDS:
        return
    try:
        celery.send(task_id, lengthy)
    except Exception as error:
        _broker_failed_at = time.monotonic()
        logger.warning("Task %s waits for the sweep, because the broker did not take it: %s", task_id, error)


def _execute_in_thread(task_id: int) -> None:
    try:
        execute(task_id)
    except Exception as error:
        outages.log(logger, f"Task {task_id} could not be run", error)
    finally:
        connections.close_all()


def execute(task_id: int) -> None:
    """Runs the task if it is still waiting. A second delivery finds it claimed and does nothing."""
    now = timezone.now()
    waiting = Task.objects.filter(pk=task_id, status=TaskStatus.PENDING, not_before__lte=now)
    if not waiting.update(status=TaskStatus.RUNNING, attempts=F("attempts") + 1, overdue_at=now + LEASE):
        return
    task = Task.objects.select_related("requested_by").get(pk=task_id)
    try:
        with _lease(task) as progress, attributed(user=task.requested_by, channel="task", reason=""):
            _handlers[task.name].function(progress, **task.arguments)
    except Refused as refusal:
        _claimed(task).update(status=TaskStatus.FAILED, error=str(refusal), finished_at=timezone.now())
    except Exception as error:
        outages.log(logger, f"{task} failed on attempt {task.attempts}", error)
        reason = str(error) if isinstance(error, StoreUnavailable) else f"{type(error).__name__}: {error}"
        is_outage = isinstance(error, OperationalError) or outages.behind(error) is not None
        # It may be the connection that failed.
        if not connection.in_atomic_block:
            connection.close()
        _after_failure(task, _claimed(task), reason, is_outage=is_outage)
    else:
        _claimed(task).update(status=TaskStatus.DONE, progress=1, error="", finished_at=timezone.now())


def _claimed(task: Task) -> QuerySet[Task]:
    """The task's row, unless the sweep has since given it to another worker."""
    return Task.objects.filter(pk=task.pk, status=TaskStatus.RUNNING, attempts=task.attempts)


def _after_failure(task: Task, row: QuerySet[Task], reason: str, is_outage: bool = False, wait: bool = True) -> None:
    known, now = _handlers.get(task.name), timezone.now()
    if known and task.attempts <= len(known.retry_delays):
        again = now + timedelta(seconds=known.retry_delays[task.attempts - 1] if wait else 0)
        row.update(status=TaskStatus.PENDING, error=reason, progress=0, not_before=again, overdue_at=again)
        return
    pause = min(max((now - task.created_at) / 20, timedelta(seconds=30)), timedelta(hours=1))
    goes_on = known and (known.essential or is_outage)
    row.update(status=TaskStatus.FAILED, error=reason, finished_at=now, again_at=now + pause if goes_on else None)


@contextmanager
def _lease(task: Task) -> Iterator[Progress]:
    """Renews the lease and stores the progress from a thread, so that a handler may report from any thread."""
    finished = threading.Event()
    fraction = 0.0

    def report(done: float) -> None:
        nonlocal fraction
        fraction = done

    def renew() -> None:
        while not finished.wait(0.5):
            try:
                _claimed(task).update(progress=fraction, overdue_at=timezone.now() + LEASE)
            except DatabaseError:
                logger.warning("Could not renew the lease of %s", task)
                connections.close_all()
        connections.close_all()

    if settings.LABCAL_TASK_RUNNER != "manual":
        threading.Thread(target=renew, name="labcal-lease", daemon=True).start()
    try:
        yield report
    finally:
        finished.set()


@every(5)
def sweep() -> None:
    """Takes back tasks whose worker died, revives failed ones that go on, and sends again what may be lost."""
    now = timezone.now()
    for task in Task.objects.filter(status=TaskStatus.RUNNING, overdue_at__lt=now):
        lapsed = _claimed(task).filter(overdue_at__lt=now)
        _after_failure(task, lapsed, "The worker stopped before it had finished.", wait=False)
    revived = Task.objects.filter(status=TaskStatus.FAILED, again_at__lt=now)
    if revived.exists():
        revived.update(status=TaskStatus.PENDING, progress=0, finished_at=None, again_at=None, overdue_at=now)
    for lengthy in (False, True):
        _send_overdue(Task.objects.filter(status=TaskStatus.PENDING, is_lengthy=lengthy), lengthy)


def _send_overdue(pending: QuerySet[Task], lengthy: bool) -> None:
    now = timezone.now()
    overdue = pending.filter(overdue_at__lte=now)
    found = list(overdue.order_by("id").only("is_lengthy"))
    if found and settings.LABCAL_TASK_RUNNER == "celery" and not _has_room(lengthy, pending.count()):
        return
    for task in found:
        if overdue.filter(pk=task.pk).update(overdue_at=now + RESEND_AFTER):
            _send(task)


def _has_room(lengthy: bool, tasks_waiting: int) -> bool:
    """Without this, a weekend with no worker would fill the broker with copies."""
    from labcal import celery

    try:
        return celery.messages_waiting(lengthy) < 2 * tasks_waiting
    except Exception as error:
        logger.warning("Tasks are waiting, and the broker does not answer: %s", error)
        return False
