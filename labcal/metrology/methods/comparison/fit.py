"""The result's `fit`: coefficients, residuals, a table, and the thermometer as a standard for later runs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from labcal import units
from labcal.messages import Refused, message, numeral
from labcal.metrology import report_units
from labcal.metrology.budget import Budget
from labcal.metrology.context import Context
from labcal.metrology.fields import MAX_ROWS
from labcal.metrology.gum import rounding
from labcal.metrology.interpolation import MARGIN
from labcal.metrology.methods.comparison.curves import NOT_RISING, CallendarVanDusenFit, Coefficient, DeviationFit
from labcal.metrology.methods.comparison.document import Document
from labcal.metrology.methods.comparison.fitting import LinearFit, Observation, contributions
from labcal.metrology.point import finite
from labcal.metrology.scope import capability_at
from labcal.metrology.sensors import Thermocouple, Transducer
from labcal.metrology.tables import table
from labcal.metrology.thermometry.curve import Curve
from labcal.metrology.validation import validate

_DEFAULT_ROWS = 25
_STANDARD_ROWS = 21


def fit_curve(
    run: Document, sensor: Transducer, budgets: Sequence[Budget], points: Sequence[Mapping[str, Any]], context: Context
) -> dict[str, Any]:
    observations = [
        # Indication less error is the reference temperature, with any extra term's value in it.
        Observation(
            point["indication"] - point["error"],
            point["signal"],
            contributions(budget.terms, point),
            sources={name: run.source_of(budget.index, name) for name in budget.own_names},
        )
        for budget, point in zip(budgets, points, strict=True)
    ]
    form: DeviationFit | CallendarVanDusenFit
    if isinstance(sensor, Thermocouple):
        form = DeviationFit(run, sensor, observations)
    else:
        form = CallendarVanDusenFit(run, observations, context)
    fit = form.fit
    if fit.range[1] - fit.range[0] < 1:
        raise Refused(message("Too few points: a fit needs a range of temperatures."), "fit")
    if not fit.dof:
        context.warn(
            "fit_without_residuals",
            message("The fit has no more points than coefficients, so its residuals cannot show a poor curve."),
        )
    printed = [_printed(one, min(point["signal_U"] for point in points)) for one in form.coefficients]
    # Everything below uses the coefficients as printed, so that a customer who types them in gets the same table.
    own = form.sensor([float(text) for text in printed]) | {"range": list(fit.range)}
    try:
        curve = validate(type(sensor), own).curve
    except Refused:
        raise Refused(NOT_RISING, "fit") from None
    unit = run.report_unit
    ends = [units.convert(end, units.CELSIUS, unit) for end in fit.range]
    step = run.table_step or _default_step(*ends)
    rows = _interpolated(run, fit, curve, units.convert(_steps(step, *ends), unit, units.CELSIUS))
    spread = _interpolated(run, fit, curve, np.linspace(*fit.range, _STANDARD_ROWS))
    widest = max(spread + rows, key=lambda row: row["U"])
    largest, place = report_units.uncertainty(widest["U"], widest.get("cmc"), unit, run.digits)
    return {
        "kind": run.fit,
        "equation": form.equation,
        "unit": sensor.unit,
        **form.keys([one.value for one in form.coefficients]),
        "coefficients": [
            {"name": one.name, "unit": one.unit, "value": one.value, "reported": text, "scientific": _scientific(text)}
            | ({"kept": True} if one.is_kept else {})
            for one, text in zip(form.coefficients, printed, strict=True)
        ],
        "range": list(fit.range),
        "dof": fit.dof,
        "s": fit.scatter,
        "U": widest["U"],
        "residuals": [
            _residual(run, curve, *entry, context) for entry in zip(points, fit.residuals.tolist(), strict=True)
        ],
        "step": units.convert_difference(step, unit, units.CELSIUS),
        "table": [_table_row(row, curve, sensor.curve, unit, run.digits) for row in rows],
        "standard": {"sensor": own, "calibration": [_calibration_row(row) for row in spread]},
        "reported": form.keys(printed) | {"range": [rounding.to_place(end, place) for end in ends], "U": largest},
    }


def _printed(coefficient: Coefficient, smallest_u: float) -> str:
    """With so many digits that rounding moves the curve by under a thousandth of the smallest U."""
    if coefficient.is_kept:
        return rounding.to_place(coefficient.value, None)
    if not coefficient.reach:
        return "0"
    if not smallest_u:
        return rounding.significant(coefficient.value, 10)
    return rounding.to_place(coefficient.value, math.floor(math.log10(smallest_u / 1000 / coefficient.reach)))


def _scientific(text: str) -> str:
    """The same digits with an exponent, for a coefficient that opens with many zeros."""
    number = Decimal(text)
    if not number:
        return "0"
    return format(number, "e") if number.adjusted() < -1 else text


def _default_step(low: float, high: float) -> float:
    return float(next((step for step in (1, 2, 5, 10, 20, 50) if (high - low) / step <= _DEFAULT_ROWS), 100))


def _steps(step: float, low: float, high: float) -> np.ndarray:
    """Multiples of the step. A run that ends at 99.92 °C still has a row for 100 °C."""
    if (high - low) / step > MAX_ROWS:
        raise Refused(message("At this step the table would have over %(limit)s rows.", limit=MAX_ROWS), "table_step")
    reach = min(MARGIN * (high - low), 1.0)
    multiples = np.arange(math.ceil((low - reach) / step), math.floor((high + reach) / step) + 1)
    # A fine step needs no rows past the first that covers an end.
    multiples = multiples[((multiples + 1) * step > low) & ((multiples - 1) * step < high)]
    if not len(multiples):
        raise Refused(message("No multiple of this step is in the range of the fit."), "table_step")
    return np.round(multiples * step, 10)


def _interpolated(run: Document, fit: LinearFit, curve: Curve, temperatures: np.ndarray) -> list[dict[str, Any]]:
    rows = []
    columns = (temperatures, *fit.uncertainty(temperatures, curve))
    for temperature, u, dof in zip(*(column.tolist() for column in columns), strict=True):
        k = run.coverage.factor(dof)
        row = {"temperature": temperature, "u": u, "dof": finite(dof), "k": k, "U": k * u}
        if run.cmc is not None:
            cmc = capability_at(run.cmc, temperature)
            row |= {"cmc": cmc, "in_scope": cmc is not None, "U": max(k * u, cmc or 0.0)}
        rows.append(row)
    return rows


def _table_row(row: dict[str, Any], own: Curve, nominal: Curve, unit: str, digits: int) -> dict[str, Any]:
    temperature = row["temperature"]
    signal, slope = float(own.signal(temperature)), float(own.slope(temperature))
    indication = float(nominal.temperature(signal))
    error = indication - temperature
    expanded, place = report_units.uncertainty(row["U"], row.get("cmc"), unit, digits)
    reported = {
        "temperature": rounding.to_place(report_units.set_point_in(unit, temperature), None),
        "signal": rounding.to_place(signal, rounding.last_place(row["U"] * slope, digits)),
        "slope": rounding.significant(slope * units.convert_difference(1.0, unit, units.CELSIUS), 4),
        "indication": report_units.temperature(indication, unit, place),
        "error": report_units.difference(error, unit, place),
        "U": expanded,
        "k": rounding.to_place(row["k"], -2),
        "dof": rounding.degrees_of_freedom(row["dof"]),
    }
    return row | {"signal": signal, "slope": slope, "indication": indication, "error": error, "reported": reported}


def _residual(run: Document, curve: Curve, point: Mapping[str, Any], signal: float, context: Context) -> dict[str, Any]:
    """Measured minus fitted, shown to one more digit than U."""
    residual = signal / float(curve.slope(point["reference"]))
    if abs(residual) > point["U"] + 1e-9:
        text = message(
            "At %(nominal)s °C the fit misses the point by more than its U.", nominal=numeral(point["nominal"])
        )
        context.warn("fit_misses_point", text)
    reported = {
        "reference": point["reported"]["reference"],
        "signal": rounding.to_place(signal, rounding.last_place(point["signal_U"] or 1e-5, run.digits + 1)),
        "residual": report_units.difference(
            residual, run.report_unit, report_units.last_place(point["U"] or 1e-5, run.report_unit, run.digits + 1)
        ),
    }
    place = {"nominal": point["nominal"], "reference": point["reference"]}
    return place | {"signal": signal, "residual": residual, "reported": reported}


def _calibration_row(row: Mapping[str, Any]) -> dict[str, Any]:
    return {"at": row["temperature"], "error": 0.0, "U": row["U"], "k": row["k"], "dof": row["dof"]}


def lines(result: Mapping[str, Any]) -> Iterator[str]:
    if not (fit := result.get("fit")):
        return
    low, high = fit["reported"]["range"]
    unit, shown = fit["unit"], report_units.report_unit_of(result)
    yield f"Fit from {low} to {high} {shown}: {fit['equation']}"
    yield from (f"  {one['name']} = {one['scientific']} {one['unit']}" for one in fit["coefficients"])
    residuals = {"reference": f"Reference/{shown}", "signal": f"Residual/{unit}", "residual": f"Residual/{shown}"}
    steps = {
        "temperature": f"t/{shown}",
        "signal": f"Signal/{unit}",
        "error": f"Error/{shown}",
        "U": f"U/{shown}",
        "k": "k",
        "dof": "ν",
    }
    for titles, rows in [(residuals, fit["residuals"]), (steps, fit["table"])]:
        yield ""
        yield from table(list(titles.values()), [[row["reported"][key] for key in titles] for row in rows])
