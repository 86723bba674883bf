"""Downloading a certificate's DCC, and reading a supplier's into the form of a new calibration."""

import base64
import secrets
import zlib
from collections.abc import Sequence
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from certificates.dcc import services
from certificates.dcc.reading import Proposal
from certificates.models import Certificate
from instruments.equipment.views import STANDARDS
from instruments.instruments.kinds import thermocouple_type_field
from instruments.models import Standard, StandardKind, Unit
from instruments.standards.sheets import figures_sheet
from instruments.standards.views.calibrations import CalibrationEdit
from labcal.core import files
from labcal.core.web.editing import FormPage
from labcal.core.web.pages import Action, Page
from labcal.core.web.sheet import SectionedForm, Sheet
from labcal.messages import Refused

# The session holds the latest upload until its calibration is saved, so that an abandoned one leaves no record.
PENDING = "pending_dcc"


class Download(Page):
    permission = "own.view"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        certificate = self.find(Certificate)
        try:
            return services.dcc_download(certificate)
        except Refused as refusal:
            self.report(refusal)
            return redirect(certificate)


class UploadForm(SectionedForm, forms.Form):
    file = forms.FileField(
        label=_("DCC file"),
        help_text=_("An XML file in version 3, up to 10 MB."),
        widget=forms.FileInput({"accept": ".xml,application/xml,text/xml"}),
    )
    table = forms.IntegerField(
        label=_("Table number"),
        min_value=1,
        required=False,
        help_text=_("Leave empty at first. If several tables in the file match, labcal lists them."),
    )

    def __init__(self, *args: Any, standard: Standard, **options: Any) -> None:
        super().__init__(*args, **options)
        if standard.kind == StandardKind.THERMOMETER and standard.unit == Unit.MILLIVOLT:
            self.fields["thermocouple_type"] = thermocouple_type_field(required=False)
        if "file" in self.files:
            self.fields["file"].help_text = _("Choose the file again, because the browser does not keep it.")


class Upload(FormPage):
    permission = "standards.edit"
    menu = "standards"
    template_name = "certificates/dcc/upload.html"
    form_class = UploadForm
    title = _("Read a digital calibration certificate")
    introduction = _("The supplier's DCC fills in the form of a new calibration, which you then check and save.")
    button = _("Read the file")
    keeps_draft = False

    @cached_property
    def standard(self) -> Standard:
        return self.find(Standard)

    def trail(self) -> Sequence[Any]:
        return [STANDARDS, self.standard]

    def form_options(self) -> dict[str, Any]:
        return {"standard": self.standard}

    def perform(self) -> str:
        options = dict(self.form.cleaned_data)
        upload, key = options.pop("file"), secrets.token_hex(8)
        xml = services.uploaded_xml(upload)
        services.read_dcc(self.user, self.standard, xml, **options)
        self.request.session[PENDING] = {
            "address": [self.standard.pk, key],
            "name": files.plain_name(upload.name),
            "packed": base64.b64encode(zlib.compress(xml)).decode(),
            "options": options,
        }
        return reverse("dcc-review", args=[self.standard.pk, key])


class Review(CalibrationEdit):
    template_name = "certificates/dcc/review.html"

    @cached_property
    def pending(self) -> Any:
        """None unless it is the upload that this page's address was made for."""
        pending = self.request.session.get(PENDING)
        return pending if pending and pending["address"] == [self.record.standard.pk, self.kwargs["key"]] else None

    @cached_property
    def xml(self) -> bytes:
        return zlib.decompress(base64.b64decode(self.pending["packed"]))

    @cached_property
    def proposal(self) -> Proposal:
        return services.read_dcc(self.user, self.record.standard, self.xml, **self.pending["options"])

    @cached_property
    def form(self) -> Any:
        form = super().form
        del form.fields["upload"]
        return form

    @cached_property
    def previous(self) -> None:
        """The DCC takes the place of the previous calibration as what the form starts from."""

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return super().get(request, *args, **kwargs) if self._is_waiting() else self._start_again()

    def post(self, request: HttpRequest, **kwargs: Any) -> Any:
        return super().post(request, **kwargs) if self._is_waiting() else self._start_again()

    def _is_waiting(self) -> bool:
        try:
            return bool(self.pending and self.proposal)
        except Refused as refusal:
            # The standard has been changed since the upload.
            self.report(refusal)
            return False

    def _start_again(self) -> Any:
        text = gettext("That file is no longer available. If its calibration was not saved, read the file again.")
        messages.warning(self.request, text)
        return redirect("dcc-upload", self.record.standard.pk)

    def actions(self) -> Sequence[Action]:
        return []

    def initial(self) -> dict[str, Any]:
        return self.proposal.fields

    def make_sheets(self) -> dict[str, Sheet]:
        standard = self.record.standard
        return {"figures": figures_sheet(standard, self.posted, stored=self.proposal.figures, prefix="figures")}

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        text = gettext(
            "This form is filled in from “%(name)s”. Check it, and add what is missing. Nothing is saved until you "
            "save the form. The file is then attached to the calibration."
        )
        self.introduction = text % self.pending
        return super().get_context_data(warnings=self.proposal.warnings, **context)

    def save(self, record: Any) -> Any:
        record.file = files.store(self.pending["name"], self.xml)
        saved = super().save(record)
        del self.request.session[PENDING]
        return saved
