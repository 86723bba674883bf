"""A point's uncertainty budget, for reading and for spreadsheets."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from budgets.methods.base import Outcome
from budgets.models import Stage
from budgets.sheets.spreads import DISTRIBUTIONS
from labcal.core.formats import number, stored_message
from labcal.core.web.blocks import Heading, Table
from labcal.metrology.gum import rounding

Point = Mapping[str, Any]

COLUMNS = {
    "label": _("Term"),
    "figure": _("Value"),
    "unit": _("Unit"),
    "distribution": _("Distribution"),
    "divisor": _("Divisor"),
    "u": _("Standard uncertainty"),
    "sensitivity": _("Sensitivity"),
    "contribution": _("Contribution"),
    "dof": _("Degrees of freedom"),
    "share": _("Share of the variance"),
}


def figure(value: float | None, digits: int = 3, unit: str = "") -> str:
    """A working figure. Results are never rounded here: they come as `reported` strings."""
    return number(
        value if value is None else rounding.significant(value, digits, trim=True), "" if unit == "1" else unit
    )


def distribution_name(name: str) -> StrOrPromise:
    return DISTRIBUTIONS.get(name) or gettext("Student's t")


def budget_table(point: Point, unit: str, title: StrOrPromise = "") -> Table:
    headings = [
        Heading(COLUMNS["label"], numeric=False),
        Heading(COLUMNS["figure"]),
        Heading(COLUMNS["distribution"], numeric=False),
        *(Heading(COLUMNS[key]) for key in ("divisor", "u", "sensitivity")),
        Heading(COLUMNS["contribution"], unit),
        Heading("ν"),
        Heading(gettext("Share"), "%"),
    ]
    rows = [
        [
            stored_message(term["label"]),
            figure(term["figure"], 4, term["unit"]),
            distribution_name(term["distribution"]),
            figure(term["divisor"]),
            figure(term["u"], 3, term["unit"]),
            figure(term["sensitivity"], 4),
            figure(term["contribution"]),
            number(rounding.degrees_of_freedom(term["dof"])),
            number(rounding.to_place(100 * term["share"], -1)),
        ]
        for term in point["budget"]
    ]
    reported = point["reported"]
    summary = gettext("Combined standard uncertainty u = %(u)s; ν eff = %(dof)s; k = %(k)s; U = %(U)s.") % {
        "u": figure(point["u"], 3, unit),
        "dof": reported["dof"],
        "k": number(reported["k"]),
        "U": number(reported["U"], unit),
    }
    notes = [summary]
    if point["U"] > point.get("U_evaluated", point["U"]):
        text = gettext("The calculated U is %(U)s. It is increased to the laboratory's CMC.")
        notes.append(text % {"U": figure(point["U_evaluated"], 3, unit)})
    if point.get("dominant"):
        notes.append(stored_message(point["dominant"]["note"]))
    return Table(title, headings, rows, notes, key="budget")


def budget_rows(outcomes: Mapping[str, Outcome]) -> Iterator[list[Any]]:
    """Every budget of a run, unrounded, for a spreadsheet. Each ends with its combined and expanded uncertainty."""
    yield [gettext("Stage"), gettext("Point"), gettext("Set point"), *COLUMNS.values()]
    for stage, outcome in outcomes.items():
        for position, point in enumerate(outcome.result["points"], 1):
            terms = [
                term | {"label": stored_message(term["label"]), "distribution": distribution_name(term["distribution"])}
                for term in point.get("budget", ())
            ]
            if terms:
                combined = {"label": gettext("Combined standard uncertainty"), "contribution": point["u"]}
                terms.append(combined | {"dof": point["dof"]})
                terms.append({"label": gettext("Coverage factor"), "figure": point["k"]})
                terms.append({"label": gettext("Expanded uncertainty"), "contribution": point["U"]})
            for term in terms:
                yield [Stage(stage).label, position, point.get("nominal"), *(term.get(key) for key in COLUMNS)]
        yield from outcome.entries.method.export_rows(outcome)
