"""Issued certificates, for staff and for their customers."""

from collections.abc import Sequence
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse, reverse_lazy
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from budgets.models import Run
from certificates.content import sections
from certificates.content.changes import changes_section, verdict_lines
from certificates.issuing import services
from certificates.issuing.downloads import pdf_download
from certificates.issuing.filters import CertificateFilters
from certificates.issuing.forms import ReasonForm
from certificates.issuing.listings import status_badge
from certificates.models import Certificate, CertificateStatus
from labcal.core.web.blocks import Block, Facts
from labcal.core.web.editing import FormPage
from labcal.core.web.pages import Action, Badge, Column, Link, ListPage, Page, RecordPage, facts_of
from labcal.messages import Refused

CERTIFICATES = Link(_("Certificates"), reverse_lazy("certificates"))


class CertificateList(ListPage):
    model = Certificate
    permission = "own.view"
    menu = "certificates"
    filters = CertificateFilters
    export_columns = [
        Column(_("Customer's tag"), "tag"),
        Column(_("Measured on"), "measured_on"),
        Column(_("Replaces"), lambda certificate: certificate.replaces and certificate.replaces.number),
        Column(_("Withdrawn on"), "withdrawn_on"),
        Column(_("Due date as printed"), "due_on"),
    ]

    @cached_property
    def columns(self) -> list[Column]:  # type: ignore[override]
        return [
            Column(_("Number"), "number", "number"),
            Column(_("Subject"), "subject", "subject"),
            Column(_("Serial number"), "serial_number", "serial_number"),
            *([Column(_("Customer"), "customer_name", "customer")] if self.user.is_staff else []),
            Column(_("Issued on"), "issued_on", "issued_on"),
            Column(_("Due on"), "next_due_on", "next_due_on"),
            Column(_("Status"), status_badge, "status"),
        ]

    @property
    def when_empty(self) -> str:  # type: ignore[override]
        if self.user.is_staff:
            return gettext(
                "No certificate has been issued yet. A technician submits a computed run, and a signatory issues it."
            )
        return gettext("Your certificates will appear here as soon as the laboratory issues them.")

    def actions(self) -> Sequence[Action]:
        return [Action(_("Download several"), f"{reverse('downloads')}?{self.request.GET.urlencode()}", "own.view")]

    def records(self) -> Any:
        return super().records().select_related("replaces").defer("content", "replaces__content")


class CertificatePage(RecordPage):
    model = Certificate
    permission = "own.view"
    menu = "certificates"
    template_name = "certificates/certificate.html"

    def get_title(self) -> str:
        return f"{self.record.number}: {self.record.subject}"

    def trail(self) -> Sequence[Any]:
        return [CERTIFICATES]

    def badges(self) -> Sequence[Badge]:
        sample = [Badge(_("Sample"), "warning")] if self.record.content["sample"] else []
        return [status_badge(self.record), *sample]

    def actions(self) -> Sequence[Action]:
        certificate, actions = self.record, []
        if certificate.pdf_id:
            download = reverse("certificate-pdf", args=[certificate.pk])
            actions.append(Action(_("Download the PDF"), download, "own.view", primary=True))
        amendments = [
            (_("Replace"), "certificate-replace", not (certificate.successor or certificate.open_replacement)),
            (_("Withdraw"), "certificate-withdraw", certificate.status == CertificateStatus.VALID),
        ]
        return actions + [
            Action(label, reverse(name, args=[certificate.pk]), "certificates.withdraw")
            for label, name, is_possible in amendments
            if is_possible
        ]

    def blocks(self) -> Sequence[Block]:
        certificate, content = self.record, self.record.content
        rows = [
            *(row for facts in sections.cover(content) for row in facts.rows),
            *facts_of(certificate, "issued_on"),
            (gettext("Measured by"), content["technician"]["name"]),
            (gettext("Authorised by"), content["issue"]["signatory"]["name"]),
            *(facts_of(certificate, "self_approved") if certificate.self_approved else []),
            (gettext("Public page"), Link(gettext("Check this certificate"), certificate.check_path)),
        ]
        return [Facts(content["title"], rows)]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        certificate, replaces = self.record, self.record.content["replaces"]
        shown = sections.results(certificate.content)
        if replaces:
            shown.insert(0, changes_section(replaces))
        if self.user.is_staff:
            links = facts_of(certificate, "run", "instrument", "job", "customer")
            digest = [(gettext("SHA-256 of the PDF"), certificate.pdf and certificate.pdf.sha256)]
            shown.append(sections.Section(gettext("Source records"), [Facts("", links + digest)]))
        return super().get_context_data(sections=shown, verdict_lines=verdict_lines(certificate.content), **context)


class PdfDownload(Page):
    permission = "own.view"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:  # type: ignore[override]
        certificate = self.find(Certificate)
        try:
            return pdf_download(certificate)
        except Refused as refusal:
            self.report(refusal)
            return redirect(certificate)


class AmendPage(FormPage):
    permission = "certificates.withdraw"
    menu = "certificates"
    form_class = ReasonForm
    title: StrOrPromise

    @cached_property
    def certificate(self) -> Certificate:
        return self.find(Certificate)

    def get_title(self) -> str:
        return str(self.title) % {"number": self.certificate.number}

    def trail(self) -> Sequence[Any]:
        return [CERTIFICATES, self.certificate]


class Replace(AmendPage):
    title = _("Replace %(number)s")
    introduction = _(
        "This creates an editable copy of the run, which is reviewed like any other. The certificate remains valid "
        "until the copy is issued with a new number. To correct a name or a serial number, edit that record. If the "
        "certificate was issued to the wrong customer, do not rename the customer: withdraw the certificate and "
        "receive a new job."
    )
    button = _("Create the copy")
    done = _("This is the copy. A technician corrects it and submits it.")

    def perform(self) -> Run:
        return services.replace(self.user, self.certificate, self.form.cleaned_data["reason"])


class Withdraw(AmendPage):
    title = _("Withdraw %(number)s")
    introduction = _(
        "This cannot be undone. The certificate stays available, and its page and its QR code say that it is withdrawn."
    )
    button = _("Withdraw the certificate")
    done = _("The certificate is withdrawn.")

    def perform(self) -> Certificate:
        return services.withdraw(self.user, self.certificate, self.form.cleaned_data["reason"])
