"""Grids whose rows become a run document's spreads."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labcal import units
from labcal.core.web.fields import NumberField, choice, text
from labcal.core.web.grid import GridField
from labcal.messages import Problem

DISTRIBUTIONS = {
    "rectangular": _("rectangular"),
    "triangular": _("triangular"),
    "arcsine": _("U-shaped"),
    "normal": _("normal"),
}


_IN_A_FIT = [("independent", _("Independent at each point"))]


def spread_columns(unit: str = "", required: bool = True) -> dict[str, forms.Field]:
    return {
        "figure": NumberField(_("Half-width or U"), unit, at_least=0, required=required),
        "distribution": choice(_("Distribution"), DISTRIBUTIONS.items(), required=required),
        "k": NumberField(_("k, if normal"), above=0),
        "dof": NumberField(_("Degrees of freedom"), at_least=1),
    }


def extra_terms_field(has_fit: bool, **more_columns: forms.Field) -> GridField:
    columns = {
        "name": text(_("Term"), 100, required=True),
        **spread_columns(units.CELSIUS),
        "sensitivity": NumberField(_("Sensitivity")),
        **({"in_a_fit": choice(_("In a fit"), _IN_A_FIT)} if has_fit else {}),
        **more_columns,
    }
    advice = _(
        "For a normal distribution, enter U and its k (1 for a standard uncertainty). The default sensitivity is 1."
    )
    return GridField(_("Extra terms"), columns, least_rows=2, most=50, help_text=advice)


def check_spreads(rows: Sequence[Mapping[str, Any]], key: str) -> Iterator[Problem]:
    for index, row in enumerate(rows):
        if row.get("distribution") == "normal" and "k" not in row:
            yield Problem((key, index, "k"), gettext("Enter the coverage factor: 1 for a standard uncertainty."))
        elif row.get("distribution") != "normal" and "k" in row:
            yield Problem((key, index, "k"), gettext("Only a normal distribution has a coverage factor."))


def spread(row: Mapping[str, Any]) -> dict[str, Any]:
    if row["distribution"] == "normal":
        size = {"U": row["figure"], "k": row["k"]}
    else:
        size = {"half_width": row["figure"], "distribution": row["distribution"]}
    return size | {key: row[key] for key in ("dof",) if key in row}


def extra_term(row: Mapping[str, Any]) -> dict[str, Any]:
    term = {key: row[key] for key in ("name", "sensitivity") if key in row} | spread(row)
    return term | ({"independent": True} if row.get("in_a_fit") == "independent" else {})
