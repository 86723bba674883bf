"""The customers to tell, one customer's draft, and the notices that were issued."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest
from django.shortcuts import redirect
from django.urls import reverse, reverse_lazy
from django.utils import translation
from django.utils.functional import cached_property
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from certificates.models.recall import Nonconformity
from certificates.notices import presentation, services, wording
from certificates.notices.cases import Case, cases_of
from certificates.notices.forms import NoticeFilters, NoticeForm
from certificates.notices.models import Notice, NoticeItem
from certificates.recall import presentation as recall_presentation
from certificates.recall import remedies
from certificates.recall.services import PERMISSION
from certificates.recall.views import REFUSALS_SHOWN, PartPage, export
from labcal.core import mail
from labcal.core.models import Customer, Laboratory
from labcal.core.web.blocks import Block, Facts
from labcal.core.web.editing import ButtonPage, FormPage
from labcal.core.web.pages import Action, Badge, Column, Link, ListPage, RecordPage, facts_of
from labcal.messages import Refused

NOTICES = Link(_("Notices"), reverse_lazy("notices"))


def _customers_link(nonconformity: Nonconformity) -> Link:
    return Link(_("Customers to notify"), reverse("nonconformity-customers", args=[nonconformity.pk]))


class Customers(PartPage):
    template_name = "certificates/notices/customers.html"
    title = _("Customers to notify")

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if "export" in request.GET:
            return export(self, remedies.customer_rows(self.nonconformity), f"{self.nonconformity}-customers")
        return super().get(request, *args, **kwargs)

    @cached_property
    def cases(self) -> dict[Customer, Case]:
        return {case.customer: case for case in cases_of(self.nonconformity)}

    def actions(self) -> Sequence[Action]:
        if not any(case.unsent for case in self.cases.values()) or not mail.is_available():
            return ()
        url = reverse("nonconformity-send-notices", args=[self.nonconformity.pk])
        return [Action(_("Send all notices as drafted"), url, PERMISSION, post=True)]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        impacts = dict(remedies.by_customer(self.nonconformity))
        customers = [
            {
                "customer": customer,
                "case": (case := self.cases.get(customer)),
                "badge": case and presentation.status_badge(case.status),
                "rows": list(map(recall_presentation.row_of, impacts.get(customer, []))),
            }
            for customer in sorted({*impacts, *self.cases}, key=lambda one: (one.name, one.pk))
        ]
        undecided = self.nonconformity.impacts.undecided().count()
        return super().get_context_data(customers=customers, undecided=undecided, **context)


class SendAll(ButtonPage):
    permission = PERMISSION
    model = Nonconformity

    def perform(self, record: Nonconformity) -> Any:
        progress = services.send_all(self.user, record)
        if count := len(progress.sent):
            text = ngettext("%(count)d notice is being sent.", "%(count)d notices are being sent.", count)
            messages.success(self.request, text % {"count": count})
        if progress.left:
            messages.warning(self.request, gettext("More notices are left. Send again."))
        for customer, why in progress.refused[:REFUSALS_SHOWN]:
            messages.error(self.request, f"{customer}: {why}")
        return self.back(record)

    def back(self, record: Nonconformity) -> Any:
        return _customers_link(record)


class DraftPage(PartPage, FormPage):
    """The notice as the customer will read it, with buttons to save it, send it, or record that they were told."""

    permission = PERMISSION
    template_name = "certificates/notices/draft.html"
    form_class = NoticeForm
    # The browser would bring back a text that was written for other decisions.
    keeps_draft = False

    @cached_property
    def case(self) -> Case:
        for case in cases_of(self.nonconformity, self.find(Customer, "customer")):
            return case
        raise Http404

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if self.case.untold:
            return super().get(request, *args, **kwargs)
        messages.info(request, gettext("There is nothing new to tell this customer."))
        return redirect(_customers_link(self.nonconformity))

    def get_title(self) -> str:
        return gettext("Notice to %(customer)s") % {"customer": self.case.customer}

    def trail(self) -> Sequence[Any]:
        return [*super().trail(), _customers_link(self.nonconformity)]

    def form_options(self) -> dict[str, Any]:
        case = self.case
        initial = dict(zip(("opening", "closing"), case.drafted_wording, strict=True)) | {
            "fingerprint": case.fingerprint,
            "to": case.addresses,
            "told_by": str(self.user),
            "told_on": Laboratory.current().today(),
        }
        return {"initial": initial, "addresses": case.addresses}

    def perform(self) -> Any:
        typed = self.form.cleaned_data
        words = services.Wording(typed["opening"], typed["closing"], typed["fingerprint"])
        about = (self.user, self.nonconformity, self.case.customer, words)
        if "send" in self.request.POST:
            services.send(*about, typed["to"])
            self.done = _("The notice is being sent. The customer counts as told when the mail server accepts it.")
        elif "record" in self.request.POST:
            services.record(*about, **{key: typed[key] for key in ("means", "told_to", "told_by", "told_on")})
            self.done = _("The notice is recorded.")
        else:
            services.save_draft(*about)
            self.done = _("Saved.")
            return self.request.path
        return _customers_link(self.nonconformity)

    def refused(self, refusal: Refused) -> dict[str, Any]:
        # The page now shows the new results, so the next click is about those.
        self.form.data = self.form.data.copy()
        self.form.data["fingerprint"] = self.case.fingerprint
        return super().refused(refusal)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        case = self.case
        with translation.override(case.customer.language):
            results = wording.whole_text("", case.items, "")
        return super().get_context_data(case=case, results=results, can_send=mail.is_available(), **context)


class NoticeList(ListPage):
    permission = "own.view"
    menu = "certificates"
    model = Notice
    filters = NoticeFilters
    when_empty = _("If a fault in one of the laboratory's standards affects a certificate, its notice appears here.")

    @cached_property
    def columns(self) -> list[Column]:  # type: ignore[override]
        for_staff = [
            Column(_("Customer"), "customer.name"),
            Column(_("How"), "get_means_display"),
            Column(_("Told on"), "told_on"),
            Column(_("Status"), lambda notice: presentation.status_badge(notice.status)),
        ]
        return [Column(_("Notice"), str), Column(_("Issued on"), "issued_on"), *for_staff * self.user.is_staff]

    def records(self) -> Any:
        return super().records().with_delivery().select_related("nonconformity", "customer").defer("text")


class NoticePage(RecordPage):
    permission = "own.view"
    menu = "certificates"
    model = Notice
    template_name = "certificates/notices/notice.html"

    def trail(self) -> Sequence[Any]:
        return [NOTICES]

    def badges(self) -> Sequence[Badge]:
        return [presentation.status_badge(self.record.status)] if self.user.is_staff else []

    def blocks(self) -> Sequence[Block]:
        notice = self.record
        rows = facts_of(notice, "issued_on")
        if self.user.is_staff:
            rows += facts_of(notice, "customer", "nonconformity", "means", "told_by", "told_to", "told_on")
        return [Facts("", rows)]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        notice = self.record
        seen = notice.items.for_user(self.user)
        related = seen.select_related("certificate__replaced_by")
        items = list(related.defer("certificate__content", "certificate__replaced_by__content"))
        later = NoticeItem.objects.filter(
            notice__nonconformity=notice.nonconformity_id,
            notice__gt=notice.pk,
            certificate__in=seen.values("certificate"),
        ).last()
        return super().get_context_data(
            items=list(map(presentation.shown, items)),
            note=wording.worst_case_note() if any(item.results for item in items) else "",
            later=later and later.notice,
            **context,
        )
