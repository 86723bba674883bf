"""Customers' instruments."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments.equipment.views import INSTRUMENTS, KindFirstPage, OwnListPage, customer_fact, named_in_query
from instruments.instruments import services
from instruments.instruments.filters import InstrumentFilters
from instruments.instruments.forms import InstrumentForm
from instruments.instruments.spreadsheet import instrument_rows
from instruments.kinds import all_kinds, details_sheet
from instruments.models import Instrument
from labcal.core.models import Customer
from labcal.core.web.blocks import Block, Facts
from labcal.core.web.pages import Action, Column, RecordPage, facts_of
from labcal.core.web.sheet import Sheet


class InstrumentList(OwnListPage):
    menu = "instruments"
    model = Instrument
    filters = InstrumentFilters
    related = ["customer"]
    columns = [
        Column(_("Serial number"), "serial_number", "serial_number"),
        Column(_("Description"), "description", "description"),
        Column(_("Kind"), "get_kind_display", "kind"),
        Column(_("Manufacturer"), "maker", "maker"),
        Column(_("Model"), "model", "model"),
        Column(_("Tag"), "tag", "tag"),
        Column(_("Customer"), "customer.name", "customer"),
    ]

    when_empty = _("No instruments yet. Enter them as you receive a job, or import a spreadsheet of them.")
    when_empty_for_customers = _("Your instruments appear here once the laboratory has received them.")

    def actions(self) -> Sequence[Action]:
        return [
            Action(_("Import"), reverse("instrument-import"), "instruments.edit"),
            Action(_("New instrument"), reverse("instrument-new"), "instruments.edit", primary=True),
        ]

    def export_rows(self) -> Iterator[list[Any]]:
        return instrument_rows(self.filtered.qs.iterator(2000), with_notes=self.user.is_staff)


class InstrumentPage(RecordPage):
    permission = "own.view"
    menu = "instruments"
    model = Instrument

    def trail(self) -> Sequence[Any]:
        return [INSTRUMENTS]

    def actions(self) -> Sequence[Action]:
        pk = self.record.pk
        return [
            Action(_("Edit"), reverse("instrument-edit", args=[pk]), "instruments.edit"),
            Action(_("Receive a job"), f"{reverse('job-new')}?instrument={pk}", "jobs.edit", primary=True),
        ]

    def blocks(self) -> Sequence[Block]:
        instrument = self.record
        facts = [
            customer_fact(self.user, instrument.customer),
            *facts_of(instrument, "kind", "maker", "model", "serial_number", "tag"),
            (_("Range"), instrument.range_text),
        ]
        if self.user.is_staff:
            facts += [
                (_("Laboratory's standard"), getattr(instrument, "standard", None)),
                *facts_of(instrument, "notes"),
            ]
        return [Facts("", facts), *details_sheet(instrument.kind, stored=instrument.details).blocks()]


class InstrumentEdit(KindFirstPage):
    permission = "instruments.edit"
    menu = "instruments"
    model = Instrument
    form_class = InstrumentForm
    new_title = _("New instrument")

    @property
    def kinds(self) -> dict[str, tuple[Any, Any]]:
        return {name: (kind.label, kind.advice) for name, kind in all_kinds().items()}

    def trail(self) -> Sequence[Any]:
        return [INSTRUMENTS]

    def initial(self) -> dict[str, Any]:
        return {} if self.record.pk else {"customer": named_in_query(self.request, Customer, "customer")}

    def make_sheets(self) -> dict[str, Sheet]:
        return {"details": details_sheet(self.record.kind, self.posted, stored=self.record.details, prefix="details")}

    def save(self, record: Any) -> Any:
        return services.save_instrument(self.user, record)
