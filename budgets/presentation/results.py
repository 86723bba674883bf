"""Errors with their uncertainties, and statements of conformity."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from budgets.methods.base import Outcome
from budgets.presentation.monte_carlo import interval_blocks
from labcal import units
from labcal.core.formats import MISSING, in_active_language, number
from labcal.core.web import charts
from labcal.core.web.blocks import Block, Chart, Facts, Heading, Legend, Table
from labcal.core.web.paths import lookup
from labcal.metrology.certified import FigureRole, Reported, Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Point = Mapping[str, Any]

VERDICTS = {
    "pass": _("Pass"),
    "conditional_pass": _("Conditional pass"),
    "conditional_fail": _("Conditional fail"),
    "fail": _("Fail"),
}
OUT_OF_SCOPE = "*"
MANY_DEGREES_OF_FREEDOM = 1000
# The keys of a point's `reported` whose values the typed rows have too.
IN_TYPED_ROWS = {
    *("reference", "expected", "signal", "indication", "error", "correction", "U", "k", "dof"),
    *("largest_error", "array_temperature"),
}


def error_blocks(outcome: Outcome, columns: Mapping[str, Heading], convention: StrOrPromise = "") -> list[Block]:
    """The table of results, its chart, and any statement of conformity. `columns` come before the error's."""
    points, unit = outcome.result["points"], outcome.certified.errors[0].result.unit
    columns = {
        **columns,
        "error": Heading(gettext("Error"), unit),
        "correction": Heading(gettext("Correction"), unit),
        **uncertainty_columns(unit),
    }
    convention = convention or gettext(
        "Error = indication − reference. The correction is the error with its sign reversed: add it to the indication."
    )
    notes = [convention, *uncertainty_notes(outcome), *_rounding_notes(points)]
    table = results_table(gettext("Results"), points, columns, notes, outcome.certified.errors[0].nominal_unit)
    return [table, *interval_blocks(outcome), error_chart(outcome.certified.errors), *conformity(outcome)]


def _rounding_notes(points: Sequence[Point]) -> list[str]:
    """A reader who subtracts the printed figures should not take the difference for a mistake."""
    for printed in (point["reported"] for point in points):
        counted_from = printed.get("expected", printed["reference"])
        if Decimal(printed["indication"]) - Decimal(counted_from) != Decimal(printed["error"]):
            text = gettext("Each value is rounded separately, so a difference may be off by 1 in the last digit.")
            return [Legend(text)]
    return []


def uncertainty_columns(unit: str) -> dict[str, Heading]:
    return {"U": Heading("U", unit), "k": Heading("k"), "dof": Heading(gettext("ν eff"))}


def set_point(nominal: float | None, in_scope: bool | None, unit: str = "") -> str:
    return number(nominal, unit) + (OUT_OF_SCOPE if in_scope is False else "")


def reported(point: Point, key: str) -> str:
    """A reported figure for reading. Where its digits would claim too much, a bound stands in."""
    text = point["reported"].get(key)
    if key == "dof" and point["dof"] is not None and point["dof"] > MANY_DEGREES_OF_FREEDOM:
        return f">\N{NO-BREAK SPACE}{MANY_DEGREES_OF_FREEDOM}"
    return number(text)


def degrees_of_freedom(text: str) -> str:
    """As a table of points prints a typed row's."""
    is_many = text[:1].isdigit() and float(text) > MANY_DEGREES_OF_FREEDOM
    return f">\N{NO-BREAK SPACE}{MANY_DEGREES_OF_FREEDOM}" if is_many else number(text)


def repeated(headings: Sequence[Heading]) -> list[Heading]:
    return [replace(heading, is_repeated=True) for heading in headings]


def conformity_percent(text: str | None) -> str:
    if text in ("0.0", "100.0"):
        sign, bound = ("<", "0.1") if text == "0.0" else (">", "99.9")
        return f"{sign}\N{NO-BREAK SPACE}{number(bound)}"
    return number(text)


