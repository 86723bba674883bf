"""When an instrument is due. Every list, label and route takes it from here.

An instrument's *current* certificate is its valid one with the latest date of measurement, so a replacement takes the
place of its original and of no later calibration. If none is valid, it is the latest withdrawn one. The instrument has
a due date only if that certificate has an agreed interval.
"""

from datetime import date, timedelta
from typing import Any

from django.db.models import Case, Exists, OuterRef, Q, When
from django.db.models.functions import Coalesce, Least
from django.utils.translation import gettext

from budgets.models import Run, RunState
from certificates.models import Certificate, CertificateStatus
from instruments.jobs.status import UNFINISHED
from instruments.models import Job, JobItem
from labcal.core.web.pages import Badge

SOON = timedelta(days=60)
_VALID, _WITHDRAWN = CertificateStatus.VALID, CertificateStatus.WITHDRAWN
# Without a valid calibration, an instrument is due from the withdrawal at the latest.
_DUE_ON = Least("due_on", Coalesce("withdrawn_on", "due_on"))


def _is_current() -> Q:
    """One NOT EXISTS, which the database can answer for all instruments in a single pass."""
    # On the same day the job comes first, because a replacement has a new id but its original's job.
    in_job = Q(job__gt=OuterRef("job")) | Q(job=OuterRef("job"), pk__gt=OuterRef("pk"))
    later = Q(measured_on__gt=OuterRef("measured_on")) | Q(in_job, measured_on=OuterRef("measured_on"))
    outranks = Q(later, status=OuterRef("status")) | Q(~Q(status=OuterRef("status")), status=_VALID)
    # Those of a moved job say nothing of the wrong customer's instrument.
    stayed = ~Q(job__in=Job.objects.filter(moved_to__isnull=False).values("pk"))
    others = Certificate.objects.filter(outranks, stayed, instrument=OuterRef("instrument"))
    return Q(~Exists(others), stayed, status__in=[_VALID, _WITHDRAWN], instrument__isnull=False)


def current(certificates: Any) -> Any:
    """Those that are their instrument's current one. A filter that hides a later one does not make them so."""
    return certificates.filter(_is_current())


def with_next_due(certificates: Any, *, for_sorting: bool = False) -> Any:
    """Adds `next_due_on`: the instrument's due date on its current certificate, and None on its others.

    A page looks up each of its few rows. To sort, one pass over all is much quicker.
    """
    is_current = Q(pk__in=current(certificates).values("pk")) if for_sorting else _is_current()
    return certificates.annotate(next_due_on=Case(When(Q(is_current, due_on__isnull=False), then=_DUE_ON)))


def next_due_on(certificate: Certificate) -> date | None:
    found: Any = certificate
    if not hasattr(found, "next_due_on"):
        found = with_next_due(Certificate.objects.only("pk")).get(pk=certificate.pk)
    return found.next_due_on


def due_by(certificates: Any, day: date) -> Any:
    return current(certificates).filter(Q(due_on__lte=day) | Q(withdrawn_on__lte=day), due_on__isnull=False)


def with_whereabouts(certificates: Any) -> Any:
    """Adds `in_laboratory`. An item whose certificate is only being replaced has not come back."""
    measurements = Run.objects.filter(
        item=OuterRef("pk"), state__in=[RunState.DRAFT, RunState.SUBMITTED], replacement=None
    )
    items = JobItem.objects.filter(Q(state=JobItem.State.RECEIVED) | Exists(measurements), state__in=UNFINISHED)
    return certificates.annotate(in_laboratory=Exists(items.filter(instrument=OuterRef("instrument"))))


def due_dates(certificates: Any) -> Any:
    """One for each instrument that has a due date, soonest first, with `next_due_on` and `in_laboratory`."""
    dated = current(certificates).filter(due_on__isnull=False).annotate(next_due_on=_DUE_ON)
    return with_whereabouts(dated).order_by("next_due_on", "id")


def due_badge(certificate: Any, today: date) -> Badge | None:
    """Of a current certificate with `next_due_on` and `in_laboratory`."""
    if certificate.in_laboratory:
        return Badge(gettext("At the laboratory"), "info")
    if certificate.status != _VALID:
        return Badge(gettext("No valid calibration"), "bad")
    if certificate.next_due_on is None or certificate.next_due_on > today + SOON:
        return None
    if certificate.next_due_on < today:
        return Badge(gettext("Overdue"), "bad")
    return Badge(gettext("Due soon"), "warning")
