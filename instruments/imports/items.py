"""Importing customers' instruments."""

from collections import defaultdict
from typing import Any

from django.utils.translation import gettext

from instruments.equipment.services import validate_whole
from instruments.imports.reading import Reader, Report
from instruments.instruments.services import add_instruments, is_same_instrument
from instruments.instruments.spreadsheet import instrument_columns
from instruments.kinds import details_sheet, kind_named
from instruments.models import Instrument
from labcal.core.customers.services import save_customer
from labcal.core.models import Customer, User
from labcal.core.permissions import require
from labcal.core.services import change
from labcal.core.web.paths import nest
from labcal.messages import Refused
from labcal.readers.table import Table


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
    reader = Reader(table, instrument_columns(has_customer=not customer, has_kind=not kind))
    rows = _Rows(reader, customer, add_customers, skip_existing)
    for line, cells, values in reader.rows():
        if kind and not reader.cell(cells, "kind"):
            values["kind"] = kind
        if "kind" in values:
            said = " ".join([reader.cell(cells, "kind"), values.get("description", "")])
            values = {**kind_named(values["kind"]).details_in_words(said, values.get("model", "")), **values}
        rows.add(line, values)
    report = reader.report
    if rows.new_customers:
        names = ", ".join(new.name for new in rows.new_customers)
        report.warnings.append(gettext("Customers added by the import: %(names)s.") % {"names": names})
    if not dry_run and not report.faults:
        with change(actor, "instruments.edit", gettext("Imported from a spreadsheet.")):
            for new in rows.new_customers:
                save_customer(actor, new)
            add_instruments(actor, report.records)
    return report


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
            text = gettext("Enter the customer.")
        elif found:
            text = gettext("Several customers are called “%(name)s”. Choose the right one for this import.")
        else:
            text = gettext("There is no customer called “%(name)s”. Correct the name, or let the import add customers.")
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