def results_table(
    title: StrOrPromise,
    points: Sequence[Point],
    columns: Mapping[str, Heading],
    notes: Sequence[StrOrPromise] = (),
    nominal_unit: str = units.CELSIUS,
) -> Table:
    """A row for each point: its set point, then these keys of its `reported`."""
    headings = [Heading(gettext("Set point"), nominal_unit)]
    headings += [replace(heading, is_repeated=key in IN_TYPED_ROWS) for key, heading in columns.items()]
    rows = [
        [set_point(point["nominal"], point.get("in_scope")), *(reported(point, key) for key in columns)]
        for point in points
    ]
    return Table(title, headings, rows, notes)


def uncertainty_notes(outcome: Outcome) -> list[str]:
    points, notes = outcome.result["points"], [coverage_statement(outcome.document)]
    if any(point["U"] > point.get("U_evaluated", point["U"]) for point in points):
        notes.append(gettext("Where the evaluated uncertainty is below the laboratory's CMC, U is the CMC."))
    if any(point.get("in_scope") is False for point in points):
        notes.append(Legend(gettext("* This point is outside the laboratory's accredited scope.")))
    return notes


def coverage_statement(document: Mapping[str, Any]) -> str:
    fixed, probability = lookup(document, "coverage.k"), lookup(document, "coverage.probability")
    if fixed:
        from labcal.metrology.document import Coverage

        probability = round(Coverage(k=fixed).level, 4)
    usual = probability in (None, 0.9545)
    percent = number(95 if usual else round(probability * 100, 10), "%")
    if lookup(document, "monte_carlo.report"):
        text = gettext(
            "The expanded uncertainty U is taken from a Monte Carlo evaluation (JCGM 101): it covers the interval "
            "with a coverage probability of approximately %(percent)s. The factor k is U divided by the standard "
            "uncertainty."
        )
    elif fixed:
        text = gettext(
            "The expanded uncertainty U is the combined standard uncertainty (JCGM 100) multiplied by the coverage "
            "factor k, which for a normal distribution gives a coverage probability of approximately %(percent)s. "
            "ν eff are the effective degrees of freedom."
        )
    else:
        text = gettext(
            "The expanded uncertainty U is the combined standard uncertainty (JCGM 100) multiplied by the coverage "
            "factor k, which for a t distribution with ν eff effective degrees of freedom gives a coverage "
            "probability of approximately %(percent)s."
        )
    return text % {"percent": percent}


def _printed(figure: Reported | None) -> float:
    return float(figure.text or "nan") if figure else float("nan")


def error_chart(rows: Sequence[Row]) -> Chart:
    references = [_printed(row.beside.get(FigureRole.REFERENCE)) for row in rows]
    tolerances = [row.judgement.tolerance_text if row.judgement else None for row in rows]
    judged = sorted((at, float(limit)) for at, limit in zip(references, tolerances, strict=True) if limit)
    unit = rows[0].result.unit

    def paint(figure: "Figure") -> None:
        axes = figure.subplots()
        axes.axhline(0, color=charts.MUTED, linewidth=0.8)
        errors = [_printed(row.result) for row in rows]
        bars = [float(row.uncertainty.U_text) if row.uncertainty else 0 for row in rows]
        label = gettext("Error with U")
        axes.errorbar(references, errors, bars, fmt="o", markersize=4, capsize=3, linewidth=1, label=label)
        if judged:
            at, limits = zip(*judged, strict=True)
            style: dict[str, Any] = {"color": charts.ORANGE, "linestyle": "--", "linewidth": 1, "marker": "_"}
            axes.plot(at, limits, label=gettext("Tolerance"), **style)
            axes.plot(at, [-limit for limit in limits], **style)
            figure.legend(loc="outside upper right", ncols=2)
        along = gettext("Reference temperature") if units.is_temperature(unit) else gettext("Reference")
        axes.set(xlabel=units.column_heading(along, unit), ylabel=units.column_heading(gettext("Error"), unit))

    description = gettext("The error at each point. The bars extend by U above and below it.")
    return Chart(error_chart_title(unit), charts.draw_later(paint, height=2.4), description)


