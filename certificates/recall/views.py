"""A nonconformity from its opening to its closing."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse, reverse_lazy
from django.utils.formats import date_format
from django.utils.functional import cached_property
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from certificates.issuing.forms import ReasonForm
from certificates.models.recall import Impact, ImpactQuerySet, Nonconformity
from certificates.recall import examination, fault_notices, presentation, remedies, services
from certificates.recall.filters import ImpactFilters, NonconformityFilters
from certificates.recall.forms import (
    BulkDecisionForm,
    ClosingForm,
    NonconformityForm,
)
from certificates.recall.services import PERMISSION
from instruments.equipment.views import STANDARDS
from instruments.models import Calibration, IntermediateCheck, Standard
from labcal.core.formats import number
from labcal.core.permissions import may, require
from labcal.core.web import spreadsheets
from labcal.core.web.blocks import Block, Facts
from labcal.core.web.editing import ButtonPage, EditPage, FormPage
from labcal.core.web.pages import PAGE_SIZE, Action, Badge, Column, Link, ListPage, Page, RecordPage, facts_of
from labcal.messages import Refused

NONCONFORMITIES = Link(_("Nonconformities"), reverse_lazy("nonconformities"))
REFUSALS_SHOWN = 10


def _period(nonconformity: Nonconformity) -> str:
    ends = {"low": date_format(nonconformity.doubt_from), "high": date_format(nonconformity.doubt_until)}
    return gettext("%(low)s to %(high)s") % ends


def export(page: Page, rows: spreadsheets.Rows, name: str) -> Any:
    try:
        return spreadsheets.export(rows, name, page.request.GET["export"])
    except Refused as refusal:
        page.report(refusal)
        return redirect(page.request.path)


class NonconformityList(ListPage):
    model = Nonconformity
    menu = "nonconformities"
    filters = NonconformityFilters
    related = ["standard"]
    columns = [
        Column(_("Number"), "number", "number"),
        Column(_("Standard"), "standard", "standard"),
        Column(_("Finding"), "get_finding_display"),
        Column(_("Suspect period"), _period),
        Column(_("Opened on"), "opened_on", "opened_on"),
        Column(_("Status"), presentation.open_badge),
    ]
    export_columns = [
        Column(_("What was found"), "description"),
        Column(_("Cause"), "cause"),
        Column(_("Corrective action"), "action"),
        Column(_("Closed on"), "closed_on"),
    ]
    when_empty = _(
        "When a standard is out of tolerance, fails a check or has its certificate withdrawn, a quality manager opens "
        "a nonconformity from the standard's page."
    )

    def actions(self) -> Sequence[Action]:
        return [Action(_("Choose a standard"), reverse("standards"), PERMISSION)]


class NonconformityPage(RecordPage):
    """The list of results, with the form that decides on those that are ticked or on all that the filters find."""

    model = Nonconformity
    menu = "nonconformities"
    template_name = "certificates/recall/nonconformity.html"

    def get_title(self) -> str:
        return f"{self.record}: {self.record.standard.code}"

    def trail(self) -> Sequence[Any]:
        return [NONCONFORMITIES]

    def badges(self) -> Sequence[Badge]:
        return [presentation.open_badge(self.record)]

    def actions(self) -> Sequence[Action]:
        def action(label: Any, name: str, permission: str = PERMISSION, **options: Any) -> Action:
            return Action(label, reverse(f"nonconformity-{name}", args=[self.record.pk]), permission, **options)

        actions = [action(_("Customers to notify"), "customers", "records.view")]
        if not self.record.is_open:
            return actions
        if remedies.to_replace(self.record).exists():
            actions.append(action(_("Prepare the replacements"), "replace", primary=True))
        if remedies.to_withdraw(self.record).exists():
            actions.append(action(_("Withdraw the certificates"), "withdraw"))
        again = action(_("Update the list"), "list-again", post=True)
        return [*actions, action(_("Edit"), "edit"), again, action(_("Close"), "close")]

    def blocks(self) -> Sequence[Block]:
        record, unit = self.record, self.record.standard.error_unit
        measures = facts_of(record, "offset", "offset_uncertainty")
        rows = [
            *facts_of(record, "standard", "finding", "failed_check"),
            (gettext("Suspect period"), _period(record)),
            *facts_of(record, "calibration", "as_found"),
            *((label, number(value, unit)) for label, value in measures if value is not None),
            *facts_of(record, "onset", "onset_on", "opened_on"),
            (gettext("Opened by"), str(record.opened_by)),
            *facts_of(record, "description", "cause", "action", "closed_on"),
            (gettext("Closed by"), record.closed_by and str(record.closed_by)),
        ]
        return [Facts("", rows)]

    @cached_property
    def filtered(self) -> Any:
        return ImpactFilters(self.request.GET, self.record.impacts.in_full().defer("corrections"))

    @property
    def found(self) -> Any:
        return self.filtered.qs if self.filtered.is_valid() else self.record.impacts.none()

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if "export" in request.GET:
            return export(self, presentation.impact_rows(self.found), f"{self.record}-results")
        return super().get(request, *args, **kwargs)

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        require(self.user, PERMISSION)
        form = BulkDecisionForm(request.POST)
        if form.is_valid():
            ticked = form.cleaned_data.pop("impacts")
            chosen = self.found.undecided() if "all" in request.POST else [Impact(pk=pk) for pk in ticked]
            try:
                count = services.decide(self.user, self.record, chosen, **form.cleaned_data)
            except Refused as refusal:
                for problem in refusal.problems:
                    form.show(problem)
            else:
                text = ngettext("%(count)d decision was recorded.", "%(count)d decisions were recorded.", count)
                messages.success(request, text % {"count": count})
                return redirect(request.get_full_path())
        return self.render_to_response(self.get_context_data(decision_form=form))

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        record, page = self.record, Paginator(self.found, PAGE_SIZE).get_page(self.request.GET.get("page"))
        is_working = examination.is_working(record)
        context.setdefault("decision_form", BulkDecisionForm())
        return super().get_context_data(
            warnings=list(presentation.warnings_of(record)),
            filters=self.filtered.form,
            page=page,
            rows=presentation.rows_of(page),
            totals=presentation.totals(record),
            task=record.task if is_working else None,
            may_decide=record.is_open and not is_working and may(self.user, PERMISSION),
            undecided=self.found.undecided().count(),
            ticked=[int(pk) for pk in self.request.POST.getlist("impacts") if pk.isascii() and pk.isdigit()],
            **context,
        )


class NonconformityEdit(EditPage):
    permission = PERMISSION
    menu = "nonconformities"
    model = Nonconformity
    form_class = NonconformityForm

    def new_record(self) -> Nonconformity:
        standard, query = self.find(Standard, "standard"), self.request.GET
        offered: dict[str, Any] = {
            "check": IntermediateCheck.objects.filter(plan__standard=standard),
            "calibration": Calibration.objects.filter(standard=standard),
        }
        try:
            named = [get_object_or_404(records, pk=query[key]) for key, records in offered.items() if key in query]
        except ValueError:
            raise Http404 from None
        draft = fault_notices.draft_for(standard, *named[:1])
        services.suggest_period(draft)
        return draft

    def get_title(self) -> Any:
        if self.record.pk:
            return super().get_title()
        return gettext("Open a nonconformity for %(code)s") % {"code": self.record.standard.code}

    def trail(self) -> Sequence[Any]:
        return [NONCONFORMITIES, self.record] if self.record.pk else [STANDARDS, self.record.standard]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        if self.record.pk:
            self.introduction = _(
                "If you change the period or the error, results that change will need a new decision."
            )
        else:
            self.button = _("Open the nonconformity")
            self.introduction = _(
                "This takes the standard out of service, and re-evaluates all the work that used it. Issued "
                "certificates do not change, and no customer is notified yet."
            )
        return super().get_context_data(**context)

    def save(self, record: Nonconformity) -> Nonconformity:
        return services.amend(self.user, record) if record.pk else services.open_nonconformity(self.user, record)


class ListAgain(ButtonPage):
    permission = PERMISSION
    model = Nonconformity

    def perform(self, record: Nonconformity) -> Nonconformity:
        return services.list_again(self.user, record)


class PartPage(Page):
    """A page under a nonconformity's own."""

    menu = "nonconformities"

    @cached_property
    def nonconformity(self) -> Nonconformity:
        return self.find(Nonconformity)

    def trail(self) -> Sequence[Any]:
        return [NONCONFORMITIES, self.nonconformity]


