"""Correcting a job's customer.

What was issued names the wrong customer and can never change. So the right customer gets a new job, with new items,
and the old one stays on record, where no customer sees it.
"""

from django.utils.translation import gettext

from instruments.equipment.services import given_reason
from instruments.instruments.services import is_same_instrument
from instruments.jobs import signals
from instruments.jobs.services import MOST_ITEMS, add_items, receive_job, require_not_moved
from instruments.models import Instrument, Job, JobItem
from labcal.core.errors import Conflict, explain
from labcal.core.models import Customer, User
from labcal.core.services import change
from labcal.messages import Problem, Refused

_OF_ITEM = ("condition", "points", "conformity", "agreed_interval_months", "return_reason", "dispatched_on")
_NOT_OF_THE_DEVICE = ("id", "version", "created_at", "customer", "tag", "notes")


def move_job(
    actor: User, job: Job, customer: Customer, reason: str, contact: str = "", customer_reference: str = ""
) -> Job:
    """Gives the new job. The contact and the order number are not carried over: they may be the wrong customer's."""
    with change(actor, "jobs.edit", reason):
        given_reason(reason)
        job = require_not_moved(job)
        if customer.pk == job.customer_id:
            raise Refused(gettext("The job already belongs to this customer."), "customer")
        if job.items.filter(instrument__standard__isnull=False).exists():
            raise Conflict(gettext("This job has one of the laboratory's own standards, so it cannot be moved."))
        # A cancelled item may be an instrument that really is the wrong customer's.
        items = list(job.items.exclude(state=JobItem.State.CANCELLED, return_reason="").select_related("instrument"))
        if not items:
            raise Conflict(gettext("Every item of this job is cancelled. First restore those that you want to move."))
        kept = {name: getattr(job, name) for name in ("received_on", "due_on", "notes")}
        moved = Job(customer=customer, contact=contact, customer_reference=customer_reference, **kept)
        _receive(actor, moved, items)
        job.moved_to = moved
        job.save()
        for item in items:
            item.state = JobItem.State.CANCELLED
            item.save()
        signals.moved.send(Job, actor=actor, job=job)
    return moved


def _receive(actor: User, job: Job, items: list[JobItem]) -> None:
    copies = [
        JobItem(instrument=_instrument_of(job.customer, item), **{name: getattr(item, name) for name in _OF_ITEM})
        for item in items
    ]
    for start in range(0, len(copies), MOST_ITEMS):
        try:
            (add_items if start else receive_job)(actor, job, copies[start : start + MOST_ITEMS])
        except Refused as refusal:
            raise Refused.because(_named(problem, items[start:]) for problem in refusal.problems) from None
    for item, copy in zip(items, copies, strict=True):
        item.moved_to = copy
        if copy.return_reason:
            copy.state = JobItem.State.CANCELLED
            copy.save()


def _named(problem: Problem, items: list[JobItem]) -> Problem:
    """The request has no items, so a problem with one names it."""
    match problem.path:
        case ("items", int(index), *_):
            return Problem((), f"{items[index].instrument}: {explain(Problem((), problem.text))}")
    return problem


def _instrument_of(customer: Customer, item: JobItem) -> Instrument:
    """The customer's own record of the instrument, or else an unsaved copy."""
    old = item.instrument
    names = [field.attname for field in old._meta.concrete_fields if field.name not in _NOT_OF_THE_DEVICE]
    copy = Instrument(customer=customer, **{name: getattr(old, name) for name in names})
    # On a record that is older than the job, these may really be the wrong customer's.
    if old.created_at >= item.job.created_at:
        copy.tag, copy.notes = old.tag, old.notes
    alike = customer.instruments.filter(serial_number__folded=old.serial_number)
    return next((known for known in alike if is_same_instrument(copy, known)), copy)
