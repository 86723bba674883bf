"""From a model and its terms to a point's result: the step that every method shares."""

import math
from collections.abc import Mapping
from typing import Any

from labcal import units
from labcal.messages import Refused, message, numeral
from labcal.metrology import report_units
from labcal.metrology.budget import Budget
from labcal.metrology.document import CalibrationRun, MonteCarlo, Run
from labcal.metrology.gum import rounding
from labcal.metrology.gum.propagation import OVERFLOW, combine, linearise
from labcal.metrology.gum.terms import Correlations, Model, Term
from labcal.metrology.scope import capability_at


def evaluate_point(
    budget: Budget,
    model: Model,
    values: Mapping[str, float] | None = None,
    *,
    differences: Mapping[str, float] | None = None,
    sensitivities: Mapping[str, float] | None = None,
    correlations: Correlations | None = None,
) -> dict[str, Any]:
    """One entry of a result's `points`, with its budget, Monte Carlo check, CMC floor, verdict and reported strings.

    In a `CalibrationRun` the model gives the `error`, and `values` holds `reference`, `indication` and any other
    temperatures that are reported to U's last place, such as `expected`; `differences` are reported so too. In any
    other run it gives the `value`.
    `sensitivities` replaces numerical differentiation, for a method that knows them exactly.
    """
    run, terms, values = budget.run, budget.terms, {key: float(value) for key, value in (values or {}).items()}
    estimate, slopes = linearise(model, terms, sensitivities)
    if not all(map(math.isfinite, [estimate, *slopes, *values.values(), *(differences or {}).values()])):
        raise Refused(OVERFLOW, *budget.path)
    combined = combine(terms, slopes, correlations)
    differences = dict(differences or {}) | (
        {"error": estimate, "correction": 0.0 - estimate} if isinstance(run, CalibrationRun) else {"value": estimate}
    )
    k = run.coverage.factor(combined.dof)
    if not math.isfinite(k * combined.u):
        raise Refused(OVERFLOW, *budget.path)
    point: dict[str, Any] = {
        "nominal": budget.nominal,
        **values,
        **differences,
        "u": combined.u,
        "dof": finite(combined.dof),
        "k": k,
        "U": k * combined.u,
        "budget": [_row(*entry) for entry in zip(terms, slopes, combined.shares, strict=True)],
    }
    if not combined.u:
        budget.context.warn(
            "zero_uncertainty", message("An uncertainty comes out as zero, which no measurement has. Check the budget.")
        )
    if run.monte_carlo:
        point["monte_carlo"] = _monte_carlo(budget, run.monte_carlo, model, correlations, estimate, point)
        if run.monte_carlo.report:
            _adopt_interval(point, estimate)
    if isinstance(run, CalibrationRun):
        _apply_scope(budget, run, point)
        if run.conformity:
            point |= run.conformity.judge(point, run.item_sensor(), budget.context)
    point["reported"] = _reported(point, values, differences, run)
    budget.context.progress((budget.index + 1) / budget.count)
    return point


def finite(dof: float) -> float | None:
    """Degrees of freedom as a result holds them: null for infinite."""
    return None if dof == math.inf else dof


def _row(term: Term, sensitivity: float, share: float) -> dict[str, Any]:
    u = float(term.u)
    return {
        "name": term.name,
        "label": term.label.to_json(),
        "figure": float(term.figure),
        "unit": term.unit,
        "distribution": term.distribution,
        "divisor": term.divisor,
        "u": u,
        "sensitivity": sensitivity + 0.0,
        "contribution": abs(sensitivity * u),
        "dof": finite(term.dof),
        "share": share,
    }


