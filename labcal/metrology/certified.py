"""What a result certifies, as typed rows. Outside a method, this is the only way to read its result's figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

from labcal import units
from labcal.messages import Message, message
from labcal.metrology import methods
from labcal.metrology.report_units import report_unit_of, set_point_in

Point = Mapping[str, Any]


_CONSTRUCTIONS: dict[tuple[str | None, bool | None], Message] = {
    ("wire_wound", False): message("The range of the class is the one for a wire-wound sensor."),
    ("film", False): message("The range of the class is the one for a film sensor."),
    ("wire_wound", True): message(
        "The sensor's construction was not stated. The class's range is that for a wire-wound sensor."
    ),
}


class FigureRole(StrEnum):
    """What a figure that stands beside a result is."""

    REFERENCE = "reference"
    # What a perfect instrument would show, where that is not the reference. The error is then counted from it.
    EXPECTED = "expected"
    SIGNAL = "signal"
    INDICATION = "indication"
    # Of several sensors or pixels.
    MEAN = "mean"


@dataclass(frozen=True)
class Reported:
    """`text` is what the certificate prints, with a decimal point. Both it and `value` are None where it has a dash."""

    label: Message
    value: float | None
    text: str | None
    unit: str
    # As an error is, which has no offset between °C, °F and K.
    is_difference: bool = False
    # The printed U of this figure, where it has one in its own unit.
    expanded: str | None = None


@dataclass(frozen=True)
class Uncertainty:
    """In the unit of the row's result."""

    U: float
    k: float
    U_text: str
    k_text: str
    dof_text: str
    # By name, the figure with which each term entered the budget, in the term's own unit.
    terms: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Judgement:
    """A statement of conformity, in the unit of the row's result. All is None outside the range of a class."""

    verdict: str | None
    tolerance: float | None
    acceptance_limit: float | None
    tolerance_text: str | None
    ratio_text: str | None
    percent_text: str | None
    # The error that was judged, where that is not the row's result.
    error: Reported | None = None
    # What the statement assumed.
    basis: Message | None = None


@dataclass(frozen=True)
class Row:
    """One certified result. A point may have several, each of another `quantity`."""

    point: int
    # "error", or the method's own word.
    quantity: str
    result: Reported
    nominal: float | None
    nominal_unit: str = units.CELSIUS
    beside: Mapping[FigureRole, Reported] = field(default_factory=dict)
    uncertainty: Uncertainty | None = None
    judgement: Judgement | None = None
    # None where the run has no scope.
    in_scope: bool | None = None
    # What a reader must know of the result wherever it is shown without the certificate.
    note: Message | None = None
    # The item was fitted to the reference in this run, so a new evaluation would hide a fault of the reference.
    is_fitted_to_reference: bool = False
    # Verdicts against something else than the agreed tolerance, by what that is.
    other_verdicts: Mapping[Message, str] = field(default_factory=dict)

    @property
    def verdict(self) -> str | None:
        return self.judgement.verdict if self.judgement else None

    @property
    def judged(self) -> Reported:
        return (self.judgement.error if self.judgement else None) or self.result

    @property
    def counted_from(self) -> Reported | None:
        return self.beside.get(FigureRole.EXPECTED) or self.beside.get(FigureRole.REFERENCE)


@dataclass(frozen=True)
class FittedCurve:
    """A coefficient's label is its name. A row of `table` is a temperature, with its U and the signal there."""

    kind: str
    equation: str
    coefficients: Sequence[Reported]
    table: Sequence[Row]


@dataclass(frozen=True)
class Certified:
    rows: Sequence[Row]
    curve: FittedCurve | None = None

    @property
    def errors(self) -> list[Row]:
        return [row for row in self.rows if row.quantity == "error"]


def certified(result: Mapping[str, Any]) -> Certified:
    """Of a result of this release or of an earlier one."""
    found: Certified = methods.load(result["method"]).certified(result)
    if (unit := report_unit_of(result)) == units.CELSIUS:
        return found
    curve = found.curve and replace(found.curve, table=[_in_unit(row, unit) for row in found.curve.table])
    return Certified([_in_unit(row, unit) for row in found.rows], curve)


def _in_unit(row: Row, unit: str) -> Row:
    """A method gives its numbers in °C. Here they join their texts, which are in the report's unit already."""

    def size(value: Any) -> Any:
        return None if value is None else units.convert_difference(value, units.CELSIUS, unit)

    def figure(one: Reported) -> Reported:
        if one.unit != units.CELSIUS or one.value is None:
            return one
        value = size(one.value) if one.is_difference else units.convert(one.value, units.CELSIUS, unit)
        return replace(one, value=value, unit=unit)

    stated, judged = row.uncertainty, row.judgement
    return replace(
        row,
        result=figure(row.result),
        nominal=None if row.nominal is None else set_point_in(unit, row.nominal),
        nominal_unit=unit,
        beside={role: figure(one) for role, one in row.beside.items()},
        uncertainty=stated and replace(stated, U=size(stated.U)),
        judgement=judged
        and replace(judged, tolerance=size(judged.tolerance), acceptance_limit=size(judged.acceptance_limit)),
    )


def figure_of(point: Point, key: str, label: Message, unit: str = units.CELSIUS, **options: Any) -> Reported:
    return Reported(label, point[key], point["reported"].get(key), unit, **options)


def evaluated_row(index: int, point: Point, quantity: str, result: Reported, **options: Any) -> Row:
    """For a method's `certified`: the row of a point that `evaluate_point` made."""
    printed = point["reported"]
    terms = {term["name"]: term["figure"] for term in point.get("budget", ())}
    uncertainty = Uncertainty(point["U"], point["k"], printed["U"], printed["k"], printed["dof"], terms)
    judgement = None
    if "verdict" in point:
        texts = (printed.get(key) for key in ("tolerance", "ratio", "conformity_percent"))
        judgement = Judgement(point["verdict"], point["tolerance"], point["acceptance_limit"], *texts)
        judgement = replace(
            judgement, basis=_CONSTRUCTIONS.get((point.get("construction"), point.get("construction_assumed")))
        )
    stated: dict[str, Any] = {"uncertainty": uncertainty, "judgement": judgement, "in_scope": point.get("in_scope")}
    return Row(index, quantity, result, point.get("nominal"), **stated | options)


def error_row(
    index: int, point: Point, others: Mapping[FigureRole, Reported] | None = None, unit: str = units.CELSIUS
) -> Row:
    """Of an indication against a reference. The `others` stand between the two."""
    beside = {
        FigureRole.REFERENCE: figure_of(point, "reference", message("Reference"), unit),
        **(others or {}),
        FigureRole.INDICATION: figure_of(point, "indication", message("Indication"), unit),
    }
    error = figure_of(point, "error", message("Error"), unit, is_difference=True)
    return evaluated_row(index, point, "error", error, beside=beside, nominal_unit=unit)


def fitted_curve(fit: Mapping[str, Any]) -> FittedCurve:
    coefficients = [
        Reported(Message("%(text)s", {"text": one["name"]}), one["value"], one["scientific"], one["unit"])
        for one in fit["coefficients"]
    ]
    table = [
        evaluated_row(
            index,
            line,
            "temperature",
            figure_of(line, "temperature", message("Temperature")),
            beside={FigureRole.SIGNAL: figure_of(line, "signal", units.label_of(fit["unit"]), fit["unit"])},
        )
        for index, line in enumerate(fit.get("table", ()))
    ]
    return FittedCurve(fit["kind"], fit["equation"], coefficients, table)
