"""Customers' instruments, in and out."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, get_args

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.imports import equipment
from instruments.imports.columns import YES_OR_NO, Column, options_of
from instruments.imports.reading import Reader, Report
from instruments.models import Instrument, InstrumentKind
from instruments.services.checks import validate_whole
from instruments.services.items import add_instruments, is_same_instrument
from instruments.sheets import details_sheet
from instruments.sheets.contact import CONSTRUCTIONS
from labcal.core.forms.paths import lookup, nest
from labcal.core.models import Customer, User
from labcal.core.permissions import require
from labcal.core.services import change, save_customer
from labcal.messages import Refused
from labcal.metrology.sensors import Letter
from labcal.readers.table import Table

_LETTERS = get_args(Letter)
_PLATINUM = re.compile(r"(?<![a-z])pt[-_ ]?(10|25|50|[125]0{2,3})(?![.,]?\d)", re.IGNORECASE)
_KINDS = options_of(
    InstrumentKind.choices,
    prt="rtd,pt100,pt200,pt500,pt1000,resistance thermometer",
    thermocouple=",".join(["tc", *(f"type {x},thermocouple {x},thermocouple type {x}" for x in _LETTERS)]),
    direct="direct reading,digital thermometer,liquid in glass,data logger",
    dry_block="dry well,block calibrator",
    infrared="ir,ir thermometer,pyrometer,radiation thermometer",
    array="thermal camera,thermal imager,thermopile array",
)
_CUSTOMER = Column("customer", _("Customer"), "customer name,client,company,owner", required=True)
_KIND = Column("kind", _("Kind"), equipment.KIND_ALIASES, options=_KINDS, required=True)
_OTHERS = [
    equipment.SERIAL_NUMBER,
    equipment.DESCRIPTION,
    Column("tag", _("Customer's tag"), "tag,tag number,tag no,asset number,asset no,asset id,asset"),
    *equipment.MAKE_AND_RANGE,
    Column("details.sensor.r0", _("Nominal R0"), "r0,nominal resistance", "Ω"),
    Column("details.wires", _("Wires"), "wiring", options={n: [n, f"{n} wire", f"{n} wires"] for n in (2, 3, 4)}),
    Column("details.sensor.construction", _("Construction"), options=options_of(CONSTRUCTIONS, film="thin film")),
    Column("details.sensor.type", _("Thermocouple type"), "tc type", options={x: [x, f"type {x}"] for x in _LETTERS}),
    Column("details.resolution", _("Resolution"), unit="°C"),
    Column("details.band.0", _("Spectral band from"), "band from", "µm"),
    Column("details.band.1", _("Spectral band to"), "band to", "µm"),
    Column("details.emissivity", _("Emissivity"), unit=""),
    Column("details.adjustable", _("Adjustable emissivity"), "adjustable", options=YES_OR_NO),
    Column("details.distance_to_spot", _("Distance-to-spot ratio"), "distance to spot,d:s", ""),
    Column("details.shape.0", _("Rows of pixels"), "rows", ""),
    Column("details.shape.1", _("Columns of pixels"), "columns", ""),
]


def instrument_rows(instruments: Iterable[Instrument], *, with_notes: bool = True) -> Iterator[list[Any]]:
    """The headings and then the instruments, as `import_instruments` reads them."""
    columns = [_CUSTOMER, _KIND, *_OTHERS, *([equipment.NOTES] if with_notes else [])]
    yield [column.heading for column in columns]
    for instrument in instruments:
        values = vars(instrument) | {"customer": instrument.customer.name}
        yield [column.write(lookup(values, column.key)) for column in columns]


def import_instruments(
    actor: User,
    table: Table,
    *,
    dry_run: bool,
    customer: Customer | None = None,
    kind: str = "",
    add_customers: bool = False,
    skip_existing: bool = False,
) -> Report:
    """All or nothing. `customer` and `kind` serve the rows that name none."""
    require(actor, "instruments.edit")
    columns = [replace(_CUSTOMER, required=not customer), replace(_KIND, required=not kind), *_OTHERS, equipment.NOTES]
    reader = Reader(table, columns)
    rows = _Rows(reader, customer, add_customers, skip_existing)
    for line, cells, values in reader.rows():
        if kind and not reader.cell(cells, "kind"):
            values["kind"] = kind
        rows.add(line, _with_sensor(values, reader.cell(cells, "kind")))
    report = reader.report
    if rows.new_customers:
        names = ", ".join(new.name for new in rows.new_customers)
        report.warnings.append(gettext("These customers are added: %(names)s.") % {"names": names})
    if not dry_run and not report.faults:
        with change(actor, "instruments.edit", gettext("Imported from a spreadsheet.")):
            for new in rows.new_customers:
                save_customer(actor, new)
            add_instruments(actor, report.records)
    return report


def _with_sensor(values: dict[str, Any], kind_as_written: str) -> dict[str, Any]:
    """A Pt1000 must not get the default R0 of a Pt100, so what the row says of the sensor is taken."""
    said = " ".join([kind_as_written, values.get("description", "")])
    if values.get("kind") == InstrumentKind.PRT:
        # A model such as PT-500 may be only a maker's number.
        found = _PLATINUM.search(said) or re.search(r"\bpt ?(1000?)\b", values.get("model", ""), re.I)
        return {"details.sensor.r0": float(found[1]), **values} if found else values
    if values.get("kind") == InstrumentKind.THERMOCOUPLE:
        letter = re.search(r"\b(?:type?|tipo|thermocouple|termopar)[ -]([BEJKNRST])\b", said, re.I)
        return {"details.sensor.type": letter[1].upper(), **values} if letter else values
    return values


def _name_key(name: str) -> str:
    return " ".join(name.casefold().split())


class _Rows:
    """Checks each row as the service would, without writing, so that a dry run holds no lock."""

    def __init__(self, reader: Reader, usual: Customer | None, add_customers: bool, skip_existing: bool) -> None:
        self.reader, self.usual, self.add_customers, self.skip_existing = reader, usual, add_customers, skip_existing
        self.customers: dict[str, list[Customer]] = defaultdict(list)
        for customer in Customer.objects.all():
            self.customers[_name_key(customer.name)].append(customer)
        self.new_customers: list[Customer] = []
        # By serial number, each instrument with its line in the file, or with None if it is stored.
        self.seen: dict[str, list[tuple[Instrument, int | None]]] = defaultdict(list)
        for stored in Instrument.objects.select_related("customer").defer("details", "notes"):
            self.seen[stored.serial_number.casefold()].append((stored, None))

    def add(self, line: int, values: dict[str, Any]) -> None:
        customer = self._customer(line, values.pop("customer", ""))
        kind = values.get("kind", "")
        sheet = details_sheet(kind) if kind else None
        for key in [key for key in values if key.startswith("details.")]:
            if sheet and key.removeprefix("details.") not in sheet.fields:
                self.reader.fault(line, key, gettext("This does not apply to this kind of instrument. Leave it empty."))
                del values[key]
        instrument = Instrument(**nest(values))
        instrument.description = instrument.description or str(instrument.get_kind_display() or "?")
        try:
            validate_whole(instrument, {"details": sheet.validated} if sheet else {}, unchecked=["customer"])
        except Refused as refusal:
            self.reader.refuse(line, refusal.problems)
        if customer and instrument.serial_number:
            instrument.customer = customer
            self._keep(line, instrument)

    def _customer(self, line: int, name: str) -> Customer | None:
        if not name and self.usual:
            return self.usual
        found = self.customers[_name_key(name)]
        if not found and name and self.add_customers:
            new = Customer(name=name)
            try:
                validate_whole(new, {})
            except Refused as refusal:
                self.reader.fault(line, "customer", refusal.problems[0].text)
                return None
            found.append(new)
            self.new_customers.append(new)
        if len(found) == 1 or self.usual in found:
            return found[0] if len(found) == 1 else self.usual
        if not name:
            text = gettext("Name the customer.")
        elif found:
            text = gettext("Several customers are called “%(name)s”. Choose the one that you mean for this import.")
        else:
            text = gettext("There is no customer called “%(name)s”. Mend the name, or let the import add customers.")
        self.reader.fault(line, "customer", text % {"name": name})
        return None

    def _keep(self, line: int, instrument: Instrument) -> None:
        alike = self.seen[instrument.serial_number.casefold()]
        for other, other_line in alike:
            if other.customer == instrument.customer and is_same_instrument(instrument, other):
                self.reader.duplicate(line, "serial_number", other, other_line, skip=self.skip_existing)
                return
        alike.append((instrument, line))
        self.reader.report.records.append(instrument)
