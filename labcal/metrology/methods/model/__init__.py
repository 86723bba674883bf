"""Any other budget: an equation over named inputs."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from labcal.messages import Refused, message
from labcal.metrology.budget import Budget, own_label
from labcal.metrology.certified import Certified, evaluated_row, figure_of
from labcal.metrology.context import Context
from labcal.metrology.equation import Equation
from labcal.metrology.gum import rounding
from labcal.metrology.gum.terms import Inputs, Term, TermType, mean, standard_deviation
from labcal.metrology.methods.model import correlations
from labcal.metrology.methods.model.document import Document, EstimatedInput, Input, MeasuredInput
from labcal.metrology.point import evaluate_point
from labcal.metrology.tables import table

__all__ = ["TERMS", "Document", "certified", "evaluate", "lines"]

# The document names every term itself.
TERMS: dict[str, TermType] = {}


def evaluate(run: Document, context: Context) -> dict[str, Any]:
    try:
        equation = Equation(run.equation, run.inputs)
    except Refused as refusal:
        raise refusal.under("equation") from None
    for warning in equation.warnings:
        context.warn("equation_warning", warning)
    groups = correlations.groups(run)
    pairs = correlations.observed(run) | correlations.stated(run)
    estimates = {name: _estimate(given) for name, given in run.inputs.items()}
    budget = Budget(run, context, TERMS, unit=run.unit)
    for name, given in run.inputs.items():
        if name not in equation.used:
            context.warn("input_not_used", message("The equation does not use the input %(name)s.", name=name))
        elif (term := _term(name, given, groups.get(name))) is None:
            context.warn(
                "input_without_uncertainty",
                message("%(name)s has no uncertainty given and is left out of the budget.", name=name),
            )
        elif term.figure or isinstance(given, MeasuredInput):
            budget.include(term)
    varying = [term.name for term in budget.terms if term.sensitivity is None]
    try:
        _, sensitivities = equation.linearise(estimates, varying)
    except Refused as refusal:
        raise refusal.under("equation") from None
    if flat := [name for name in varying if not sensitivities[name]]:
        text = message(
            "At these values the result has no first-order sensitivity to: %(names)s. Higher orders may still matter;"
            " Monte Carlo takes them in.",
            names=", ".join(flat),
        )
        context.warn("no_first_order_sensitivity", text)
    pairs = {pair: r for pair, r in pairs.items() if r and pair[0] in sensitivities and pair[1] in sensitivities}

    def value(inputs: Inputs) -> Any:
        return equation(estimates | inputs)

    point = evaluate_point(budget, value, sensitivities=sensitivities, correlations=pairs)
    return {
        "points": [point],
        "measurand": equation.measurand,
        "unit": run.unit,
        "estimates": {name: estimate for name, estimate in estimates.items() if name in equation.used},
        "correlations": [[*pair, coefficient] for pair, coefficient in pairs.items()],
    }


def _estimate(given: Input) -> float:
    return mean(given.readings) if isinstance(given, MeasuredInput) else given.value


def _term(name: str, given: Input, group: str | None) -> Term | None:
    label = own_label(f"{name}: {given.description}" if given.description else name)
    if isinstance(given, EstimatedInput):
        return Term(name, label, given.figure, given.unit, given.shape, given.divisor, given.freedom, given.value)
    if isinstance(given, MeasuredInput) and (count := len(given.readings)) > 1:
        scatter = standard_deviation(given.readings)
        return Term(name, label, scatter, given.unit, "t", math.sqrt(count), count - 1, _estimate(given), group=group)
    return None


def lines(result: Mapping[str, Any]) -> Iterator[str]:
    estimates = [[name, rounding.to_place(estimate, None)] for name, estimate in result["estimates"].items()]
    yield from table(["Input", "Estimate"], estimates, left=1)
    if pairs := [[one, other, rounding.to_place(r, -3)] for one, other, r in result["correlations"]]:
        yield from ["", *table(["Input", "Input", "Correlation"], pairs, left=2)]


def certified(result: Mapping[str, Any]) -> Certified:
    (point,) = result["points"]
    label = own_label(result["measurand"]) if result["measurand"] else message("Value")
    return Certified([evaluated_row(0, point, "value", figure_of(point, "value", label, result["unit"]))])
