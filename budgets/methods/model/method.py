from collections.abc import Iterator, Mapping
from typing import Any

from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import Entries, Level, Method, Outcome
from budgets.methods.model import presentation
from budgets.methods.model.sheets import ModelSheet, input_rows
from budgets.presentation.budget import budget_table
from budgets.sheets.spreads import spread
from labcal.core.web.blocks import Block, Text
from labcal.core.web.paths import lookup, nest
from labcal.messages import Message, Path, Problem, Refused
from labcal.metrology.equation import Equation

Row = Mapping[str, Any]

_NAMES_TOLD = 20


class Model(Method):
    name = "model"
    label = _("Custom uncertainty budget")
    summary = _("The uncertainty of any quantity, from your own equation, inputs and correlations.")
    document_title = _("Uncertainty budget report")
    day_label = _("Date")
    technician_label = _("Prepared by")
    at_bench = False
    readings_sheet = ModelSheet
    notice_levels = {"no_first_order_sensitivity": Level.CONFIRM}
    built_in_procedure = "GUM"

    def suggested_defaults(self) -> dict[str, Any]:
        return {"source": "JCGM 100:2008"}

    def blockers(self, entries: Entries) -> Iterator[Problem]:
        for stage, entered in entries.stages.items():
            yield from (Problem((stage, *problem.path), problem.text) for problem in _missing_entries(entered))

    def document(self, entries: Entries, readings: dict[str, Any]) -> dict[str, Any]:
        percent = lookup(readings, "coverage.percent")
        keys = {
            **{key: readings.get(key) for key in ("equation", "unit", "digits", "coverage")},
            "inputs": {row["name"]: _input(row) for _path, row in input_rows(readings)},
            "correlations": [[row["one"], row["other"], row["r"]] for row in readings.get("correlations", ())],
            "simultaneous": [[row["name"] for _path, row in group] for group in _groups(readings)],
        }
        return nest(keys | ({"coverage": {"probability": round(percent / 100, 12)}} if percent else {}))

    def entry_path(self, path: Path, stage: str, entries: Entries) -> Path:
        entered = entries.stages[stage]
        match path:
            case ("inputs", str(name), *_):
                return next((stage, *at, "name") for at, row in input_rows(entered) if row["name"] == name)
            case ("correlations", int(index), int(column)):
                return (stage, "correlations", index, ("one", "other", "r")[column])
            case ("simultaneous", int(index), int(position)):
                return (stage, *_groups(entered)[index][position][0], "readings")
            case ("monte_carlo", *_):
                return ("budget", "trials")
        # What concerns no one input, such as an overflow, comes of the equation.
        return super().entry_path(path, stage, entries) or (stage, "equation")

    def method_blocks(self, entries: Entries) -> list[Block]:
        text = gettext(
            "The result is the equation's value at the estimates of its inputs. Their uncertainties and correlations "
            "are combined by the law of propagation of uncertainty (JCGM 100), with the equation's exact derivatives "
            "as sensitivity coefficients."
        )
        return [Text("", [text])]

    def result_blocks(self, outcome: Outcome) -> list[Block]:
        return presentation.result_blocks(outcome)

    def certificate_blocks(self, outcome: Outcome) -> list[Block]:
        budget = budget_table(outcome.result["points"][0], outcome.result["unit"], gettext("Uncertainty budget"))
        return [*self.result_blocks(outcome), budget]

    def export_rows(self, outcome: Outcome) -> Iterator[list[Any]]:
        return presentation.export_rows(outcome)


def _input(row: Row) -> dict[str, Any]:
    words = {key: row[key] for key in ("value", "readings", "unit", "description") if key in row}
    return words | (spread({"distribution": "rectangular", **row}) if "figure" in row else {})


def _groups(entered: Row) -> list[list[tuple[Path, dict[str, Any]]]]:
    """The rows of each group of simultaneous inputs. A and a name one group."""
    groups: dict[str, list[tuple[Path, dict[str, Any]]]] = {}
    for path, row in input_rows(entered):
        if "group" in row:
            groups.setdefault(row["group"].casefold(), []).append((path, row))
    return list(groups.values())


def _unknown_names(equation: str, names: list[str]) -> list[str]:
    """The parser stops at the first name that it does not know, so it is given each in turn."""
    missing: list[str] = []
    while len(missing) < _NAMES_TOLD:
        try:
            Equation(equation, [*names, *missing])
        except Refused as refusal:
            text = refusal.problems[0].text
            if isinstance(text, Message) and text.code == "unknown_input":
                missing.append(text.params["text"])
                continue
        break
    return missing


def _missing_entries(entered: Row) -> Iterator[Problem]:
    """What a draft may still lack."""
    rows = input_rows(entered)
    if "equation" not in entered:
        yield Problem(("equation",), gettext("Enter the equation."))
    elif missing := _unknown_names(entered["equation"], [row["name"] for _path, row in rows]):
        text = ngettext(
            "The equation uses %(names)s, which is not one of the inputs. Add a row for it below, or correct the "
            "spelling.",
            "The equation uses %(names)s, which are not among the inputs. Add a row for each below, or correct the "
            "spelling.",
            len(missing),
        )
        yield Problem(("equation",), text % {"names": ", ".join(missing)})
    elif not rows:
        yield Problem(("inputs",), gettext("A budget needs at least one input."))
    for path, row in rows:
        if path[0] == "series" and "readings" not in row:
            yield Problem((*path, "readings"), gettext("Enter the readings of this input."))
        if path[0] == "inputs" and "value" not in row:
            yield Problem(
                (*path, "value"), gettext("Enter the value. Use 0 for a correction that is expected to be zero.")
            )
        if row.get("figure") and "distribution" not in row:
            yield Problem((*path, "distribution"), gettext("Choose the distribution."))
        if "figure" not in row and row.keys() & {"distribution", "dof"}:
            yield Problem((*path, "figure"), gettext("Enter the half-width or U."))
    for (path, _row), *others in _groups(entered):
        if not others:
            yield Problem((*path, "group"), gettext("No other input is in this group."))


METHOD = Model()
