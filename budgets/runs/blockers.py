"""What stops a run from being evaluated, and what else stops it from being submitted or issued."""

from collections.abc import Iterator
from datetime import date

from django.utils.formats import date_format
from django.utils.translation import gettext

from budgets.methods.base import Entries, Role
from budgets.methods.checks import Check
from budgets.models import Run, Stage
from budgets.runs.entries import Calibrations
from budgets.scope.authorisations import is_authorised, not_authorised
from budgets.scope.models import Duty
from instruments.models import Calibration, Standard, StandardKind
from instruments.standards.history import adjusted_since
from labcal import units
from labcal.core.formats import number
from labcal.core.models import Laboratory
from labcal.core.web.paths import lookup
from labcal.messages import Problem


def evaluation_blockers(run: Run, entries: Entries, chosen: Calibrations) -> list[Problem]:
    """Paths start with a field of the run, or with "standards" and a role."""
    problems = [*day_blockers(run), *_standards(run, entries, chosen), *_extra_terms(entries)]
    # A method may count on having its standards and their figures.
    return problems or list(entries.method.blockers(entries))


def day_blockers(run: Run) -> Iterator[Problem]:
    if run.measured_on > Laboratory.current().today():
        yield Problem(("measured_on",), gettext("The date of measurement is in the future."))
    if run.item and run.measured_on < run.item.job.received_on:
        text = gettext("The date of measurement is before the item was received, on %(day)s.")
        yield Problem(("measured_on",), text % {"day": date_format(run.item.job.received_on)})


def _standards(run: Run, entries: Entries, chosen: Calibrations) -> Iterator[Problem]:
    method = entries.method
    thermometers: set[int] = set()
    for key, role in method.roles(entries.kind).items():
        if key not in chosen:
            needed = method.needs_role(key, entries)
            faults = [gettext("Choose a standard as “%(role)s”.") % {"role": role.label}] if needed else []
        else:
            standard, calibration = chosen[key]
            faults = list(_unfit(run, role, standard, method.role_set_points(key, entries)))
            # Counted as two, its calibration and drift would average down.
            if standard.pk in thermometers:
                faults.append(
                    gettext("%(code)s is chosen twice. Choose another thermometer.") % {"code": standard.code}
                )
            if standard.kind == StandardKind.THERMOMETER:
                thermometers.add(standard.pk)
            if role.needs_calibration and not standard.in_service and "recalls" not in entries.standards[key]:
                text = gettext("%(code)s is out of service: %(reason)s")
                faults.insert(0, text % {"code": standard.code, "reason": standard.out_of_service_reason})
            if role.needs_calibration:
                faults += calibration_faults(standard, calibration, run.measured_on)
        yield from (Problem(("standards", key), fault) for fault in faults)


def _unfit(run: Run, role: Role, standard: Standard, set_points: list[float]) -> Iterator[str]:
    names = {"code": standard.code, "range": standard.range_text}
    if run.item and standard.instrument_id == run.item.instrument_id:
        yield gettext("%(code)s is the item itself, and cannot be its own standard.") % names
    outside = [at for at in set_points if not standard.covers(at)] if role.at_temperature else []
    if outside:
        text = gettext("%(code)s is out of range at %(point)s: its range is %(range)s.")
        yield text % {**names, "point": number(outside[0], units.CELSIUS)}


def calibration_faults(standard: Standard, calibration: Calibration | None, day: date) -> Iterator[str]:
    names = {"code": standard.code, "day": date_format(day)}
    if calibration is None:
        yield gettext("%(code)s had no calibration on %(day)s, the date of measurement.") % names
    elif calibration.valid_until < day:
        text = gettext("The calibration of %(code)s expired on %(until)s, before the measurement on %(day)s.")
        yield text % {**names, "until": date_format(calibration.valid_until)}
    elif adjustment := adjusted_since(calibration, day):
        text = gettext("%(code)s was adjusted on %(adjusted)s, and had not been calibrated again by %(day)s.")
        yield text % {**names, "adjusted": date_format(adjustment.occurred_on)}


def _extra_terms(entries: Entries) -> Iterator[Problem]:
    nominals = {point["nominal"] for point in entries.all_points}
    for index, row in enumerate(entries.budget.get("extra_terms", ())):
        if "at" in row and row["at"] not in nominals:
            yield Problem(("budget", "extra_terms", index, "at"), gettext("The run has no such set point."))


def record_blockers(run: Run, checks: list[Check]) -> Iterator[Problem]:
    """What a certificate must state, though the evaluation does not need it."""
    performed = (run.technician, run.method, Duty.PERFORM, run.measured_on)
    if not is_authorised(*performed):
        yield Problem(("measured_on",), not_authorised(*performed))
    ends = [lookup(run.conditions, f"room.temperature.{end}") for end in ("low", "high")]
    if run.definition.at_bench and None in ends:
        yield Problem(("conditions", "room"), gettext("Enter the room's lowest and highest temperature."))
    if run.as_left and not run.adjustment:
        yield Problem(("adjustment",), gettext("There are readings as left. Describe the adjustment that was made."))
    if run.adjustment and not run.as_left:
        yield Problem((Stage.AS_LEFT.value,), gettext("An adjustment was made: enter the readings as left."))
    unmet = [str(check.label) for check in checks if not check.passed]
    if unmet and not run.deviation:
        text = gettext("Record a deviation, because these checks failed or were skipped: %(checks)s.")
        yield Problem(("deviation",), text % {"checks": "; ".join(unmet)})
