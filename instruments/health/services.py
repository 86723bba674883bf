"""All that changes checks, maintenance records and the drift term."""

from collections.abc import Iterable
from datetime import date
from typing import TypeVar

from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext

from instruments.equipment.services import LONGEST_REASON, given_reason, stored_copy, validate_whole
from instruments.models import Calibration, CheckPlan, IntermediateCheck, MaintenanceRecord, Standard
from instruments.models.health import LogbookEntry
from instruments.standards import signals
from instruments.standards.drift import Drift, drift_at
from instruments.standards.services import save_calibration, set_in_service
from labcal.core.errors import Conflict
from labcal.core.formats import number
from labcal.core.models import Laboratory, User
from labcal.core.services import change, validate_and_save
from labcal.messages import Refused

Entry = TypeVar("Entry", bound=LogbookEntry)


def save_plan(actor: User, plan: CheckPlan) -> CheckPlan:
    with change(actor, "standards.edit"):
        stored = stored_copy(plan, "standard")
        if stored and stored.unit != plan.unit and stored.checks.exists():
            raise Refused(gettext("The unit cannot be changed, because checks have been recorded in it."), "unit")
        plan.starts_on = plan.starts_on or Laboratory.current().today()
        return validate_and_save(plan)


def record_check(actor: User, check: IntermediateCheck) -> IntermediateCheck:
    """A check that fails takes the standard out of service in the same transaction."""
    with change(actor, "standards.edit"):
        check.checked_on = check.checked_on or Laboratory.current().today()
        _validate_new(actor, check, "checked_on", unchecked=["expected", "limit", "passed"])
        plan = check.plan = CheckPlan.objects.select_related("standard").get(pk=check.plan_id)
        if not plan.in_use:
            raise Refused(gettext("This plan is no longer in use."), "plan")
        check.expected, check.limit = plan.expected, plan.limit
        check.passed = abs(check.deviation) <= check.limit
        check.save()
        if not check.passed:
            _take_out_of_service(actor, plan.standard, _failure(check))
            signals.check_failed.send(Standard, standard=plan.standard, check=check)
    return check


def _failure(check: IntermediateCheck) -> str:
    text = gettext(
        "The check “%(name)s” failed on %(day)s: the deviation was %(deviation)s, and the limit is %(limit)s."
    )
    return text % {
        "name": check.plan.name,
        "day": date_format(check.checked_on),
        "deviation": number(check.deviation, check.plan.unit),
        "limit": number(check.limit, check.plan.unit),
    }


def record_maintenance(actor: User, record: MaintenanceRecord, take_out_of_service: bool = False) -> MaintenanceRecord:
    with change(actor, "standards.edit"):
        record.occurred_on = record.occurred_on or Laboratory.current().today()
        _validate_new(actor, record, "occurred_on")
        record.save()
        if take_out_of_service:
            reason = gettext("%(what)s on %(day)s: %(description)s") % {
                "what": record.get_category_display(),
                "day": date_format(record.occurred_on),
                "description": record.description,
            }
            _take_out_of_service(actor, record.standard, reason)
    return record


def _validate_new(actor: User, entry: LogbookEntry, day_field: str, unchecked: Iterable[str] = ()) -> None:
    if not entry._state.adding:
        raise Refused(gettext("An entry cannot be changed. Void it, and record a new one."))
    entry.recorded_by = actor
    validate_whole(entry, {}, unchecked)
    day: date = getattr(entry, day_field)
    if day > Laboratory.current().today():
        raise Refused(gettext("This date is in the future."), day_field)
    if day.year < 1900:
        raise Refused(gettext("Check the year."), day_field)


def _take_out_of_service(actor: User, standard: Standard, reason: str) -> None:
    standard.refresh_from_db()
    if standard.in_service:
        short = reason if len(reason) <= LONGEST_REASON else reason[: LONGEST_REASON - 1] + "…"
        set_in_service(actor, standard, False, short)


def void_entry(actor: User, entry: Entry, reason: str) -> Entry:
    """It stays in view and no longer counts. A standard that it took out of service stays out."""
    with change(actor, "standards.edit", reason):
        reason = given_reason(reason)
        entry.refresh_from_db()
        if entry.voided_at:
            raise Conflict(gettext("This entry has already been voided."))
        entry.voided_at, entry.void_reason = timezone.now(), reason
        entry.save()
    return entry


def required_drift(calibration: Calibration) -> Drift:
    if drift := drift_at(calibration):
        return drift
    raise Refused(gettext("There are not enough comparable calibrations to estimate the drift."))


def adopt_drift(actor: User, calibration: Calibration) -> Calibration:
    """Makes the fitted drift the calibration's drift term, which runs then take."""
    with change(actor, "standards.edit", gettext("The drift term was estimated from successive calibrations.")):
        stored = Calibration.objects.get(pk=calibration.pk)
        if stored.is_locked:
            raise Refused(
                gettext("An issued certificate uses this calibration. Enter the drift in the next calibration.")
            )
        stored.figures = {**stored.figures, "drift": required_drift(stored).half_width}
        return save_calibration(actor, stored)
