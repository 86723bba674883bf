"""The last step: windows and outliers, and filling the runs."""

from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from budgets.logs import forms, presentation, services
from budgets.logs.models import LogImport
from budgets.logs.plan import Plan
from budgets.logs.sheets import WindowsSheet
from budgets.logs.views.steps import Step, step_url
from budgets.models import Run
from budgets.runs import evaluations
from labcal.core.errors import explain
from labcal.core.models.fields import json_digest
from labcal.core.web.sheet import Sheet
from labcal.messages import Problem, Refused

OUTLIERS_SHOWN = 300


class WindowsStep(Step):
    step = "windows"
    form_class = forms.WindowsForm
    template_name = "budgets/logs/windows.html"
    button = _("Fill the runs and compute")

    def make_sheets(self) -> dict[str, Sheet]:
        stored = {"windows": self.plan.windows.listed}
        return {"grid": WindowsSheet(self.posted, bench=self.plan.bench, stored=stored, prefix="grid")}

    @cached_property
    def entered(self) -> dict[str, Any]:
        channels = list(self.plan.bench.recording.channels)
        entered = {"left_out": forms.left_out_in(self.request.POST, channels, self.record.left_out)}
        if self.sheets["grid"].is_valid():
            entered["windows"] = self.sheets["grid"].value.get("windows", [])
        return entered | {"deviation": self.request.POST.get("deviation", "").strip()}

    @cached_property
    def shown(self) -> Plan:
        """The plan with what was posted, saved or not."""
        if self.posted is None:
            return self.plan
        record = LogImport.objects.get(pk=self.record.pk)
        with suppress(Refused):
            for key, value in services.valid_windows(self.plan.bench, self.entered).items():
                setattr(record, key, value)
        return Plan(record)

    @property
    def flagged(self) -> str:
        return json_digest([[outlier.channel, outlier.row] for outlier in self.shown.windows.outliers])

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        if "figures" in request.POST and not self._elsewhere():
            faults = self.sheets["grid"].errors.get("windows", ())
            problems = list(faults) or [explain(problem) for problem in self.shown.problems]
            return render(request, "budgets/logs/figures.html", self._figures(problems))
        return super().post(request, **kwargs)

    def perform(self) -> str:
        if "propose" in self.request.POST:
            return step_url(self.update(**self.entered | {"windows": []}), "windows")
        if not self.entered["windows"]:
            raise Refused(gettext("Enter a window for at least one point."), "windows")
        record = self.update(**self.entered)
        here = step_url(record, "windows")
        if "fill" not in self.request.POST:
            messages.success(self.request, gettext("Saved."))
            return here
        if any(not one.reason for one in self.shown.windows.outliers) and self.request.POST.get("keep") != self.flagged:
            return f"{here}?decide#outliers"
        try:
            self._compute(services.fill_runs(self.user, record, record.version))
        except Refused as refusal:
            if problems := Plan(record).problems:
                step = {"items": "channels", "setups": "setup"}.get(str(problems[0].path[0]), "windows")
                return f"{step_url(record, step)}?check"
            self.report(refusal)
            return here
        return reverse("job-batch", args=[record.job_id])

    def _compute(self, runs: list[Run]) -> None:
        for run in runs:
            # The next page says what holds each run up.
            with suppress(Refused):
                evaluations.compute(self.user, run)
        text = ngettext("%(count)d run was filled.", "%(count)d runs were filled.", len(runs))
        messages.success(self.request, text % {"count": len(runs)})

    def refused(self, refusal: Refused) -> dict[str, Any]:
        in_grid = (
            Problem(("grid", *one.path) if one.path[:1] == ("windows",) else one.path, one.text)
            for one in refusal.problems
        )
        return super().refused(refusal.because(in_grid))

    def _figures(self, problems: list[Any]) -> dict[str, Any]:
        windows, channels = self.shown.windows, list(self.plan.bench.recording.channels)
        outliers = windows.outliers
        return {
            "problems": problems,
            "foreseen": [] if problems else self.shown.foreseen,
            "windows": presentation.window_figures(windows),
            "outliers": [(outlier, forms.reason_name(channels, outlier)) for outlier in outliers[:OUTLIERS_SHOWN]],
            "outlier_count": len(outliers),
            "flagged": self.flagged,
            "is_kept": self.request.POST.get("keep") == self.flagged,
            "must_decide": "decide" in self.request.GET,
        }

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        bench, is_marked = self.plan.bench, any(form.errors for form in self.forms)
        return super().get_context_data(
            **self._figures([] if is_marked else [explain(problem) for problem in self.shown.problems]),
            criterion=bench.stability.describe(bench.recording.is_timed),
            is_required=bench.stability.is_required,
            plateau_count=len(self.shown.windows.plateaus),
            plot_choices=[("celsius", gettext("Reference in °C")), *presentation.plot_choices(bench.recording)],
            **context,
        )
