"""A dry-block calibrator itself, by EURAMET cg-13, version 3.0."""

from collections.abc import Iterator, Mapping
from typing import Any

from labcal import units
from labcal.messages import Message, Refused, message, numeral
from labcal.metrology.budget import Budget
from labcal.metrology.certified import Certified, error_row
from labcal.metrology.context import Context
from labcal.metrology.gum import rounding
from labcal.metrology.gum.terms import Inputs, full_width, half_width, mean, type_a
from labcal.metrology.methods.dry_block import checks
from labcal.metrology.methods.dry_block.characterisation import Figure, difference, profile
from labcal.metrology.methods.dry_block.document import AxialRow, Document, Row
from labcal.metrology.point import evaluate_point
from labcal.metrology.reference import measure_reference, reference_terms
from labcal.metrology.report_units import report_unit_of, set_point_in
from labcal.metrology.tables import printable, table

__all__ = ["TERMS", "Document", "certified", "evaluate", "lines"]

TERMS = {
    **reference_terms({"rising": message("rising series"), "falling": message("falling series")}),
    "instrument.repeatability.rising": type_a(message("Indicator: repeatability, rising series")),
    "instrument.repeatability.falling": type_a(message("Indicator: repeatability, falling series")),
    "instrument.resolution": full_width(message("Indicator: resolution"), shared=False),
    "instrument.hysteresis": full_width(message("Hysteresis"), shared=False),
    "block.axial": half_width(message("Block: axial uniformity")),
    "block.radial": half_width(message("Block: difference between borings")),
    "block.loading": half_width(message("Block: loading")),
    "block.stability": full_width(message("Block: stability"), shared=False),
    "block.conduction": half_width(message("Block: heat conduction")),
}
_EFFECTS = ("axial", "radial", "loading", "stability", "conduction")
_FOR_A_CERTIFICATE = ("axial", "radial", "stability", "conduction")


def evaluate(run: Document, context: Context) -> dict[str, Any]:
    figures = {effect: Figure(rows, run.ambient) for effect, rows in run.characterisation if rows}
    points = [_point(run.at(index), figures, Budget(run, context, TERMS, index)) for index in range(len(run.points))]
    missing = [effect for effect in _FOR_A_CERTIFICATE if effect not in figures]
    for effect in missing:
        label = TERMS[f"block.{effect}"].label
        context.warn(
            "characterisation_missing",
            message("A certificate needs a figure for “%(label)s”, or a stated deviation.", label=label),
        )
    checks.check_stability(run, context)
    checks.check_axial(run, context)
    return {
        "points": points,
        "characterisation": {
            effect: [_row(row, run.report_unit) for row in sorted(rows, key=lambda row: row.at)]
            for effect, rows in run.characterisation
        },
        "missing_figures": missing,
        "clearance": checks.clearance(run, context),
        "medium_survey": _medium_survey(figures, *run.span),
    }


def _point(run: Document, figures: Mapping[str, Figure], budget: Budget) -> dict[str, Any]:
    point = run.points[budget.index]
    series = {"rising": point.rising, "falling": point.falling}
    reference = measure_reference(budget, run, series)
    shown = {
        key: budget.add_readings(f"instrument.repeatability.{key}", one.indication, sensitivity=0.5)
        for key, one in series.items()
    }
    indication = mean(list(shown.values()))
    errors = {key: shown[key] - reference.series[key] for key in series}
    hysteresis = errors["rising"] - errors["falling"]
    budget.add("instrument.resolution", run.instrument.resolution, sensitivity=1.0)
    budget.add("instrument.hysteresis", abs(hysteresis), sensitivity=1.0)
    used = {effect: _figure_at(effect, figure, budget) for effect, figure in figures.items()}
    for effect in _EFFECTS:
        budget.add(f"block.{effect}", used.get(effect), sensitivity=-1.0)

    def error(inputs: Inputs) -> Any:
        return indication - reference(inputs)

    values, differences = {"reference": reference.value, "indication": indication}, {"hysteresis": hysteresis}
    for key in series:
        values |= {f"{key}_reference": reference.series[key], f"{key}_indication": shown[key]}
        differences[f"{key}_error"] = errors[key]
    result = evaluate_point(budget, error, values, differences=differences)
    result["reported"] |= {effect: _printed(figure, run.report_unit) for effect, figure in used.items()}
    return result | {"characterisation": used, "dominant": checks.dominant_term(result, run.coverage.level)}


def _figure_at(effect: str, figure: Figure, budget: Budget) -> float:
    found = figure.at(budget.nominal or 0.0)
    if found is None:
        text = message(
            "%(nominal)s °C is outside characterisation.%(effect)s, whose rows cover %(low)s to %(high)s °C.",
            nominal=numeral(budget.nominal, ".7g"),
            effect=effect,
            low=numeral(max(figure.temperatures[0], -100), ".7g"),
            high=numeral(figure.temperatures[-1], ".7g"),
        )
        raise Refused(text, *budget.path, "nominal")
    return found


def _printed(figure: float, unit: str) -> str:
    return rounding.significant(units.convert_difference(figure, units.CELSIUS, unit), 3, trim=True)


def _row(row: Row, unit: str) -> dict[str, Any]:
    figure = difference(row)
    reported = {"at": rounding.to_place(set_point_in(unit, row.at), None), "difference": _printed(figure, unit)}
    entry: dict[str, Any] = {"at": row.at, "difference": figure, "reported": reported}
    if isinstance(row, AxialRow):
        entry |= {"way": row.way, "profile": [{"height": height, "rise": rise} for height, rise in profile(row)]}
    return entry


def _medium_survey(figures: Mapping[str, Figure], low: float, high: float) -> list[dict[str, float]]:
    """Rows for a comparison's `medium.survey`, whose plain interpolation then gives what the band rule gives.

    The figures stay whole ranges: a comparison takes each as a half-width.
    """
    rows: dict[float, dict[str, float]] = {}
    for effect in ("stability", "radial", "axial"):
        for knot in figures[effect].temperatures if effect in figures else ():
            at = min(max(knot, low), high)
            if (figure := figures[effect].at(at)) is not None:
                rows.setdefault(at, {"at": at})[effect] = figure
    return [rows[at] for at in sorted(rows)]


def lines(result: Mapping[str, Any]) -> Iterator[str]:
    unit = report_unit_of(result)
    rows = [
        [TERMS[f"block.{effect}"].label, row["reported"]["at"], row["reported"]["difference"]]
        for effect, entries in result["characterisation"].items()
        for row in entries
    ]
    if rows:
        yield from table(["Characterisation", f"At/{unit}", f"Greatest difference/{unit}"], rows, left=1)
    for point in result["points"]:
        if point["dominant"]:
            yield printable(f"At {point['nominal']:g} °C: {Message.from_json(point['dominant']['note'])}")


def certified(result: Mapping[str, Any]) -> Certified:
    return Certified([error_row(index, point) for index, point in enumerate(result["points"])])
