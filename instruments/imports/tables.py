"""A standard's table of errors, or a source's survey, in and out."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from django.db import transaction
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.equipment.columns import Column, places_of, split_heading
from instruments.imports.reading import Reader, Report
from instruments.models import Calibration, Standard
from instruments.standards.services import save_calibration
from instruments.standards.sheets import figures_sheet
from instruments.standards.sheets.base import repeated_rows
from labcal import units
from labcal.core.models import User
from labcal.core.permissions import require
from labcal.core.transactions import write_transaction
from labcal.core.web.grid import clean_stored_fields
from labcal.messages import Refused
from labcal.readers.numbers import parse_number
from labcal.readers.table import Table
from labcal.units.spelling import is_unit

_ALIASES = {
    "at": "reading,indication,indicated,at,{quantity},set point,nominal,point",
    "error": "error of indication,indication error",
    "U": "u,expanded uncertainty,expanded uncertainty u,uncertainty,incerteza expandida,incerteza",
    "k": "k,coverage factor",
    "dof": "dof,veff,νeff,effective degrees of freedom",
    "radial": "radial,radial uniformity",
    "axial": "axial,axial uniformity",
}
_QUANTITIES = {
    units.Quantity.TEMPERATURE: "temperature,temp",
    units.Quantity.RESISTANCE: "resistance",
    units.Quantity.VOLTAGE: "emf,voltage",
    units.Quantity.CURRENT: "current",
}
_LABELS = {"error": _("Error"), "dof": _("Degrees of freedom")}
_UNIT = Column("unit", _("Unit"), "units")


def _grid(standard: Standard) -> tuple[str, Any]:
    sheet = figures_sheet(standard)
    if not sheet.table_key:
        raise Refused(gettext("This kind of standard has no table."))
    return sheet.table_key, sheet.fields[sheet.table_key]


def _columns(grid: Any) -> list[Column]:
    quantity = units.UNITS[grid.columns["at"].unit].quantity
    aliases = _ALIASES | {"at": _ALIASES["at"].format(quantity=_QUANTITIES[quantity])}
    return [
        Column(
            key,
            _LABELS.get(key, field.label),
            aliases.get(key, ""),
            field.unit,
            required=field.required,
            is_difference=key != "at",
        )
        for key, field in grid.columns.items()
    ]


def table_rows(standard: Standard, rows: Iterable[Mapping[str, Any]]) -> list[list[Any]]:
    """The headings and then the rows, as `read_figures` reads them."""
    columns = _columns(_grid(standard)[1])
    return [[column.heading for column in columns], *([row.get(column.key) for column in columns] for row in rows)]


def read_figures(standard: Standard, table: Table) -> Report:
    """Saves nothing. The report's records are the table's rows, with corrections turned into errors."""
    key, grid = _grid(standard)
    columns = {column.key: column for column in _columns(grid)}
    stated_k = _adapt_to_certificate(columns, table.header) if "error" in columns else None
    reader = Reader(table, [*columns.values(), _UNIT])
    report, lines = reader.report, []
    if "U" in reader.places and split_heading(reader.heading("U"))[0] == "u":
        text = gettext("A small u is a standard uncertainty. If these are expanded uncertainties, write U.")
        reader.fault(table.header_line, "U", text)
    if len(table.rows) > grid.most:
        reader.fault(table.header_line, "", gettext("A table has at most %(limit)d rows.") % {"limit": grid.most})
    for line, _cells, values in reader.rows():
        if stated_k is not None and values.setdefault("k", stated_k) != stated_k:
            reader.fault(line, "k", gettext("This k differs from the k in the heading of the U column."))
        _check_unit(reader, line, values.pop(_UNIT.key, ""))
        _take_correction(reader, line, values)
        row, problems = clean_stored_fields(grid.columns, values)
        if "error" not in reader.places:
            problems = [replace(one, path=("correction",)) if one.key == "error" else one for one in problems]
        reader.refuse(line, problems)
        if not problems and row.keys() == {"at"}:
            reader.fault(line, "", gettext("Enter at least one value in this row."))
        if "at" in row:
            report.records.append(row)
            lines.append(line)
    for problem in repeated_rows(report.records, key, columns["at"].unit or ""):
        reader.fault(lines[int(problem.path[1])], "at", problem.text)
    report.faults.sort(key=lambda fault: fault.line)
    if "correction" in reader.places and "error" not in reader.places:
        report.warnings.append(gettext("The file lists corrections. Their signs have been changed to give errors."))
    return report


def _adapt_to_certificate(columns: dict[str, Column], header: list[str]) -> float | None:
    """Lets corrections stand for errors, and a heading such as "U (k = 2)" for a column of k, which it returns."""
    columns["correction"] = Column("correction", _("Correction"), "corr", columns["error"].unit, is_difference=True)
    if places_of(columns["correction"], header):
        columns["error"] = replace(columns["error"], required=False)
    for place in places_of(columns["U"], header):
        if stated := re.search(r"\bk ?= ?([0-9]{1,2}(?:[.,][0-9]{1,6})?)", header[place]):
            columns["k"] = replace(columns["k"], required=False)
            return parse_number(stated[1])
    return None


def _check_unit(reader: Reader, line: int, stated: str) -> None:
    unit = reader.columns["at"].unit or ""
    if stated and not is_unit(stated, unit):
        reader.fault(line, _UNIT.key, gettext("This table must be in %(unit)s.") % {"unit": unit})


def _take_correction(reader: Reader, line: int, values: dict[str, Any]) -> None:
    if "correction" in values:
        error = 0.0 - values.pop("correction")
        if not math.isclose(values.setdefault("error", error), error, abs_tol=1e-12):
            reader.fault(
                line, "correction", gettext("The correction must be the error with the opposite sign. Check this row.")
            )


def import_calibration(actor: User, calibration: Calibration, table: Table, *, dry_run: bool) -> Report:
    """Saves a new calibration with the table added to its other figures. The report's records are the table's rows."""
    require(actor, "standards.edit")
    report = read_figures(calibration.standard, table)
    figures = {_grid(calibration.standard)[0]: report.records}
    if report.faults:
        return report
    others = calibration.figures
    if not isinstance(others, dict) or others.keys() & {*figures, "listed_as"}:
        raise Refused(gettext("Send an object with the values that are not in the file."), "figures")
    calibration.figures = others | figures
    with write_transaction():
        save_calibration(actor, calibration)
        transaction.set_rollback(dry_run)
    return report
