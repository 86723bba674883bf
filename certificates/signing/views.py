"""The page of keys and PDF settings, and the forms that change them."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse, reverse_lazy
from django.utils.decorators import method_decorator
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_post_parameters

from certificates.signing import annex, keys, readiness, services
from certificates.signing.downloads import certificates_download
from certificates.signing.models import PdfSettings, SigningKey
from certificates.signing.services import MANAGE
from labcal.core.permissions import may
from labcal.core.web.editing import EditPage, FormPage
from labcal.core.web.forms import ActionForm, RecordForm
from labcal.core.web.pages import Action, Link, Page, RecordPage

TITLE = _("Signing and PDFs")


class SigningPage(RecordPage):
    template_name = "certificates/signing/settings.html"
    menu = "signing"

    @cached_property
    def record(self) -> PdfSettings:
        return PdfSettings.current()

    def actions(self) -> Sequence[Action]:
        return [
            Action(_("Upload a key"), reverse("signing-key-upload"), MANAGE),
            Action(_("Generate a key"), reverse("signing-key-generate"), MANAGE),
            Action(_("Edit settings"), reverse("signing-edit"), MANAGE),
        ]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(
            key=SigningKey.current(),
            earlier=SigningKey.objects.for_user(self.user).exclude(replaced_at=None),
            blockers=readiness.blockers(),
            may_manage=may(self.user, MANAGE),
            **context,
        )


class ChangePage(FormPage):
    permission = MANAGE
    menu = "signing"
    keeps_draft = False

    def trail(self) -> Sequence[Link]:
        return [Link(TITLE, reverse_lazy("signing"))]

    def uploaded(self, limit: int) -> bytes:
        """One byte more than the limit at most, which is enough for the service to refuse it."""
        return bytes(self.form.cleaned_data["file"].read(limit + 1))


class SettingsForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = PdfSettings
        fields = ["embed_run", "timestamp_url"]


class EditSettings(ChangePage, EditPage):
    model = PdfSettings
    form_class = SettingsForm
    introduction = _("Issued certificates do not change.")

    def get_title(self) -> Any:
        return _("Settings for PDFs")

    def new_record(self) -> PdfSettings:
        return PdfSettings.current()

    def save(self, record: PdfSettings) -> PdfSettings:
        return services.save_settings(self.user, record)


class KeyForm(ActionForm):
    file = forms.FileField(
        label=_("PKCS#12 file"),
        widget=forms.FileInput({"accept": ".p12,.pfx"}),
        help_text=_("A .p12 or .pfx file with the private key and its certificate."),
    )
    password = forms.CharField(
        label=_("File password"),
        required=False,
        strip=False,
        max_length=500,
        widget=forms.PasswordInput({"autocomplete": "off"}),
        help_text=_("The password is used once and is not saved."),
    )


@method_decorator(sensitive_post_parameters("password"), "dispatch")
class UploadKey(ChangePage):
    title = _("Upload a key")
    introduction = _(
        "This key will sign every certificate from now on. Certificates signed with an earlier key stay valid."
    )
    form_class = KeyForm
    button = _("Use this key")
    done = _("The key is in use.")

    def perform(self) -> SigningKey:
        return services.upload_key(self.user, self.uploaded(keys.MAX_FILE_BYTES), self.form.cleaned_data["password"])


class GenerateKey(ChangePage):
    title = _("Generate a key")
    introduction = _(
        "A new self-signed key in the laboratory's name will sign every certificate from now on. The current private "
        "key is deleted, and the certificates that it signed stay valid. Customers who check signatures will need the "
        "new public certificate."
    )
    form_class = ActionForm
    button = _("Generate and use it")
    done = _("The key is in use.")

    def perform(self) -> SigningKey:
        return services.generate_key(self.user)


class AnnexForm(ActionForm):
    file = forms.FileField(
        label=_("The guide, or its annex C"),
        widget=forms.FileInput({"accept": "application/pdf"}),
        help_text=_("A PDF of at most 20 MB."),
    )
    first_page = forms.IntegerField(
        label=_("First page of the annex"),
        required=False,
        min_value=1,
        help_text=_("Use the page numbers that your PDF viewer shows. Leave both empty to use every page."),
    )
    last_page = forms.IntegerField(label=_("Last page of the annex"), required=False, min_value=1)


class UploadAnnex(ChangePage):
    title = _("Upload annex C of EURAMET cg-13")
    introduction = _(
        "Certificates of dry blocks will end with these pages instead of labcal's summary. The text belongs to "
        "EURAMET, so make sure that you may reproduce it."
    )
    form_class = AnnexForm
    button = _("Append these pages")
    done = _("Saved. Open the draft PDF of a dry block's run to see the pages.")

    def perform(self) -> PdfSettings:
        entered = self.form.cleaned_data
        return services.upload_annex(
            self.user, self.uploaded(annex.MAX_BYTES), entered["first_page"], entered["last_page"]
        )


class RemoveAnnex(Page):
    permission = MANAGE
    http_method_names = ["post"]

    def post(self, request: HttpRequest) -> HttpResponse:
        chosen = services.remove_annex(self.user)
        messages.success(request, gettext("Certificates of dry blocks will end with labcal's summary again."))
        return redirect(chosen)


class CertificatesDownload(Page):
    permission = "own.view"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return certificates_download(self.find(SigningKey) if kwargs else None)