def error_chart_title(unit: str) -> str:
    return gettext("Error against temperature") if units.is_temperature(unit) else gettext("Error at each point")


def ice_point(outcome: Outcome, unit: str) -> list[Block]:
    if not (ends := outcome.document.get("ice_point")):
        return []
    rows = [(gettext("Before the run"), ends["before"]), (gettext("After the run"), ends["after"])]
    places = max(len(f"{value:.10f}".rstrip("0").partition(".")[2]) for _label, value in rows)
    return [Facts(gettext("Ice point"), [(label, number(f"{value:.{places}f}", unit)) for label, value in rows])]


def conformity(outcome: Outcome) -> list[Block]:
    if not (agreed := outcome.document.get("conformity")):
        return []
    rows = outcome.certified.errors
    headings = [
        Heading(gettext("Set point"), rows[0].nominal_unit),
        *(Heading(label, rows[0].result.unit) for label in (gettext("Error"), "U", gettext("Tolerance T"))),
        Heading("T/U"),
        Heading(gettext("Probability of conformity"), "%"),
        Heading(gettext("Verdict"), numeric=False),
    ]
    assumed = dict.fromkeys(row.judgement.basis for row in rows if row.judgement and row.judgement.basis)
    notes = [
        _specification(agreed, rows[0].result.unit),
        *map(in_active_language, assumed),
        decision_rule(agreed),
        gettext("Verdicts are based on the unrounded values."),
    ]
    if any(row.verdict is None for row in rows):
        notes.append(Legend(gettext("Points outside the temperature range of the class have no verdict.")))
    return [Table(gettext("Statement of conformity"), repeated(headings), [_judged(row) for row in rows], notes)]


def _judged(row: Row) -> list[StrOrPromise]:
    assert row.judgement
    assert row.uncertainty
    figures = (row.judged.text, row.uncertainty.U_text, row.judgement.tolerance_text, row.judgement.ratio_text)
    return [
        set_point(row.nominal, row.in_scope),
        *map(number, figures),
        conformity_percent(row.judgement.percent_text),
        VERDICTS.get(row.verdict or "", MISSING),
    ]


def _specification(agreed: Mapping[str, Any], unit: str) -> str:
    if grade := agreed.get("class"):
        standard = "IEC 60584-1" if str(grade).isdigit() else "IEC 60751"
        return gettext("Specification: class %(grade)s of %(standard)s.") % {"grade": grade, "standard": standard}
    given = agreed["tolerance"] if isinstance(agreed["tolerance"], dict) else {"constant": agreed["tolerance"]}
    parts = {"constant": number(given.get("constant"), unit), "percent": number(given.get("percent"), "%")}
    if not given.get("percent"):
        return gettext("Specification: an error of at most %(constant)s.") % parts
    if units.is_temperature(unit):
        parts["share"] = gettext("%(percent)s of the temperature in %(unit)s") % (parts | {"unit": unit})
    else:
        parts["share"] = gettext("%(percent)s of the reference value") % parts
    if not given.get("constant"):
        return gettext("Specification: an error of at most %(share)s.") % parts
    if given.get("combine") == "larger":
        return gettext("Specification: an error of at most the larger of %(constant)s and %(share)s.") % parts
    return gettext("Specification: an error of at most %(constant)s plus %(share)s.") % parts


def decision_rule(agreed: Mapping[str, Any]) -> str:
    if agreed["rule"] == "simple":
        return gettext(
            "Decision rule (ILAC G8): simple acceptance. A point passes if the absolute value of its error is at most "
            "T."
        )
    if agreed["rule"] == "guard_band":
        text = gettext(
            "Decision rule (ILAC G8): a guard band w = %(band)s. A point passes if the absolute value of its error is "
            "at most T − w."
        )
    else:
        text = gettext(
            "Decision rule (ILAC G8): non-binary, with a guard band w = %(band)s. By the absolute value of its error, "
            "a point passes up to T − w, passes conditionally up to T, fails conditionally up to T + w, and fails "
            "beyond."
        )
    guard = agreed.get("guard", 1)
    return text % {"band": "U" if guard == 1 else f"{number(guard)}·U"}
