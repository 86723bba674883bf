"""Importing a spreadsheet: every file is checked first, and imported only on a second press."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from django import forms
from django.contrib import messages
from django.core import signing
from django.http import HttpRequest
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.text import slugify
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from instruments.equipment.views import INSTRUMENTS, STANDARDS
from instruments.imports.items import import_instruments
from instruments.imports.reading import Report, read_upload
from instruments.imports.standards import import_standards
from instruments.imports.tables import read_figures, table_rows
from instruments.instruments.spreadsheet import instrument_rows
from instruments.kinds import kind_choices
from instruments.models import Calibration, Standard
from instruments.standards.sheets import figures_sheet
from instruments.standards.spreadsheet import standard_rows
from instruments.standards.views.calibrations import imported_table_key
from labcal.core.models import Customer
from labcal.core.web import spreadsheets
from labcal.core.web.blocks import Heading, Table
from labcal.core.web.editing import FormPage
from labcal.core.web.fields import choice, text, tick
from labcal.core.web.forms import ActionForm
from labcal.core.web.pages import Page
from labcal.messages import Refused
from labcal.readers import table as tables
from labcal.readers.grid import Row

PREVIEW_ROWS = 200
_SALT = "instruments.import"


class FileForm(ActionForm):
    file = forms.FileField(label=_("File"), required=False, help_text=_("CSV, xlsx, xls or ods."))
    sheet = text(_("Sheet"), help_text=_("The name of the sheet, if the workbook has several."))


class StandardsForm(FileForm):
    skip_existing = tick(_("Skip rows that already exist"))


class InstrumentsForm(FileForm):
    customer = forms.ModelChoiceField(
        Customer.objects.all(),
        label=_("Customer"),
        required=False,
        empty_label="",
        help_text=_("Used for rows that do not give one."),
    )
    kind = choice(_("Kind"), kind_choices(), help_text=_("Used for rows that do not give one."))
    add_customers = tick(_("Add customers that do not exist yet"))
    skip_existing = tick(_("Skip rows that already exist"))


class ImportPage(FormPage):
    """A browser does not keep a chosen file, so the page carries the table that was read from it."""

    template_name = "instruments/import.html"
    keeps_draft = False
    button = _("Import")

    def rows(self, records: Iterable[Any]) -> Iterable[Sequence[Any]]:
        """The headings, and these records as labcal has understood them."""
        raise NotImplementedError

    def run(self, table: tables.Table, *, dry_run: bool, **options: Any) -> Report:
        raise NotImplementedError

    def finish(self, report: Report) -> str:
        """Returns the address to go to."""
        done = ngettext("%(count)d row has been imported.", "%(count)d rows have been imported.", report.count)
        messages.success(self.request, done % {"count": report.count})
        return self.cancel_url()

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if "template" not in request.GET:
            return super().get(request, *args, **kwargs)
        try:
            return spreadsheets.export(self.rows([]), "template", request.GET["template"])
        except Refused as refusal:
            self.report(refusal)
            return redirect(request.path)

    def post(self, request: HttpRequest, **kwargs: Any) -> Any:
        context: dict[str, Any] = {}
        if self.form.is_valid():
            options = dict(self.form.cleaned_data)
            upload, sheet = options.pop("file"), options.pop("sheet")
            is_confirmed = "confirm" in request.POST and not upload
            try:
                table = read_upload(upload, sheet) if upload else self._carried()
                report = self.run(table, dry_run=not is_confirmed, **options)
            except Refused as refusal:
                self.refused(refusal.under("file"))
            else:
                if is_confirmed and not report.faults:
                    return redirect(self.finish(report))
                context = self._checked(table, report)
        return self.render_to_response(self.get_context_data(**context))

    def _carried(self) -> tables.Table:
        try:
            header, rows, header_line = signing.loads(self.request.POST.get("checked", ""), salt=_SALT)
        except signing.BadSignature:
            raise Refused(gettext("Choose a file.")) from None
        return tables.Table(header, [Row(*row) for row in rows], header_line, [])

    def _checked(self, table: tables.Table, report: Report) -> dict[str, Any]:
        self.form.fields["file"].help_text = _("Choose a file only to check a different or corrected one.")
        return {
            "report": report,
            "blocks": [_faults(report)] if report.faults else [self._preview(report)] if report.count else [],
            "is_ready": report.count and not report.faults,
            "checked": signing.dumps([table.header, table.rows, table.header_line], salt=_SALT, compress=True),
        }

    def _preview(self, report: Report) -> Table:
        headings, *rows = islice(self.rows(report.records), PREVIEW_ROWS + 1)
        used = [place for place in range(len(headings)) if any(row[place] not in (None, "") for row in rows)]
        notes = [gettext("These are the first %(count)d rows.") % {"count": len(rows)}]
        return Table(
            _("Preview"),
            [Heading(headings[place], numeric=any(type(row[place]) is float for row in rows)) for place in used],
            [[row[place] for place in used] for row in rows],
            notes if len(rows) < report.count else [],
        )


def _faults(report: Report) -> Table:
    headings = [Heading(_("Line")), Heading(_("Column"), numeric=False), Heading(_("Problem"), numeric=False)]
    return Table(_("Problems"), headings, [[str(fault.line), fault.column, fault.message] for fault in report.faults])


class InstrumentImport(ImportPage):
    permission = "instruments.edit"
    menu = "instruments"
    form_class = InstrumentsForm
    title = _("Import instruments")
    introduction = _(
        "Use one row for each instrument, with at least its customer, kind and serial number. The file is checked "
        "first. Then either all rows are imported, or none."
    )

    def trail(self) -> Sequence[Any]:
        return [INSTRUMENTS]

    def rows(self, records: Iterable[Any]) -> Iterable[Sequence[Any]]:
        return instrument_rows(records)

    def run(self, table: tables.Table, *, dry_run: bool, **options: Any) -> Report:
        return import_instruments(self.user, table, dry_run=dry_run, **options)


class StandardImport(ImportPage):
    permission = "standards.edit"
    menu = "standards"
    form_class = StandardsForm
    title = _("Import standards")
    introduction = _(
        "Use one row for each standard, with at least its code, kind and serial number. The file is checked first. "
        "Then either all rows are imported, or none. Add each standard's calibration afterwards."
    )

    def trail(self) -> Sequence[Any]:
        return [STANDARDS]

    def rows(self, records: Iterable[Any]) -> Iterable[Sequence[Any]]:
        return standard_rows(records)

    def run(self, table: tables.Table, *, dry_run: bool, **options: Any) -> Report:
        return import_standards(self.user, table, dry_run=dry_run, **options)


class TableImport(ImportPage):
    """Saves nothing: it fills the table of a new calibration, whose form asks for the rest."""

    permission = "standards.edit"
    menu = "standards"
    form_class = FileForm
    title = _("Import the table")
    button = _("Use it in a new calibration")
    introduction = _(
        "One row for each point of the certificate or survey. In a table of errors, use the heading “Error” for "
        "reading − true value, or “Correction” for true value − reading: labcal changes the sign for you."
    )

    @cached_property
    def standard(self) -> Standard:
        return self.find(Standard)

    def trail(self) -> Sequence[Any]:
        return [STANDARDS, self.standard]

    def rows(self, records: Iterable[Any]) -> Iterable[Sequence[Any]]:
        return table_rows(self.standard, records)

    def run(self, table: tables.Table, *, dry_run: bool, **options: Any) -> Report:
        return read_figures(self.standard, table)

    def finish(self, report: Report) -> str:
        self.request.session[imported_table_key(self.standard)] = report.records
        return reverse("calibration-new", args=[self.standard.pk]) + "?imported"


class CalibrationTable(Page):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        calibration = self.find(Calibration)
        try:
            rows = table_rows(
                calibration.standard, calibration.figures.get(figures_sheet(calibration.standard).table_key, ())
            )
            return spreadsheets.export(rows, slugify(str(calibration)) or "table", request.GET.get("export", "csv"))
        except Refused as refusal:
            self.report(refusal)
            return redirect(calibration)
