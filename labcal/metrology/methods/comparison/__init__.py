"""A contact thermometer against a reference in a block or bath."""

from collections.abc import Mapping
from typing import Any

from labcal import units
from labcal.messages import Message, Refused, message, numeral
from labcal.metrology import slips
from labcal.metrology.budget import Budget
from labcal.metrology.certified import Certified, FigureRole, Reported, error_row, figure_of, fitted_curve
from labcal.metrology.channel import Channel, standard_terms
from labcal.metrology.context import Context
from labcal.metrology.gum import rounding
from labcal.metrology.gum.terms import Inputs, TermType, full_width, half_width, type_a
from labcal.metrology.interpolation import between, neighbours
from labcal.metrology.methods.comparison.document import Document
from labcal.metrology.methods.comparison.fit import fit_curve, lines
from labcal.metrology.point import evaluate_point
from labcal.metrology.reference import at_fixed_point, measure_reference, reference_terms
from labcal.metrology.sensors import Direct, Thermocouple

__all__ = ["TERMS", "Document", "certified", "evaluate", "lines"]

TERMS = {
    **reference_terms(),
    "instrument.repeatability": type_a(message("Instrument: repeatability")),
    "instrument.resolution": full_width(message("Instrument: resolution"), shared=False),
    "instrument.hysteresis": half_width(message("Instrument: hysteresis")),
    "instrument.lead_resistance": half_width(message("Instrument: lead resistance")),
    "instrument.self_heating": half_width(message("Instrument: self-heating")),
    "instrument.stem_conduction": half_width(message("Instrument: stem conduction")),
    "instrument.inhomogeneity": half_width(message("Instrument: inhomogeneity")),
    **standard_terms("readout", message("Readout")),
    "cold_junction": TermType(message("Cold junction")),
    "fixed_point": TermType(message("Fixed point")),
    "medium.stability": half_width(message("Medium: stability"), shared=False),
    "medium.radial": half_width(message("Medium: radial uniformity")),
    "medium.axial": half_width(message("Medium: axial uniformity")),
}
_ON_SIGNAL = (
    "instrument.repeatability",
    "instrument.resolution",
    "instrument.hysteresis",
    "instrument.lead_resistance",
)


def evaluate(run: Document, context: Context) -> dict[str, Any]:
    budgets = [Budget(run, context, TERMS, index) for index in range(len(run.points))]
    points = [_point(run.at(budget.index), budget) for budget in budgets]
    result: dict[str, Any] = {"points": points}
    if not isinstance(sensor := run.instrument.sensor, Direct):
        result["sensor"] = sensor.model_dump(mode="json", exclude_none=True)
        if run.fit:
            result["fit"] = fit_curve(run, sensor, budgets, points, context)
    return result


def _point(run: Document, budget: Budget) -> dict[str, Any]:
    point, sensor, cell = run.points[budget.index], run.instrument.sensor, run.fixed_point_of(budget.index)
    channel = Channel(sensor, run.readout, run.cold_junction)
    reference = at_fixed_point(budget, cell) if cell else measure_reference(budget, run, point)
    try:
        channel.check(point.indication)
        reading = budget.add_readings("instrument.repeatability", point.indication, sensor.unit)
        signal = channel.corrected(reading)
        indication = channel.temperature(signal, budget)
    except Refused as refusal:
        (problem,) = refusal.problems
        cause = run.cause_in_signal(budget.index, reference.value)
        text = slips.with_cause(problem.text, cause) if isinstance(problem.text, Message) else problem.text
        raise Refused(text, *budget.path, "indication", *problem.path) from None
    _add_instrument(run, budget)
    on_signal = (*_ON_SIGNAL, *channel.add_terms(budget, reading))
    fault = channel.add_fault(budget, reading)
    if not cell:
        _add_medium(run, budget)

    def error(inputs: Inputs) -> Any:
        return channel.model(signal + inputs.total(*on_signal) + fault(inputs), inputs) - reference(inputs)

    result = evaluate_point(budget, error, {"reference": reference.value, "indication": indication})
    if not isinstance(sensor, Direct):
        slope = float(sensor.curve.slope(indication))
        compensated = channel.compensated(signal)
        result |= {"signal": compensated, "signal_unit": sensor.unit, "signal_U": result["U"] * slope}
        expanded, place = rounding.uncertainty(
            result["signal_U"], run.digits, at_least=(result.get("cmc") or 0) * slope
        )
        result["reported"] |= {"signal": rounding.to_place(compensated, place), "signal_U": expanded}
    return result


def _add_instrument(run: Document, budget: Budget) -> None:
    instrument, point, unit = run.instrument, run.points[budget.index], run.instrument.sensor.unit
    budget.add(
        "instrument.resolution",
        instrument.resolution,
        unit,
        optional=not units.is_temperature(unit) and run.readout is not None,
    )
    budget.add(
        "instrument.hysteresis", abs(run.ice_point.after - run.ice_point.before) if run.ice_point else None, unit
    )
    applies = {
        "lead_resistance": unit == "Ω" and instrument.wires != 4,
        "self_heating": unit == "Ω",
        "stem_conduction": True,
        "inhomogeneity": isinstance(instrument.sensor, Thermocouple),
    }
    # A laboratory that lists such an effect among its extra terms has not forgotten it.
    extras = {term.name.lower().replace(" ", "_").replace("-", "_") for term in run.extra_terms + point.extra_terms}
    for key, expected in applies.items():
        figure = getattr(point, key, None)
        figure = getattr(instrument, key) if figure is None else figure
        options: dict[str, Any] = {"unit": "Ω"} if key == "lead_resistance" else {"sensitivity": 1.0}
        budget.add(f"instrument.{key}", figure, optional=not expected or key in extras, **options)


def _add_medium(run: Document, budget: Budget) -> None:
    survey, nominal = run.medium.survey if run.medium else [], run.points[budget.index].nominal
    if survey and neighbours(survey, nominal) is None:
        text = message(
            "%(nominal)s °C is outside medium.survey, from %(low)s to %(high)s °C.",
            nominal=numeral(nominal, ".7g"),
            low=numeral(survey[0].at, ".7g"),
            high=numeral(survey[-1].at, ".7g"),
        )
        raise Refused(text, *budget.path, "nominal")
    for key in ("stability", "radial", "axial"):
        rows = [row for row in survey if getattr(row, key) is not None]
        found = neighbours(rows, nominal) if rows else None
        figure = between(getattr(found[0], key), getattr(found[1], key), found[2]) if found else None
        budget.add(f"medium.{key}", figure, sensitivity=-1.0)


def certified(result: Mapping[str, Any]) -> Certified:
    def signal(point: Mapping[str, Any]) -> dict[FigureRole, Reported]:
        if not (unit := point.get("signal_unit")):
            return {}
        return {
            FigureRole.SIGNAL: figure_of(
                point, "signal", units.label_of(unit), unit, expanded=point["reported"]["signal_U"]
            )
        }

    rows = [error_row(index, point, signal(point)) for index, point in enumerate(result["points"])]
    return Certified(rows, fitted_curve(result["fit"]) if "fit" in result else None)