class RemedyPage(PartPage, FormPage):
    permission = PERMISSION
    template_name = "certificates/recall/remedy.html"
    form_class = ReasonForm

    def waiting(self) -> ImpactQuerySet:
        raise NotImplementedError

    def carry_out(self, reason: str) -> remedies.Progress:
        raise NotImplementedError

    def perform(self) -> Nonconformity:
        progress = self.carry_out(self.form.cleaned_data["reason"])
        counts = {"done": len(progress.done), "refused": len(progress.refused), "left": progress.left}
        if progress.refused or progress.left:
            text = gettext("Done: %(done)d. Not possible: %(refused)d. Still to do: %(left)d.")
            messages.warning(self.request, text % counts)
        else:
            text = ngettext("Done for %(done)d result.", "Done for %(done)d results.", counts["done"])
            messages.success(self.request, text % counts)
        for impact, why in progress.refused[:REFUSALS_SHOWN]:
            messages.error(self.request, f"{impact}: {why}")
        return self.nonconformity

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(waiting=self.waiting(), **context)


class DraftReplacements(RemedyPage):
    title = button = _("Prepare the replacements")
    introduction = _(
        "Each certificate gets a copy of its run with the corrected values. The copy is reviewed like any other run. "
        "A draft is corrected directly. A standard's certificate must be replaced before the certificates that depend "
        "on it."
    )

    def waiting(self) -> ImpactQuerySet:
        return remedies.to_replace(self.nonconformity)

    def carry_out(self, reason: str) -> remedies.Progress:
        return remedies.draft_replacements(self.user, self.nonconformity, reason)


class WithdrawCertificates(RemedyPage):
    title = button = _("Withdraw the certificates")
    introduction = _(
        "This cannot be undone. The certificates stay available, and their pages and QR codes say that they are "
        "withdrawn."
    )

    def waiting(self) -> ImpactQuerySet:
        return remedies.to_withdraw(self.nonconformity)

    def carry_out(self, reason: str) -> remedies.Progress:
        return remedies.withdraw_certificates(self.user, self.nonconformity, reason)


class Close(PartPage, FormPage):
    permission = PERMISSION
    template_name = "certificates/recall/close.html"
    form_class = ClosingForm
    title = button = _("Close the nonconformity")
    introduction = _(
        "This cannot be undone. The standard stays out of service until you put it back in service on the standard's "
        "page."
    )
    done = _("The nonconformity is closed.")

    def perform(self) -> Nonconformity:
        return services.close(self.user, self.nonconformity, **self.form.cleaned_data)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        outstanding = [] if self.posted else services.outstanding(self.nonconformity)
        return super().get_context_data(
            outstanding=outstanding, warnings=list(presentation.warnings_of(self.nonconformity)), **context
        )
