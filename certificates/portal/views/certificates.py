"""Taking many certificates away, and the list of what falls due."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.http import FileResponse, HttpRequest
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from certificates.issuing.due import due_badge
from certificates.issuing.views.certificates import CERTIFICATES, CertificateList
from certificates.models import Certificate
from certificates.portal import bundles, labels
from certificates.portal.filters import ChosenCertificates
from certificates.portal.overview import Overview
from labcal.core.web.filters import RecordFilters
from labcal.core.web.pages import Action, Column, ListPage, Page
from labcal.messages import Refused


class Downloads(CertificateList):
    title = _("Download several")
    template_name = "certificates/portal/downloads.html"

    def trail(self) -> Sequence[Any]:
        return [CERTIFICATES]

    def actions(self) -> Sequence[Action]:
        return ()

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        applied = [(name, self.request.GET[name]) for name in self.filtered.filters if self.request.GET.get(name)]
        return super().get_context_data(applied=applied, sizes=labels.LabelSize.choices, **context)


class Bundle(Page):
    """One file about the certificates that the address ticks or filters."""

    permission = "own.view"

    def download(self, certificates: Any) -> FileResponse:
        raise NotImplementedError

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        chosen = ChosenCertificates(request.GET, Certificate.objects.for_user(self.user))
        try:
            if chosen.is_valid():
                return self.download(chosen.qs)
            for faults in chosen.errors.values():
                messages.error(request, faults[0])
        except Refused as refusal:
            self.report(refusal)
        return redirect(f"{reverse('downloads')}?{self._filters_only()}")

    def _filters_only(self) -> str:
        query = self.request.GET.copy()
        for name in ("id", "size", "export"):
            query.pop(name, None)
        return query.urlencode()


class Archive(Bundle):
    def download(self, certificates: Any) -> FileResponse:
        return bundles.archive_download(certificates)


class Results(Bundle):
    def download(self, certificates: Any) -> FileResponse:
        return bundles.results_download(certificates, self.request.GET.get("export", "csv"))


class Labels(Bundle):
    def download(self, certificates: Any) -> FileResponse:
        return labels.labels_download(certificates, self.request.GET.get("size", labels.LabelSize.ROLL))


class Due(ListPage):
    permission = "own.view"
    menu = "certificates"
    title = _("Upcoming due dates")
    model = Certificate
    filters = RecordFilters
    when_empty = _("There are no due dates. A certificate has a due date only if an interval was agreed.")

    @cached_property
    def overview(self) -> Overview:
        return Overview.of(self.user)

    @cached_property
    def columns(self) -> list[Column]:  # type: ignore[override]
        return [
            Column(_("Certificate"), "number"),
            Column(_("Instrument"), "instrument"),
            Column(_("Customer's tag"), "tag"),
            *([Column(_("Customer"), "customer_name")] if self.user.is_staff else []),
            Column(_("Measured on"), "measured_on"),
            Column(_("Due on"), "next_due_on"),
            Column(_("Status"), lambda certificate: due_badge(certificate, self.overview.today)),
        ]

    def trail(self) -> Sequence[Any]:
        return [CERTIFICATES]

    def records(self) -> Any:
        # A join would look up the instrument of every row, before the page is cut out.
        return self.overview.due.prefetch_related("instrument")
