"""What a standard's records say about it on a given day."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from instruments.models import (
    Calibration,
    CheckPlan,
    IntermediateCheck,
    MaintenanceCategory,
    MaintenanceRecord,
    Standard,
)
from instruments.models.standards import KINDS_WITH_ERRORS


@dataclass(frozen=True)
class LastGoodRecord:
    """The day on which a standard was seen to be right, and the record that shows it."""

    day: date
    record: Calibration | IntermediateCheck


def last_good_before(standard: Standard, day: date, plan: CheckPlan | None = None) -> LastGoodRecord | None:
    """The last passed check or calibration before that day, neither voided nor withdrawn.

    After a failed check, give its plan: a pass in another plan says nothing of what failed.
    """
    checks = IntermediateCheck.objects.filter(plan__standard=standard, checked_on__lt=day, passed=True, voided_at=None)
    check = (checks.filter(plan=plan) if plan else checks).first()
    calibration = Calibration.objects.filter(standard=standard, calibrated_on__lt=day, withdrawn_reason="").first()
    if calibration and not (check and check.checked_on > calibration.calibrated_on):
        return LastGoodRecord(calibration.calibrated_on, calibration)
    return LastGoodRecord(check.checked_on, check) if check else None


def adjustments() -> Any:
    """The records that put an end to a table of errors. A bath's survey outlives an adjustment of its controller."""
    return MaintenanceRecord.objects.filter(
        category=MaintenanceCategory.ADJUSTMENT, voided_at=None, standard__kind__in=KINDS_WITH_ERRORS
    )


def adjusted_since(calibration: Calibration, day: date) -> MaintenanceRecord | None:
    """The first adjustment after the calibration, by that day. One on its own day is taken to have come before it."""
    made = adjustments().filter(standard=calibration.standard_id).order_by()
    since = [one for one in made if calibration.calibrated_on < one.occurred_on <= day]
    return min(since, key=lambda one: (one.occurred_on, one.pk), default=None)
