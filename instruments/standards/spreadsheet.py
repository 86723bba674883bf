"""The columns in which standards are exported and imported."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.utils.translation import gettext_lazy as _

from instruments.equipment import columns
from instruments.equipment.columns import YES_OR_NO, Column, options_of
from instruments.models import Standard, StandardKind, Unit

_KINDS = options_of(
    StandardKind.choices,
    thermometer="reference,sprt,prt",
    readout="bridge,multimeter,scanner",
    block="dry well",
    bath="liquid bath",
    auxiliary="other",
)
COLUMNS = [
    Column("code", _("Code"), "standard,id,tag,asset number,asset no", required=True),
    Column("kind", _("Kind"), columns.KIND_ALIASES, options=_KINDS, required=True),
    columns.SERIAL_NUMBER,
    columns.DESCRIPTION,
    *columns.MAKE_AND_RANGE,
    Column("unit", _("Reading unit"), "read in,unit,units", options=options_of(Unit.choices), holds_units=True),
    Column("resolution", _("Resolution"), unit=""),
    Column("acceptance_limit", _("Acceptance limit"), unit=""),
    Column("firmware", _("Firmware")),
    Column("location", _("Location"), "room"),
    Column("in_service", _("In service"), options=YES_OR_NO),
    Column("out_of_service_reason", _("Reason for being out of service"), "why it is out of service", longest=1000),
    columns.NOTES,
]


def standard_rows(standards: Iterable[Standard]) -> Iterator[list[Any]]:
    """The headings and then the standards."""
    yield [column.heading for column in COLUMNS]
    for standard in standards:
        yield [column.write(getattr(standard, column.key)) for column in COLUMNS]
