"""The chain's page, and the forms that say where a calibration comes from."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.models import Run, Stage
from budgets.runs.filters import RunFilters
from budgets.runs.views.runs import RUNS, state_badge
from certificates.chain.dependents import runs_using
from certificates.chain.following import chain_of
from certificates.chain.links import Chain, Span
from certificates.issuing.listings import status_badge
from certificates.issuing.review import Review
from certificates.issuing.views.certificates import CERTIFICATES
from certificates.models import Certificate
from certificates.models.traceability import Provenance
from certificates.traceability import services
from certificates.traceability.description import described
from certificates.traceability.evidence import evidence_download
from certificates.traceability.sheets import ProvenanceSheet, stated
from instruments.equipment.views import STANDARDS
from instruments.kinds import details_sheet
from instruments.models import Calibration, Standard
from instruments.models.standards import KINDS_WITH_ERRORS
from instruments.standards.presentation import readable
from instruments.standards.sheets import figures_sheet
from instruments.standards.sheets.tables import limit_fields
from labcal import units
from labcal.core.formats import span
from labcal.core.models import Laboratory
from labcal.core.web.editing import FormPage
from labcal.core.web.fields import DayField, text
from labcal.core.web.forms import ActionForm
from labcal.core.web.pages import Action, Badge, Column, ListPage, Page
from labcal.core.web.sheet import Sheet
from labcal.messages import Refused
from labcal.metrology.gum import rounding


def verdict_badge(chain: Chain) -> Badge:
    if chain.breaks:
        return Badge(_("Broken"), "bad")
    return Badge(_("With warnings"), "warning") if chain.warnings else Badge(_("Unbroken"), "good")


def _uncertainty(found: Span | None, unit: str) -> str:
    if found is None:
        return ""
    low, high = (rounding.significant(end, 2) for end in found)
    return span(low, high, unit)


def _issuers_standard(row: dict[str, Any]) -> dict[str, Any]:
    until = "valid_until" in row and date.fromisoformat(row["valid_until"])
    return row | {"until": until, "at": span(row.get("range_low"), row.get("range_high"), units.CELSIUS)}


def _tree(chain: Chain, for_staff: bool) -> dict[str, Any]:
    """The described chain, with each link under the one that it serves."""
    whole = described(chain, for_staff=for_staff)
    whole |= {"above": [], "U": _uncertainty(whole["uncertainty"], chain.foot.unit)}
    for link, node in zip(chain.links, whole["links"], strict=True):
        node |= {"above": [], "U": _uncertainty(node["uncertainty"], node["unit"])}
        node["at"] = span(used[0], used[1], units.CELSIUS) if (used := node["used_range"]) else ""
        node["issuers_standards"] = list(map(_issuers_standard, node["upstream"]))
        if for_staff:
            node |= {"flags": link.flags, "tone": link.tone}
        (whole if node["serves"] is None else whole["links"][node["serves"]])["above"].append(node)
    return whole


class RefusingPage(Page):
    """A page that only makes sense in some states. In others it says why, on the page that led here."""

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        try:
            return super().dispatch(request, *args, **kwargs)
        except Refused as refusal:
            self.report(refusal)
            return redirect(self.trail()[-1])


class ChainPage(RefusingPage):
    template_name = "certificates/traceability/chain.html"

    @property
    def chain(self) -> Chain:
        raise NotImplementedError

    def get_title(self) -> str:
        return gettext("Traceability of %(number)s") % {"number": self.trail()[-1]}

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        chain, is_staff = self.chain, self.user.is_staff
        if is_staff:
            context |= {"badges": [verdict_badge(chain)], "breaks": chain.breaks, "warnings": len(chain.warnings)}
        return super().get_context_data(tree=_tree(chain, is_staff), subject=self.trail()[-1], **context)


class CertificateChain(ChainPage):
    permission = "own.view"
    menu = "certificates"

    @cached_property
    def certificate(self) -> Certificate:
        return self.find(Certificate)

    @property
    def chain(self) -> Chain:
        return chain_of(self.certificate)

    def trail(self) -> Sequence[Any]:
        return [CERTIFICATES, self.certificate]

    def actions(self) -> Sequence[Action]:
        url = reverse("certificate-evidence", args=[self.certificate.pk])
        return [Action(_("Export the evidence"), url, "records.view", primary=True)]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(status=status_badge(self.certificate), **context)


class DraftChain(ChainPage):
    menu = "runs"

    @cached_property
    def run(self) -> Run:
        return self.find(Run)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if issued := getattr(self.run, "certificate", None):
            return redirect("certificate-traceability", issued.pk)
        return super().get(request, *args, **kwargs)

    @property
    def chain(self) -> Chain:
        return Review(self.run).chain

    def trail(self) -> Sequence[Any]:
        return [RUNS, self.run]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(status=state_badge(self.run), **context)


class EvidenceDownload(Page):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return evidence_download(self.user, self.find(Certificate))


def _certificate_of(run: Run) -> Certificate | None:
    return getattr(run, "certificate", None)


class DependentWork(ListPage):
    model = Run
    menu = "standards"
    filters = RunFilters
    related = ["certificate", "item__instrument", "item__job__customer"]
    columns = [
        Column(_("Run"), "number", "number"),
        Column(_("Certificate"), _certificate_of),
        Column(_("Subject"), "subject"),
        Column(_("Customer"), lambda run: run.item and run.item.job.customer.name, "customer"),
        Column(_("Measured on"), "measured_on", "measured_on"),
        Column(_("Status"), lambda run: status_badge(found) if (found := _certificate_of(run)) else state_badge(run)),
    ]
    when_empty = _("No computed run has used this standard, or one that was calibrated against it.")

    @cached_property
    def standard(self) -> Standard:
        return self.find(Standard)

    def get_title(self) -> str:
        return gettext("Work that uses %(code)s") % {"code": self.standard.code}

    def trail(self) -> Sequence[Any]:
        return [STANDARDS, self.standard]

    def records(self) -> Any:
        bulky = ("certificate__content", "as_found", "as_left", "conditions", "setup", "budget")
        return super().records().filter(pk__in=runs_using(self.standard)).defer(*bulky)


class VersionForm(ActionForm):
    version = forms.IntegerField(widget=forms.HiddenInput, required=False, min_value=1)

    def bound_sections(self) -> list[Any]:
        return []


class ProvenanceEdit(FormPage):
    permission = "standards.edit"
    menu = "standards"
    template_name = "certificates/traceability/provenance.html"
    form_class = VersionForm
    done = _("Saved.")
    introduction = _(
        "Enter what the certificate states about its traceability. This does not change any of its values."
    )

    @cached_property
    def calibration(self) -> Calibration:
        return self.find(Calibration)

    @property
    def provenance(self) -> Provenance | None:
        return getattr(self.calibration, "provenance", None)

    def get_title(self) -> str:
        return gettext("Traceability of %(number)s") % {"number": self.calibration.certificate_number}

    def trail(self) -> Sequence[Any]:
        return [STANDARDS, self.calibration.standard, self.calibration]

    def form_options(self) -> dict[str, Any]:
        return {"initial": {"version": self.provenance and self.provenance.version}}

    def make_sheets(self) -> dict[str, Sheet]:
        return {"stated": ProvenanceSheet(self.posted, stored=stated(self.provenance), prefix="stated")}

    def perform(self) -> Calibration:
        services.save_provenance(
            self.user, self.calibration, self.sheets["stated"].value, self.form.cleaned_data["version"]
        )
        return self.calibration


class ReceiveForm(ActionForm):
    condition = text(_("Condition on receipt"), 500, required=True)
    received_on = DayField(label=_("Received on"))


class CalibrateHere(RefusingPage, FormPage):
    permission = "standards.edit"
    menu = "standards"
    form_class = ReceiveForm
    button = _("Receive the standard")
    done = _("Received. Start the run here. Its certificate can then be used as the standard's next calibration.")
    introduction = _(
        "The standard is received in one of the laboratory's own jobs, and then calibrated like a customer's item."
    )

    @cached_property
    def standard(self) -> Standard:
        return self.find(Standard)

    def get_title(self) -> str:
        return gettext("Calibrate %(code)s here") % {"code": self.standard.code}

    def trail(self) -> Sequence[Any]:
        return [STANDARDS, self.standard]

    def form_options(self) -> dict[str, Any]:
        return {"initial": {"received_on": Laboratory.current().today()}}

    def make_sheets(self) -> dict[str, Sheet]:
        instrument = services.as_instrument(self.standard)
        if instrument.pk:
            return {}
        return {"details": details_sheet(instrument.kind, self.posted, stored=instrument.details, prefix="details")}

    def perform(self) -> Any:
        details = self.sheets["details"].value if self.sheets else None
        return services.receive_standard(self.user, self.standard, **self.form.cleaned_data, details=details)


class AdoptForm(ActionForm):
    valid_until = DayField(label=_("Valid until"), help_text=_("The last date on which the calibration may be used."))

    def __init__(self, *args: Any, standard: Standard, **options: Any) -> None:
        super().__init__(*args, **options)
        if standard.kind in KINDS_WITH_ERRORS:
            self.fields.update(limit_fields(standard.error_unit))


class Adopt(RefusingPage, FormPage):
    permission = "standards.edit"
    menu = "certificates"
    template_name = "certificates/traceability/adopt.html"
    form_class = AdoptForm
    button = _("Use as the calibration")
    done = _("Runs measured on or after that date now use these values.")
    introduction = _("The errors and uncertainties come from the certificate, and cannot be edited later.")

    @cached_property
    def certificate(self) -> Certificate:
        return self.find(Certificate)

    @cached_property
    def offer(self) -> services.Offer:
        return services.offer_of(self.certificate)

    def get_title(self) -> str:
        names = {"number": self.certificate, "code": self.offer.standard.code}
        return gettext("Use %(number)s as the calibration of %(code)s") % names

    def trail(self) -> Sequence[Any]:
        return [CERTIFICATES, self.certificate]

    def form_options(self) -> dict[str, Any]:
        return {
            "standard": self.offer.standard,
            "initial": self.offer.figures | {"valid_until": self.offer.valid_until},
        }

    def perform(self) -> Calibration:
        return services.adopt(self.user, self.certificate, **self.form.cleaned_data)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        measured = {key: value for key, value in self.offer.figures.items() if key not in self.form.fields}
        blocks = figures_sheet(self.offer.standard, stored=readable(measured)).blocks()
        return super().get_context_data(blocks=blocks, is_as_left=self.offer.stage == Stage.AS_LEFT, **context)