def _monte_carlo(
    budget: Budget,
    settings: MonteCarlo,
    model: Model,
    correlations: Correlations | None,
    estimate: float,
    point: Mapping[str, Any],
) -> dict[str, Any]:
    from labcal.metrology.gum.monte_carlo import simulate

    context, probability = budget.context, budget.run.coverage.level
    found = simulate(
        model,
        budget.terms,
        probability=probability,
        trials=settings.trials,
        seed=(settings.seed, budget.index),
        correlations=correlations,
        progress=lambda fraction: context.progress((budget.index + fraction) / budget.count),
    )
    if settings.trials * (1 - probability) < 1e4:  # JCGM 101, 7.2.2
        context.warn(
            "few_trials",
            message("%(trials)s Monte Carlo trials are few for this coverage probability.", trials=settings.trials),
        )
    if found.undefined:
        context.warn(
            "trials_left_out", message("A few Monte Carlo trials fell where the model has no value, and are left out.")
        )
    low, high = estimate - point["U"], estimate + point["U"]
    place = rounding.last_place(point["u"], budget.run.digits)
    tolerance = 0.0 if place is None else 10.0**place / 2
    unit = budget.run.shown_unit
    shown = report_units.last_place((found.high - found.low) / 2, unit, budget.run.digits)
    ends = {"low": found.low, "high": found.high, "first_order_low": low, "first_order_high": high, "mean": found.mean}
    reported = {
        key: None if value is None else report_units.difference(value, unit, shown) for key, value in ends.items()
    }
    return {
        "trials": settings.trials,
        "seed": settings.seed,
        "probability": probability,
        "mean": found.mean,
        "u": found.u,
        "low": found.low,
        "high": found.high,
        "k": (found.high - found.low) / 2 / point["u"] if point["u"] else None,
        "first_order": {"low": low, "high": high, "k": point["k"], "U": point["U"]},
        "tolerance": tolerance,
        "agrees": max(abs(low - found.low), abs(high - found.high)) <= tolerance + 4 * math.ulp(estimate),
        "report": settings.report,
        "histogram": {"low": found.start, "high": found.stop, "counts": found.counts},
        "reported": reported
        | {
            "u": None
            if found.u is None
            else rounding.significant(units.convert_difference(found.u, units.CELSIUS, unit), 2)
        },
    }


def _adopt_interval(point: dict[str, Any], estimate: float) -> None:
    """U becomes the longer arm of the Monte Carlo interval, so that ±U holds all of it."""
    point["U"] = max(estimate - point["monte_carlo"]["low"], point["monte_carlo"]["high"] - estimate)
    if point["u"]:
        point["k"] = point["U"] / point["u"]


def _apply_scope(budget: Budget, run: CalibrationRun, point: dict[str, Any]) -> None:
    if run.cmc is None:
        return
    cmc = capability_at(run.cmc, point["reference"], point["nominal"])
    point |= {"cmc": cmc, "in_scope": cmc is not None, "U_evaluated": point["U"], "U": max(point["U"], cmc or 0.0)}
    nominal = numeral(point["nominal"])
    if cmc is None:
        budget.context.warn(
            "outside_scope", message("The point at %(nominal)s °C is outside the accredited scope.", nominal=nominal)
        )
    elif cmc > point["U_evaluated"]:
        budget.context.warn(
            "raised_to_cmc", message("At %(nominal)s °C, U is raised to the laboratory's CMC.", nominal=nominal)
        )


def _reported(
    point: Mapping[str, Any], values: Mapping[str, float], differences: Mapping[str, float], run: Run
) -> dict[str, str]:
    unit = run.shown_unit
    expanded, place = report_units.uncertainty(point["U"], point.get("cmc"), unit, run.digits)
    reported = {key: report_units.temperature(value, unit, place) for key, value in values.items()}
    reported |= {key: report_units.difference(value, unit, place) for key, value in differences.items()}
    reported |= {
        "U": expanded,
        "k": rounding.to_place(point["k"], -2),
        "dof": rounding.degrees_of_freedom(point["dof"]),
    }
    if point.get("tolerance") is not None:
        # A coarse U must not turn a tolerance of 0.15 into 0.
        finest = min(place or 0, report_units.last_place(point["tolerance"], unit, 2) or 0)
        reported["tolerance"] = report_units.difference(point["tolerance"], unit, None if place is None else finest)
        reported["conformity_percent"] = rounding.to_place(100 * point["conformity_probability"], -1)
        if point["ratio"] is not None:
            reported["ratio"] = rounding.to_place(point["ratio"], -1)
    return reported
