"""Measuring an instrument again, instead of correcting its certificate."""

from datetime import date

from django.utils.translation import gettext

from certificates.models.recall import Impact, Remedy
from certificates.recall.services import still_open
from instruments.jobs import services as jobs
from instruments.models import Job, JobItem
from labcal.core.errors import Conflict
from labcal.core.models import Laboratory, User
from labcal.core.services import change
from labcal.messages import Problem, Refused

PERMISSION = "jobs.edit"


def is_awaited(impact: Impact) -> bool:
    """Whether its instrument has yet to come back. That of a run which was not issued is still in its job."""
    decision = impact.decided
    if decision is None or decision.remedy != Remedy.REMEASURE or impact.certificate is None:
        return False
    return decision.new_item is None or decision.new_item.state == JobItem.State.CANCELLED


def receive_again(actor: User, impact: Impact, condition: str, received_on: date | None = None) -> JobItem:
    """Receives the instrument in a new job, with what the customer asked for before.

    If it has been received in the usual way since the nonconformity was opened, that item is taken instead.
    """
    with change(actor, PERMISSION, str(impact.nonconformity)):
        nonconformity, impact = still_open(impact.nonconformity), Impact.objects.get(pk=impact.pk)
        if not is_awaited(impact):
            raise Conflict(gettext("This instrument is not waiting to be measured again."))
        assert impact.run.item
        old = impact.run.item.after_moves
        others = old.instrument.job_items.filter(job__received_on__gte=nonconformity.opened_on, pk__gt=old.pk)
        item = others.exclude(state=JobItem.State.CANCELLED).exclude(runs__impacts__nonconformity=nonconformity).last()
        impact.decision.new_item = item or _received(actor, impact, old, condition, received_on)
        impact.decision.save()
    return impact.decision.new_item


def _received(actor: User, impact: Impact, old: JobItem, condition: str, received_on: date | None) -> JobItem:
    names = {"certificate": impact, "number": impact.nonconformity}
    job = Job(
        customer=old.instrument.customer,
        contact=old.job.contact,
        received_on=received_on or Laboratory.current().today(),
        notes=gettext("Measured again in place of %(certificate)s (%(number)s).") % names,
    )
    if job.received_on < impact.run.measured_on:
        raise Refused(gettext("This is before the first measurement."), "received_on")
    item = JobItem(
        instrument=old.instrument,
        condition=condition,
        points=old.points or list(dict.fromkeys(point["nominal"] for point in impact.run.as_found.get("points", ()))),
        conformity=old.conformity,
        agreed_interval_months=old.agreed_interval_months,
    )
    try:
        jobs.receive_job(actor, job, [item])
    except Refused as refusal:
        raise Refused.because(Problem(problem.path[-1:], problem.text) for problem in refusal.problems) from None
    return item
