"""Fitted coefficients, their residuals and their table."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext

from budgets.methods.base import Outcome
from budgets.presentation.results import OUT_OF_SCOPE
from labcal import units
from labcal.core.formats import in_active_language, number, span
from labcal.core.web.blocks import Block, Facts, Heading, Legend, Table
from labcal.metrology.certified import Row

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def scientific(text: str, unit: str = "") -> str:
    """3.9083e-3 as 3.9083 × 10⁻³. A number of ordinary size is written out."""
    mantissa, _e, exponent = text.lower().partition("e")
    if -2 < int(exponent or 0) < 4:
        return number(format(Decimal(text), "f"), unit)
    power = str(int(exponent)).translate(_SUPERSCRIPTS)
    return f"{number(mantissa)} × 10{power} {unit}".strip().replace(" ", "\N{NO-BREAK SPACE}")


def fit_blocks(outcome: Outcome) -> list[Block]:
    if not (fit := outcome.result.get("fit")):
        return []
    if fit["kind"] == "cvd":
        title = gettext("Callendar–Van Dusen coefficients")
    else:
        title = gettext("Deviation from the reference function")
    low, high = fit["reported"]["range"]
    curve = outcome.certified.curve
    assert curve
    unit = units.shared_unit(row.result.unit for row in curve.table)
    facts = [
        (gettext("Equation, fitted by least squares"), fit["equation"]),
        *((one["name"], _coefficient(one)) for one in fit["coefficients"]),
        (gettext("Valid range"), span(low, high, unit)),
    ]
    return [Facts(title, facts, "curve"), _residuals(fit, unit, outcome.certified.errors), _table(fit, unit)]


def _coefficient(one: Mapping[str, Any]) -> str:
    value = scientific(one["scientific"], one["unit"])
    if one.get("kept"):
        text = gettext("%(value)s below 0 °C, as in IEC 60751: no point is cold enough to fit it")
        return text % {"value": value}
    if one["name"] == "C" and one["value"]:
        return gettext("%(value)s below 0 °C; from 0 °C up, C is 0") % {"value": value}
    return value


def _residuals(fit: Mapping[str, Any], unit: str, points: Sequence[Row]) -> Table:
    columns = {
        "reference": Heading(gettext("Reference"), unit, is_repeated=True),
        "signal": Heading(gettext("Residual"), fit["unit"]),
        "residual": Heading(gettext("Residual"), unit),
    }
    notes = [gettext("Residual = measured − fitted.")]
    if not fit["dof"]:
        notes.append(gettext("There are no more points than coefficients, so the curve passes through every point."))
    rows = [[number(row["reported"][key]) for key in columns] for row in fit["residuals"]]
    names = [number(point.nominal, point.nominal_unit) for point in points]
    return Table(gettext("Residuals of the fit"), list(columns.values()), rows, notes, row_names=names)


def _table(fit: Mapping[str, Any], unit: str) -> Table:
    columns = {
        "temperature": Heading(gettext("Temperature"), unit),
        "signal": Heading(in_active_language(units.label_of(fit["unit"])), fit["unit"], is_repeated=True),
        "slope": Heading(gettext("Slope"), f"{fit['unit']}/{unit}"),
        "error": Heading(gettext("Error"), unit),
        "U": Heading("U", unit, is_repeated=True),
        "k": Heading("k", is_repeated=True),
    }
    rows = [[number(row["reported"][key]) for key in columns] for row in fit["table"]]
    notes = [
        gettext(
            "The error is for a reading converted with the standard curve. U is the expanded uncertainty of an "
            "interpolated value: it includes the residuals and the terms that the points share."
        )
    ]
    outside = [cells for cells, row in zip(rows, fit["table"], strict=True) if row.get("in_scope") is False]
    for cells in outside:
        cells[0] += OUT_OF_SCOPE
    if outside:
        notes.append(Legend(gettext("* This point is outside the laboratory's accredited scope.")))
    return Table(gettext("Table from the fitted curve"), list(columns.values()), rows, notes)
