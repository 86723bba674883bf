"""Items on their way back to the customer: returned uncalibrated, and dispatched."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.utils.translation import gettext

from instruments.equipment.services import given_reason
from instruments.jobs import signals
from instruments.jobs.services import require_not_moved
from instruments.models import Job, JobItem
from labcal.core.errors import Conflict
from labcal.core.models import Laboratory, User
from labcal.core.services import change
from labcal.messages import Refused


def return_uncalibrated(actor: User, item: JobItem, reason: str) -> JobItem:
    """Ends the item and its open runs. The customer reads the reason. `restore_item` takes it back."""
    with change(actor, "jobs.edit", reason):
        reason = given_reason(reason)
        item.refresh_from_db()
        require_not_moved(item.job)
        if item.return_reason:
            raise Conflict(gettext("This item has already been returned uncalibrated."))
        signals.returning_uncalibrated.send(JobItem, actor=actor, item=item)
        item.refresh_from_db()
        item.state, item.return_reason = JobItem.State.CANCELLED, reason
        item.save()
    return item


def dispatchable(job: Job) -> Any:
    """An item may leave before its certificate is issued, but not before it is measured or has a reason."""
    return job.items.filter(dispatched_on=None).exclude(state=JobItem.State.RECEIVED).select_related("instrument")


def is_finished(item: JobItem) -> bool:
    return item.state == JobItem.State.CERTIFIED or bool(item.return_reason)


def dispatch(actor: User, job: Job, items: Sequence[JobItem] | None = None, dispatched_on: date | None = None) -> Job:
    """Records that the items left, all or nothing. By default they are the finished ones, and the date is today."""
    with change(actor, "jobs.edit"):
        job = require_not_moved(job)
        today = Laboratory.current().today()
        day = dispatched_on or today
        if day > today:
            raise Refused(gettext("This date is in the future."), "dispatched_on")
        if day < job.received_on:
            raise Refused(gettext("This date is before the date of receipt."), "dispatched_on")
        ready = dispatchable(job).in_bulk()
        chosen = list(filter(is_finished, ready.values())) if items is None else items
        if not chosen:
            raise Refused(gettext("Select at least one item."), "items")
        for item in chosen:
            if item.pk not in ready:
                text = gettext("%(item)s is not in this job, has already been dispatched, or has not been measured.")
                raise Refused(text % {"item": item.instrument}, "items")
            ready[item.pk].dispatched_on = day
            ready[item.pk].save()
    return job


def undo_dispatch(actor: User, item: JobItem, reason: str) -> JobItem:
    with change(actor, "jobs.edit", reason):
        given_reason(reason)
        item.refresh_from_db()
        require_not_moved(item.job)
        if item.dispatched_on is None:
            raise Conflict(gettext("This item has not been dispatched."))
        item.dispatched_on = None
        item.save()
    return item
