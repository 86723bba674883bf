"""The page on which a technician confirms a run's suspicious results."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.functional import cached_property
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _

from budgets.models import Run
from budgets.runs import confirmations
from budgets.runs.findings import Findings
from budgets.runs.status import RunStatus
from budgets.runs.views.runs import RUNS
from labcal.core.errors import Conflict
from labcal.core.web.editing import FormPage
from labcal.core.web.fields import long_text
from labcal.core.web.forms import ActionForm


class ConfirmationForm(ActionForm):
    # The keys of the findings that were on the screen.
    findings = forms.CharField(widget=forms.HiddenInput, required=False)
    reason = long_text(
        _("What you checked, and why the result is correct"),
        500,
        required=True,
        help_text=_("The signatory reads this, and the audit trail keeps it. The certificate does not print it."),
    )


class Confirm(FormPage):
    permission = "runs.edit"
    form_class = ConfirmationForm
    template_name = "budgets/findings/confirm.html"
    menu = "runs"
    title = _("Confirm a suspicious result")
    introduction = _("A result like this usually comes from a mistake. Confirm it only after you have checked it.")
    button = _("Confirm")
    keeps_draft = False

    @cached_property
    def run(self) -> Run:
        return self.find(Run)

    @cached_property
    def findings(self) -> Findings:
        return RunStatus(self.run).findings

    def trail(self) -> Sequence[Any]:
        return [RUNS, self.run]

    def cancel_url(self) -> str:
        wanted = self.request.GET.get("next", "")
        is_ours = wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None)
        return wanted if is_ours else self.run.get_absolute_url()

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return super().get(request, *args, **kwargs) if self.findings.unconfirmed else redirect(self.cancel_url())

    def form_options(self) -> dict[str, Any]:
        return {"initial": {"findings": " ".join(one.key for one in self.findings.unconfirmed)}}

    def perform(self) -> Any:
        entered = self.form.cleaned_data
        try:
            confirmations.confirm(self.user, self.run, entered["findings"].split(), entered["reason"])
        except Conflict as conflict:
            self.report(conflict)
        return self.cancel_url()
