"""A free budget's result, with the equation, inputs and correlations that it came from."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.utils.translation import gettext

from budgets.methods.base import Outcome
from budgets.methods.model.sheets import input_rows
from budgets.presentation import monte_carlo, results
from budgets.presentation.budget import figure
from labcal.core.formats import number
from labcal.core.web.blocks import Block, Heading, Table, Text
from labcal.metrology.gum import rounding

# Enough for any value that was typed, and few enough to hide the binary noise in a mean.
_ESTIMATE_DIGITS = 14


def result_blocks(outcome: Outcome) -> list[Block]:
    (point,), unit = outcome.result["points"], outcome.result["unit"]
    columns = {"value": Heading(_measurand(outcome), unit), **results.uncertainty_columns(unit)}
    row = [number(point["reported"][key]) for key in columns]
    return [
        Table(gettext("Result"), results.repeated([*columns.values()]), [row], results.uncertainty_notes(outcome)),
        *monte_carlo.interval_blocks(outcome),
        Text(gettext("Equation"), [outcome.document["equation"]]),
        *_inputs(outcome),
        *_correlations(outcome),
    ]


def _measurand(outcome: Outcome) -> str:
    return outcome.result["measurand"] or gettext("Value")


def _used_rows(outcome: Outcome) -> list[dict[str, Any]]:
    (entered,) = outcome.entries.stages.values()
    return [row for _path, row in input_rows(entered) if row["name"] in outcome.result["estimates"]]


def _inputs(outcome: Outcome) -> list[Block]:
    headings = [
        Heading(gettext("Input"), numeric=False),
        Heading(gettext("Estimate")),
        Heading(gettext("Source of the uncertainty"), numeric=False),
        Heading(gettext("Description"), numeric=False),
    ]
    rows = [
        [
            row["name"],
            figure(outcome.result["estimates"][row["name"]], _ESTIMATE_DIGITS, row.get("unit", "")),
            _basis(row),
            row.get("description", ""),
        ]
        for row in _used_rows(outcome)
    ]
    shown = len(headings) if any(row[-1] for row in rows) else -1
    return [Table(gettext("Inputs"), headings[:shown], [row[:shown] for row in rows])] if rows else []


def _basis(row: Mapping[str, Any]) -> str:
    if len(readings := row.get("readings", ())) > 1:
        names = {"count": len(readings), "group": row.get("group")}
        if "group" in row:
            return gettext("%(count)d readings (type A), simultaneous in group %(group)s") % names
        return gettext("%(count)d readings (type A)") % names
    if "figure" not in row:
        return gettext("Not known: left out of the budget")
    return gettext("A stated uncertainty") if row["figure"] else gettext("None: an exact constant")


def _correlations(outcome: Outcome) -> list[Block]:
    if not (pairs := outcome.result["correlations"]):
        return []
    inputs = [Heading(label, numeric=False) for label in (gettext("Input"), gettext("Other input"))]
    headings, names = [*results.repeated(inputs), Heading("r")], [", ".join(sorted(pair[:2])) for pair in pairs]
    stated = {(one, other) for one, other, _r in outcome.document.get("correlations", ())}
    rows = [[one, other, number(r if (one, other) in stated else rounding.to_place(r, -3))] for one, other, r in pairs]
    note = gettext(
        "Any other pair is uncorrelated. In the budget a term's share includes half of each of its covariances, so it "
        "may be negative."
    )
    return [Table(gettext("Correlations"), headings, rows, [note], row_names=names)]


def export_rows(outcome: Outcome) -> Iterator[list[Any]]:
    """What a spreadsheet needs beside the budget to follow it, unrounded."""
    result = outcome.result
    yield from ([], [gettext("Equation"), outcome.document["equation"]])
    yield from ([_measurand(outcome), result["points"][0]["value"], result["unit"]], [])
    yield [gettext("Input"), gettext("Estimate"), gettext("Unit"), gettext("Description")]
    for row in _used_rows(outcome):
        yield [row["name"], result["estimates"][row["name"]], row.get("unit"), row.get("description")]
    if result["correlations"]:
        yield from ([], [gettext("Input"), gettext("Other input"), "r"], *result["correlations"])
