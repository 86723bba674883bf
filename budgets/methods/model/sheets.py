"""The editor of a free budget: its equation, inputs, correlations and reporting."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import RunSheet
from budgets.sheets.spreads import check_spreads, spread_columns
from labcal.core.web.fields import LongText, NumberField, NumberListField, text
from labcal.core.web.grid import Cells, GridField
from labcal.core.web.paths import lookup
from labcal.core.web.sheet import Section
from labcal.messages import Path, Problem
from labcal.metrology.equation import MAX_LENGTH, canonical, is_name
from labcal.metrology.methods.model.document import MAX_INPUTS

# The two tables of inputs: those with a stated uncertainty, and those from readings.
TABLES = ("inputs", "series")
CORRELATION_LIMIT = 1000


def input_rows(value: Mapping[str, Any]) -> list[tuple[Path, dict[str, Any]]]:
    """Every input's row, with its path in the sheet."""
    return [((table, index), row) for table in TABLES for index, row in enumerate(value.get(table, ()))]


class SeriesField(GridField):
    """Readings that are typed or pasted down the column belong to the input above them."""

    def from_cells(self, cells: Cells) -> list[Any]:
        gathered, above = Cells(dict(row) for row in cells), None
        for row in gathered:
            filled = {key for key, typed in row.items() if typed.strip()}
            if above and filled == {"readings"}:
                above["readings"] += "; " + row["readings"]
                row["readings"] = ""
            else:
                above = row if filled else None
        return super().from_cells(gathered)


def _name(label: Any) -> forms.Field:
    return text(label, 60, required=True)


class ModelSheet(RunSheet):
    def sections(self) -> Iterable[Section]:
        advice = _(
            "For example R = V / I * cos(phi). Use + - * / ^, brackets, a decimal point, pi, and functions such as "
            "sqrt, exp, ln, log10, sin and abs. Every other name needs a row below."
        )
        widget = forms.Textarea({"rows": 2, "spellcheck": "false", "autocapitalize": "off"})
        equation = LongText(label=_("Equation"), max_length=MAX_LENGTH, required=False, widget=widget, help_text=advice)
        unit = text(_("Unit of the result"), 50, help_text=_("Units are only labels. Nothing is converted."))
        yield Section(_("Measurement model"), {"equation": equation, "unit": unit})
        yield from self._inputs()
        pair = {
            "one": _name(_("Input")),
            "other": _name(_("Other input")),
            "r": NumberField(_("Coefficient r"), at_least=-1, at_most=1, required=True),
        }
        advice = _(
            "Only for inputs with a stated uncertainty and infinite degrees of freedom. Any other pair has r = 0."
        )
        correlations = GridField("", pair, least_rows=2, most=CORRELATION_LIMIT)
        yield Section(_("Correlations"), {"correlations": correlations}, advice, optional=True)
        advice = _("Empty fields use the procedure's settings. The defaults are 95.45 % and two digits.")
        yield Section(_("Coverage and digits"), self._reporting(), advice, optional=True)

    def _inputs(self) -> Iterable[Section]:
        stated = {
            "name": _name(_("Name")),
            "value": NumberField(_("Value")),
            "unit": text(_("Unit"), 50),
            **spread_columns(required=False),
            "description": text(_("Description")),
        }
        advice = _(
            "For a normal distribution, enter U and its k (1 for a standard uncertainty). For an exact constant, "
            "enter a half-width of 0. Leave the degrees of freedom empty if they are infinite."
        )
        grid = GridField("", stated, least_rows=4, most=MAX_INPUTS)
        yield Section(_("Inputs with a stated uncertainty"), {"inputs": grid}, advice)
        measured = {
            "name": _name(_("Name")),
            "readings": NumberListField(_("Readings")),
            "unit": text(_("Unit"), 50),
            "group": text(_("Group of simultaneous readings"), 20),
            "description": text(_("Description")),
        }
        advice = _(
            "Separate the readings with spaces or semicolons, or paste them down the column. Put inputs that were "
            "read at the same time in the same group, such as A. Their correlations are then calculated from the "
            "readings."
        )
        grid = SeriesField("", measured, least_rows=2, most=MAX_INPUTS)
        yield Section(_("Inputs from repeated readings"), {"series": grid}, advice)

    def _reporting(self) -> dict[str, forms.Field]:
        digits = [("", ""), (2, "2"), (1, "1")]
        return {
            "coverage.percent": NumberField(_("Coverage probability"), "%", at_least=50, at_most=99.9999),
            "coverage.k": NumberField(_("Or a fixed k"), at_least=1, at_most=100),
            "digits": forms.TypedChoiceField(
                label=_("Significant digits of U"), choices=digits, coerce=int, empty_value=None, required=False
            ),
        }

    def check(self, value: dict[str, Any]) -> Iterator[Problem]:
        seen = set()
        for position, (path, row) in enumerate(input_rows(value)):
            if not is_name(row["name"]):
                yield Problem(
                    (*path, "name"), gettext("Use letters, digits and underscores. Do not start with a digit.")
                )
            elif canonical(row["name"]) in seen:
                yield Problem((*path, "name"), gettext("Another input already has this name."))
            elif position == MAX_INPUTS:
                yield Problem(
                    (*path, "name"), gettext("The limit is %(limit)d inputs in total.") % {"limit": MAX_INPUTS}
                )
            seen.add(canonical(row["name"]))
        yield from check_spreads(value.get("inputs", ()), "inputs")
        if lookup(value, "coverage.percent") and lookup(value, "coverage.k"):
            yield Problem(("coverage", "k"), gettext("Give a coverage probability or a fixed k, not both."))
