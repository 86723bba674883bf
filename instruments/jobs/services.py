from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext

from instruments.equipment.services import given_reason, stored_copy, validate_whole
from instruments.instruments.services import save_instrument
from instruments.jobs.sheets import ConformitySheet, points_field
from instruments.models import Job, JobItem
from labcal.core.errors import Conflict
from labcal.core.models import Counter, Laboratory, User
from labcal.core.services import change
from labcal.core.web.fields import clean_stored
from labcal.messages import Problem, Refused

NUMBER_PREFIX = "J"
MOST_ITEMS = 200


def receive_job(actor: User, job: Job, items: Sequence[JobItem]) -> Job:
    """Numbers and saves a new job with its items, all or nothing. An item's instrument may be a new, unsaved one."""
    with change(actor, "jobs.edit"):
        if not job._state.adding:
            raise Conflict(gettext("This job has already been received."))
        _check_job(job)
        job.number = Counter.next_number(NUMBER_PREFIX, job.received_on)
        job.save()
        add_items(actor, job, items)
    return job


def add_items(actor: User, job: Job, items: Sequence[JobItem]) -> Job:
    """All or nothing. The paths of a refusal start with "items" and the item's index."""
    with change(actor, "jobs.edit"):
        if not items:
            raise Refused(gettext("Enter at least one item."), "items")
        if len(items) > MOST_ITEMS:
            raise Refused(gettext("Receive at most %(limit)d items at once.") % {"limit": MOST_ITEMS}, "items")
        problems: list[Problem] = []
        for index, item in enumerate(items):
            item.job = job
            try:
                save_item(actor, item)
            except Refused as refusal:
                problems += refusal.under("items", index).problems
        if problems:
            raise Refused.because(problems)
    return job


def save_job(actor: User, job: Job) -> Job:
    """Changes a job that has been received."""
    with change(actor, "jobs.edit"):
        if stored_copy(job, "customer", "number") is None:
            raise Refused(gettext("Enter at least one item."), "items")
        require_not_moved(job)
        _check_job(job)
        if job.items.filter(dispatched_on__lt=job.received_on).exists():
            raise Refused(gettext("An item was dispatched before this date."), "received_on")
        job.save()
    return job


def require_not_moved(job: Job) -> Job:
    """The job as it is stored."""
    stored = Job.objects.get(pk=job.pk)
    if stored.moved_to:
        raise Conflict(gettext("This job has been moved to another customer, as %(job)s.") % {"job": stored.moved_to})
    return stored


def _check_job(job: Job) -> None:
    validate_whole(job, {})
    if job.received_on > Laboratory.current().today():
        raise Refused(gettext("This date is in the future."), "received_on")


def save_item(actor: User, item: JobItem) -> JobItem:
    """Changes an item, or adds one to its job. A new, unsaved instrument is saved for the job's customer."""
    with change(actor, "jobs.edit"):
        require_not_moved(item.job)
        if stored := stored_copy(item, "job", "instrument"):
            item.state = stored.state
        if item.state == JobItem.State.CANCELLED:
            raise Refused(gettext("This item has been cancelled."))
        if item.state == JobItem.State.IN_REVIEW:
            raise Refused(gettext("This item is in review. It can be changed once its run has been returned."))
        instrument = getattr(item, "instrument", None)
        if instrument is None:
            raise Refused(gettext("Choose the instrument, or enter a new one."), "instrument")
        if instrument._state.adding:
            instrument.customer_id = instrument.customer_id or item.job.customer_id
            try:
                save_instrument(actor, instrument)
            except Refused as refusal:
                raise refusal.under("new_instrument") from None
        item.instrument = instrument
        validate_whole(item, {"points": _points, "conformity": ConformitySheet(instrument=instrument).validated})
        item.save()
    return item


def _points(value: Any, name: str) -> list[float]:
    if not isinstance(value, list):
        raise Refused(gettext("Enter a list of temperatures in °C."), name)
    points, problems = clean_stored(points_field(), value, (name,))
    if problems:
        raise Refused.because(problems)
    return points


def cancel_item(actor: User, item: JobItem, reason: str) -> JobItem:
    with change(actor, "jobs.edit", reason):
        given_reason(reason)
        item.refresh_from_db()
        if item.state == JobItem.State.CANCELLED:
            raise Conflict(gettext("This item has been cancelled."))
        if item.state != JobItem.State.RECEIVED:
            raise Conflict(gettext("An item cannot be cancelled while it has a run or a certificate."))
        item.state = JobItem.State.CANCELLED
        item.save()
    return item


def restore_item(actor: User, item: JobItem, reason: str) -> JobItem:
    """Takes back a cancellation, or a return without calibration. Cancelled runs stay cancelled."""
    with change(actor, "jobs.edit", reason):
        given_reason(reason)
        item.refresh_from_db()
        require_not_moved(item.job)
        if item.state != JobItem.State.CANCELLED:
            raise Conflict(gettext("This item is not cancelled."))
        if item.dispatched_on:
            raise Conflict(gettext("This item has been dispatched. Undo the dispatch first, or receive it again."))
        item.state, item.return_reason = JobItem.State.RECEIVED, ""
        item.save()
    return item
