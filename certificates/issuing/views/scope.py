"""A signatory's choice of a replacement's scope."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.models import Run
from budgets.scope.capabilities import CmcRows, cmc_rows
from certificates.issuing import services
from certificates.issuing.forms import ReasonForm
from certificates.issuing.views.review import ReviewPage
from certificates.models import Replacement
from labcal import units
from labcal.core.formats import MISSING, span
from labcal.core.models import Laboratory
from labcal.core.web.blocks import Heading, Table

SCOPES = {"original": _("As in the original"), "recorded": _("As on record for the date of measurement")}


class ScopeForm(ReasonForm):
    field_order = ["scope", "reason"]
    scope = forms.ChoiceField(label=_("Scope and accreditation"), choices=SCOPES, widget=forms.RadioSelect)


class ChooseScope(ReviewPage):
    permission = "certificates.issue"
    template_name = "certificates/choose_scope.html"
    form_class = ScopeForm
    title = _("Change the scope")
    introduction = _(
        "Choose the scope on record only if it really applied on the date of measurement. If the choice changes the "
        "scope, the run is computed again and must be submitted again."
    )
    button = _("Use this scope")
    done = _("Your choice is saved.")

    def form_options(self) -> dict[str, Any]:
        return {}

    def perform(self) -> Run:
        keeps_scope = self.entered["scope"] == "original"
        return services.choose_scope(self.user, self.run, keeps_scope=keeps_scope, reason=self.entered["reason"])

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        replacement = Replacement.objects.filter(run=self.run).first()
        return super().get_context_data(blocks=[_compared(replacement)] if replacement else [], **context)


def _compared(replacement: Replacement) -> Table:
    run, original, laboratory = replacement.run, replacement.original.content, Laboratory.current()
    stated = original["laboratory"]["accreditation"]
    kept = f"{stated['body']} {stated['number']}" if stated else ""
    present = f"{laboratory.accreditation_body} {laboratory.accreditation_number}"
    recorded = present if laboratory.accreditation_covers(run.measured_on) else ""
    scopes = original["entries"].get("cmc"), cmc_rows(run.method, run.kind, run.measured_on)
    rows = [
        [gettext("Accreditation"), kept.strip() or MISSING, recorded.strip() or MISSING],
        [gettext("Accredited scope"), *map(_described, scopes)],
    ]
    return Table("", [Heading(label, numeric=False) for label in ("", *map(str, SCOPES.values()))], rows)


def _described(rows: CmcRows) -> str:
    if rows is None:
        return MISSING
    ranges = [
        f"{span(row['from'], row['to'], units.CELSIUS)}: CMC {span(row['U'], row.get('U_to', row['U']), units.CELSIUS)}"
        for row in rows
    ]
    return "; ".join(ranges) or gettext("Every point is outside the scope.")
