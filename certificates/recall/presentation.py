"""A nonconformity's figures for reading."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from django.db.models import Count, Q
from django.utils.formats import date_format
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.models import Stage
from budgets.presentation.budget import figure
from budgets.presentation.results import VERDICTS
from budgets.runs.status import outcomes_of
from budgets.runs.views.runs import state_badge
from certificates.issuing.listings import status_badge
from certificates.models.recall import NOTABLE_WIDENING, REMEDIES_THAT_KEEP_THE_WORK, Impact, Nonconformity, Remedy
from certificates.recall import examination, findings, shifts
from certificates.recall.former_wording import CURRENT_TEMPLATES
from instruments.standards.movements import open_movements
from labcal import units
from labcal.core.formats import MISSING, number, stored_message
from labcal.core.web.blocks import Heading, Table
from labcal.core.web.pages import Badge
from labcal.metrology.gum import rounding

# Below this, a shift is the noise of arithmetic.
NOISE = 1e-9


def open_badge(nonconformity: Nonconformity) -> Badge:
    return Badge(_("Open"), "warning") if nonconformity.is_open else Badge(_("Closed"), "good")


def signed(shift: float | None, unit: str = "") -> str:
    if shift is None:
        return MISSING
    return number("0" if abs(shift) < NOISE else f"{'+' * (shift > 0)}{rounding.significant(shift, 3)}", unit)


def percent(share: float | None) -> str:
    return MISSING if share is None else number(rounding.to_place(100 * share, 0), "%")


def why_not_evaluated(impact: Impact) -> str:
    if not impact.obstacle:
        return ""
    template = impact.obstacle["template"]
    return stored_message(impact.obstacle | {"template": CURRENT_TEMPLATES.get(template, template)})


def why_not_replaceable(impact: Impact) -> str:
    return stored_message(obstacle) if (obstacle := impact.replacement.get("obstacle")) else ""


def warnings_of(nonconformity: Nonconformity) -> Iterator[str]:
    if not nonconformity.is_open:
        return
    for movement in open_movements([nonconformity.standard_id]):
        text = gettext(
            "This nonconformity does not cover that change. Under “Edit”, start the period on %(day)s and choose the "
            "calibration as found."
        )
        yield f"{findings.described(movement)} {text % {'day': date_format(movement.earlier.calibrated_on)}}"
    if not nonconformity.onset:
        yield gettext(
            "Its replacements get the whole shift, as was decided before labcal asked when the fault began. Their U is "
            "too small unless the fault was there from the start. Under “Edit”, choose what is known."
        )
    elif examination.lacking_replacement_values(nonconformity).exists():
        yield gettext("Update the list to see the values that replacements would get.")


def work_status_badge(impact: Impact) -> Badge:
    return status_badge(impact.certificate) if impact.certificate else state_badge(impact.run)


def decision_badge(impact: Impact) -> Badge | None:
    if (decision := impact.decided) is None:
        return None
    is_done = decision.is_carried_out
    tone = "good" if decision.remedy in REMEDIES_THAT_KEEP_THE_WORK else "neutral" if is_done else "warning"
    return Badge(Remedy(decision.remedy).label, tone)


def rows_of(impacts: Iterable[Impact]) -> list[dict[str, Any]]:
    """For one table."""
    impacts = list(impacts)
    unit = units.shared_unit(impact.shift_unit for impact in impacts if impact.shift is not None)
    return [row_of(impact, unit) for impact in impacts]


def row_of(impact: Impact, heading_unit: str = "") -> dict[str, Any]:
    """The shift has its unit beside it, unless a heading gives that."""
    decision, widening = impact.decided, impact.replacement.get("widening") or 0
    return {
        "impact": impact,
        "customer": impact.run.item and impact.run.item.job.customer.name,
        "status": work_status_badge(impact),
        "heading_unit": heading_unit,
        "shift": signed(impact.shift, "" if heading_unit else impact.shift_unit),
        "share": percent(impact.share),
        "exceeds": impact.share is not None and impact.share > 1,
        "widening": (impact.widening or 0) > NOTABLE_WIDENING and figure(impact.widening),
        "replacement_shift": signed(impact.replacement.get("shift"), "" if heading_unit else impact.shift_unit),
        "replacement_widening": widening > NOTABLE_WIDENING and figure(widening),
        "obstacle": why_not_evaluated(impact),
        "decision": decision_badge(impact),
        "corrected_run": decision.corrected_run if decision and decision.is_drafted else None,
    }


def totals(nonconformity: Nonconformity) -> dict[str, Any]:
    impacts = nonconformity.impacts
    found = impacts.aggregate(
        results=Count("pk"),
        certificates=Count("run__certificate"),
        unissued=Count("pk", filter=Q(run__certificate=None)),
        not_evaluated=Count("pk", filter=Q(is_examined=True, shift=None)),
        beyond_U=Count("pk", filter=Q(share__gt=1)),
        widened=Count("pk", filter=Q(widening__gt=NOTABLE_WIDENING)),
        flipped=Count("pk", filter=Q(flips__gt=0)),
        evaluated=Count("shift"),
    )
    return found | {"undecided": impacts.undecided().count()}


def points_tables(impact: Impact) -> list[Table]:
    if not (points := points_as_stated(impact)):
        return []
    return [_worst_case(impact, points), *([_replacement(impact, points)] if "replacement" in points[0] else [])]


def _first_columns(points: list[dict[str, Any]]) -> tuple[list[tuple[Heading, Any]], str]:
    """With the unit that the results share, if they do."""
    unit = units.shared_unit(point["unit"] for point in points)
    nominal_unit = units.shared_unit(point.get("nominal_unit", units.CELSIUS) for point in points)
    columns: list[tuple[Heading, Any]] = []
    if len({point["stage"] for point in points}) > 1:
        columns.append((Heading(gettext("Stage"), numeric=False), lambda point: Stage(point["stage"]).label))
    columns += [
        (
            Heading(gettext("Set point"), nominal_unit),
            lambda point: number(point["nominal"], "" if nominal_unit else point["nominal_unit"]),
        ),
        (Heading(gettext("Result"), numeric=False), lambda point: stored_message(point["label"])),
        *([] if unit else [(Heading(gettext("Unit"), numeric=False), lambda point: point["unit"])]),
        (Heading(gettext("As stated"), unit), lambda point: number(point["stated"])),
    ]
    return columns, unit


def _replacement(impact: Impact, points: list[dict[str, Any]]) -> Table:
    columns, unit = _first_columns(points)
    columns.append((Heading(gettext("Replacement"), unit), lambda point: number(point["replacement"]["stated"])))
    if any(point["U"] for point in points):
        columns += [
            (Heading(gettext("Stated U"), unit), lambda point: number(point["U_stated"])),
            (Heading(gettext("U of the replacement"), unit), lambda point: number(point["replacement"]["U_stated"])),
        ]
    if impact.flips is not None:
        verdict = Heading(gettext("Verdict"), numeric=False)
        columns.append((verdict, lambda point: _verdict(point | {"verdict_after": point["replacement"]["verdict"]})))
    rows = [[cell(point) for _heading, cell in columns] for point in points]
    onset = impact.nonconformity.get_onset_display()
    notes = [gettext("When the fault began: %(onset)s.") % {"onset": onset}] if onset else []
    return Table(gettext("What a replacement would state"), [heading for heading, _cell in columns], rows, notes)


def _worst_case(impact: Impact, points: list[dict[str, Any]]) -> Table:
    columns, unit = _first_columns(points)
    columns += [
        (
            Heading(gettext("Corrected"), unit),
            lambda point: number(rounding.to_place(point["before"] + point["shift"], point["place"])),
        ),
        (Heading(gettext("Shift"), unit), lambda point: signed(point["shift"])),
    ]
    if any(point["U"] for point in points):
        columns += [
            (Heading(gettext("Stated U"), unit), lambda point: number(point["U_stated"])),
            (Heading(gettext("Corrected U"), unit), lambda point: number(rounding.significant(point["U_after"], 2))),
            (Heading(gettext("Shift as a fraction of U")), lambda point: percent(point["share"])),
        ]
    if impact.flips is not None:
        columns.append((Heading(gettext("Verdict"), numeric=False), _verdict))
    rows = [[cell(point) for _heading, cell in columns] for point in points]
    note = gettext("Shift = corrected result − stated result. It is calculated before rounding.")
    return Table(gettext("Worst case: the whole fault"), [heading for heading, _cell in columns], rows, [note])


def points_as_stated(impact: Impact) -> list[dict[str, Any]]:
    """The examined points with their printed figures. A release that did not keep those leaves them to the run."""
    points = impact.points
    if points and "stated" not in points[0]:
        stages = outcomes_of(impact.run.evaluation).values() if impact.run.evaluation else ()
        rows = [row for outcome in stages for row in outcome.certified.rows if row.result.value is not None]
        points = [point | shifts.stated(row) for point, row in zip(points, rows, strict=False)]
    return [point | {"place": Decimal(point["stated"]).as_tuple().exponent} for point in points]


def _verdict(point: dict[str, Any]) -> Any:
    before, after = (VERDICTS.get(point[key], MISSING) for key in ("verdict", "verdict_after"))
    return before if point["verdict"] == point["verdict_after"] else Badge(f"{before} → {after}", "bad")


def shift_headings(shared_unit: str) -> list[str]:
    """In a spreadsheet. Shifts that share no unit have theirs in a column beside them."""
    if shared_unit:
        return [f"{gettext('Largest shift')} ({shared_unit})"]
    return [gettext("Largest shift"), gettext("Unit")]


def shift_cells(impact: Impact, shared_unit: str, otherwise: str | None = None) -> list[Any]:
    shift, unit = (otherwise, None) if impact.shift is None else (impact.shift, impact.shift_unit)
    return [shift] if shared_unit else [shift, unit]


def impact_rows(impacts: Any) -> Iterator[list[Any]]:
    """For a spreadsheet, unrounded."""
    unit = impacts.shift_unit()
    yield [
        *(gettext("Run"), gettext("Certificate"), gettext("Status"), gettext("Subject"), gettext("Customer")),
        *(gettext("Measured on"), gettext("Level"), *shift_headings(unit), gettext("Fraction of U")),
        gettext("Corrected U ÷ stated U"),
        *(
            gettext("Verdicts changed"),
            gettext("Why it was not evaluated"),
            gettext("Decision"),
            gettext("Justification"),
            gettext("Shift if replaced"),
            gettext("U of the replacement ÷ stated U"),
        ),
    ]
    for impact in impacts.iterator(2000):
        run, decision = impact.run, impact.decided
        yield [
            *(run, impact.certificate, work_status_badge(impact), run.subject, run.item and run.item.job.customer),
            *(
                run.measured_on,
                impact.level,
                *shift_cells(impact, unit),
                impact.share,
                impact.widening,
                impact.flips,
                why_not_evaluated(impact),
            ),
            *((decision.get_remedy_display(), decision.justification) if decision else ("", "")),
            *map(impact.replacement.get, ("shift", "widening")),
        ]
