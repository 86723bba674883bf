"""The laboratory's standards, in and out."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.imports import equipment
from instruments.imports.columns import YES_OR_NO, Column, is_unit, options_of, split_heading
from instruments.imports.reading import Reader, Report
from instruments.models import Standard, StandardKind, Unit
from instruments.services.checks import validate_whole
from instruments.services.standards import add_standards
from labcal.core.models import User
from labcal.core.permissions import require
from labcal.core.services import change
from labcal.messages import Refused
from labcal.readers.table import Table

_KINDS = options_of(
    StandardKind.choices,
    thermometer="reference,sprt,prt",
    readout="bridge,multimeter,scanner",
    block="dry well",
    bath="liquid bath",
    auxiliary="other",
)
_UNITS = options_of(Unit.choices, **{Unit.CELSIUS.value: "deg C,celsius", Unit.OHM.value: "ohm,ohms"})
_COLUMNS = [
    Column("code", _("Code"), "standard,id,tag,asset number,asset no", required=True),
    Column("kind", _("Kind"), equipment.KIND_ALIASES, options=_KINDS, required=True),
    equipment.SERIAL_NUMBER,
    equipment.DESCRIPTION,
    *equipment.MAKE_AND_RANGE,
    Column("unit", _("Read in"), "unit,units", options=_UNITS),
    Column("resolution", _("Resolution"), unit=""),
    Column("acceptance_limit", _("Acceptance limit"), unit=""),
    Column("firmware", _("Firmware")),
    Column("location", _("Location"), "room"),
    Column("in_service", _("In service"), options=YES_OR_NO),
    Column("out_of_service_reason", _("Why it is out of service"), longest=1000),
    equipment.NOTES,
]


def standard_rows(standards: Iterable[Standard]) -> Iterator[list[Any]]:
    """The headings and then the standards, as `import_standards` reads them."""
    yield [column.heading for column in _COLUMNS]
    for standard in standards:
        yield [column.write(getattr(standard, column.key)) for column in _COLUMNS]


def import_standards(actor: User, table: Table, *, dry_run: bool, skip_existing: bool = False) -> Report:
    """All or nothing."""
    require(actor, "standards.edit")
    reader = Reader(table, _COLUMNS)
    report = reader.report
    seen: dict[str, tuple[Standard, int | None]] = {one.code.casefold(): (one, None) for one in Standard.objects.all()}
    for line, _cells, values in reader.rows():
        standard = Standard(**values)
        standard.description = standard.description or str(standard.get_kind_display() or "?")
        if standard.code.casefold() in seen:
            reader.duplicate(line, "code", *seen[standard.code.casefold()], skip=skip_existing)
            continue
        if standard.code:
            seen[standard.code.casefold()] = (standard, line)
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
        reader.fault(line, "unit", gettext("Say whether this readout is read in Ω, mV or °C."))
    for key, unit, text in [
        (
            "resolution",
            standard.unit,
            gettext("A resolution is in the unit that the standard is read in, here %(unit)s."),
        ),
        ("acceptance_limit", standard.error_unit, gettext("This standard's acceptance limit is in %(unit)s.")),
    ]:
        stated = split_heading(reader.heading(key))[1]
        if getattr(standard, key) is not None and not all(is_unit(one, unit) for one in stated):
            reader.fault(line, key, text % {"unit": unit})
