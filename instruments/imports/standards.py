"""Importing the laboratory's standards."""

from django.utils.translation import gettext

from instruments.equipment.columns import split_heading
from instruments.equipment.services import validate_whole
from instruments.imports.reading import Reader, Report
from instruments.models import Standard, StandardKind
from instruments.standards.services import add_standards
from instruments.standards.spreadsheet import COLUMNS
from labcal.core.folding import caseless
from labcal.core.models import User
from labcal.core.permissions import require
from labcal.core.services import change
from labcal.messages import Refused
from labcal.readers.table import Table
from labcal.units.spelling import is_unit


def import_standards(actor: User, table: Table, *, dry_run: bool, skip_existing: bool = False) -> Report:
    """All or nothing."""
    require(actor, "standards.edit")
    reader = Reader(table, COLUMNS)
    report = reader.report
    seen: dict[str, tuple[Standard, int | None]] = {caseless(one.code): (one, None) for one in Standard.objects.all()}
    for line, _cells, values in reader.rows():
        standard = Standard(**values)
        standard.description = standard.description or str(standard.get_kind_display() or "?")
        code = caseless(standard.code)
        if code in seen:
            reader.duplicate(line, "code", *seen[code], skip=skip_existing)
            continue
        if standard.code:
            seen[code] = (standard, line)
        _check_unit(reader, line, standard, "unit" in values)
        try:
            validate_whole(standard, {})
        except Refused as refusal:
            reader.refuse(line, refusal.problems)
        report.records.append(standard)
    if not dry_run and not report.faults:
        with change(actor, "standards.edit", gettext("Imported from a spreadsheet.")):
            add_standards(actor, report.records)
    return report


def _check_unit(reader: Reader, line: int, standard: Standard, is_given: bool) -> None:
    if standard.kind == StandardKind.READOUT and not is_given:
        reader.fault(line, "unit", gettext("Enter whether this readout is read in Ω, mV or °C."))
    for key, unit, text in [
        (
            "resolution",
            standard.unit,
            gettext("The resolution must be in the standard's reading unit, which is %(unit)s."),
        ),
        ("acceptance_limit", standard.error_unit, gettext("This standard's acceptance limit is in %(unit)s.")),
    ]:
        stated = split_heading(reader.heading(key))[1]
        if getattr(standard, key) is not None and not all(is_unit(one, unit) for one in stated):
            reader.fault(line, key, text % {"unit": unit})
