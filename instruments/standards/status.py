"""A standard's status today, worked out in the query so that lists can filter and sort by it."""

from datetime import date, timedelta
from typing import Any

from django.db import models
from django.db.models import Case, OuterRef, Q, Subquery, Value, When
from django.db.models.functions import Coalesce, Least
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from instruments.models import Calibration
from instruments.standards.history import adjusted_since, adjustments
from instruments.standards.movements import open_movements
from labcal.core.models import Laboratory
from labcal.core.web.pages import Badge

DUE_WITHIN = timedelta(days=30)


class StandardStatus(models.TextChoices):
    VALID = "valid", _("Valid")
    DUE = "due", _("Due soon")
    SUSPECT = "suspect", _("Changed too much")
    EXPIRED = "expired", _("Expired")
    UNCALIBRATED = "uncalibrated", _("No calibration")
    OUT_OF_SERVICE = "out_of_service", _("Out of service")


_TONES: dict[str, str] = {
    StandardStatus.VALID: "good",
    StandardStatus.DUE: "warning",
    StandardStatus.SUSPECT: "bad",
    StandardStatus.EXPIRED: "bad",
    StandardStatus.UNCALIBRATED: "warning",
}


def badge(status: StandardStatus) -> Badge:
    return Badge(status.label, _TONES.get(status, "neutral"))


def standards_with_dates(standards: Any, today: date | None = None) -> Any:
    """Adds, of the calibration that `Standard.calibration_on` gives for today, `calibrated_on`,
    `valid_until` and `adjusted_on`: the day of an adjustment that has ended it.

    `due_on` is when it needs a calibration. If all have been withdrawn, it has needed one since the last of them.
    """
    today = today or Laboratory.current().today()
    made = Calibration.objects.filter(standard=OuterRef("pk"), calibrated_on__lte=today)
    current = made.filter(withdrawn_reason="")
    since = adjustments().filter(standard=OuterRef("pk"), occurred_on__gt=OuterRef("calibrated_on"))
    dated = standards.annotate(**{day: Subquery(current.values(day)[:1]) for day in ("calibrated_on", "valid_until")})
    return dated.annotate(
        adjusted_on=Subquery(since.filter(occurred_on__lte=today).reverse().values("occurred_on")[:1]),
        due_on=Case(
            When(valid_until=None, then=Subquery(made.values("calibrated_on")[:1])),
            default=Least("valid_until", Coalesce("adjusted_on", "valid_until")),
        ),
    )


def standards_with_status(standards: Any, today: date | None = None) -> Any:
    """Adds `status` to those."""
    today = today or Laboratory.current().today()
    moved = {movement.later.standard_id for movement in open_movements(standards)}
    return standards_with_dates(standards, today).annotate(
        status=Case(
            When(in_service=False, then=Value(StandardStatus.OUT_OF_SERVICE.value)),
            When(valid_until=None, then=Value(StandardStatus.UNCALIBRATED.value)),
            When(Q(valid_until__lt=today) | Q(adjusted_on__isnull=False), then=Value(StandardStatus.EXPIRED.value)),
            When(pk__in=moved, then=Value(StandardStatus.SUSPECT.value)),
            When(valid_until__lte=today + DUE_WITHIN, then=Value(StandardStatus.DUE.value)),
            default=Value(StandardStatus.VALID.value),
        ),
    )


def standard_badge(standard: Any) -> Badge:
    return badge(StandardStatus(standard.status))


def calibration_badge(calibration: Calibration, today: date) -> Badge:
    if calibration.is_withdrawn:
        return Badge(pgettext_lazy("calibration", "Withdrawn"), "bad")
    if calibration != calibration.standard.calibration_on(today):
        return Badge(pgettext_lazy("calibration", "Superseded"))
    has_ended = calibration.valid_until < today or adjusted_since(calibration, today)
    return badge(StandardStatus.EXPIRED) if has_ended else Badge(_("Current"), "good")
