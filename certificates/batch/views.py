"""The page on which a job's runs are computed, submitted and issued together."""

import re
from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.decorators import method_decorator
from django.utils.functional import cached_property
from django.utils.translation import gettext, ngettext
from django.views.decorators.debug import sensitive_post_parameters

from budgets.runs.status import ResultStatus
from certificates.batch import services
from certificates.batch.lines import lines_of
from certificates.batch.services import Outcome, Seen
from certificates.issuing.forms import IssueForm, SubmitForm
from instruments.models import Job
from labcal.core import address
from labcal.core.permissions import require
from labcal.core.web.pages import Page
from labcal.messages import Refused

STEPS = ("compute", "submit", "issue")


@method_decorator(sensitive_post_parameters("password"), name="dispatch")
class BatchPage(Page):
    template_name = "certificates/batch.html"
    menu = "jobs"

    @cached_property
    def job(self) -> Job:
        return self.find(Job)

    def get_title(self) -> str:
        return gettext("Runs of %(job)s") % {"job": self.job}

    def trail(self) -> Sequence[Any]:
        return [self.job]

    @cached_property
    def step(self) -> str:
        return next((step for step in STEPS if step in self.request.POST), "")

    @cached_property
    def submit_form(self) -> SubmitForm:
        return SubmitForm(self.request.POST if self.step == "submit" else None)

    @cached_property
    def issue_form(self) -> IssueForm:
        return IssueForm(self.request.POST if self.step == "issue" else None, user=self.user)

    @cached_property
    def chosen(self) -> list[Seen]:
        """Each tick names the step that its line offered, and the run as that line showed it."""
        ticks = (re.fullmatch(rf"{self.step}:([0-9]{{1,18}}):([0-9]{{1,9}}):(\w*)", tick) for tick in self.ticks)
        return [Seen(int(tick[1]), int(tick[2]), tick[3]) for tick in ticks if tick]

    @property
    def ticks(self) -> list[str]:
        return self.request.POST.getlist("runs")

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        require(self.user, "certificates.issue" if self.step == "issue" else "runs.edit")
        form = {"submit": self.submit_form, "issue": self.issue_form}.get(self.step)
        if form and not form.is_valid():
            return self.render_to_response(self.get_context_data())
        try:
            self._tell(self._perform())
        except Refused as refusal:
            self.report(refusal)
        return redirect(request.path)

    def _perform(self) -> list[Outcome]:
        if self.step == "issue":
            return services.issue(self.user, self.job, self.chosen, always_asks=True)
        if self.step == "submit":
            comment = self.submit_form.cleaned_data["comment"]
            return services.submit(self.user, self.job, self.chosen, comment, always_asks=True)
        return services.compute(self.user, self.job, self.chosen)

    def _tell(self, outcomes: list[Outcome]) -> None:
        if done := sum(not outcome.blockers for outcome in outcomes):
            texts = {
                "submit": ngettext("%(count)d run was submitted.", "%(count)d runs were submitted.", done),
                "issue": ngettext("%(count)d certificate was issued.", "%(count)d certificates were issued.", done),
            }
            if self.step in texts:
                messages.success(self.request, texts[self.step] % {"count": done})
        for outcome in (outcome for outcome in outcomes if outcome.blockers):
            messages.error(self.request, f"{outcome.run}: {' '.join(outcome.blockers)}")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        lines = lines_of(self.user, self.job, always_asks=True)
        rows = []
        for line in lines:
            step = line.next_step
            tick = (
                step and f"{step}:{line.run.pk}:{line.run.version}:{line.review.fingerprint if step == 'issue' else ''}"
            )
            rows.append((line, tick, not self.step or tick in self.ticks))
        working = [line.review.run_status.evaluation for line in lines if line.status == ResultStatus.WORKING]
        # Said once, so that a note about one run alone stands out.
        of_each = [line.notes for line in lines]
        shared = [text for text in of_each[0] if all(text in own for own in of_each)] if len(lines) > 1 else []
        return super().get_context_data(
            shared_notes=shared,
            rows=rows,
            address_advice=address.advice(),
            steps={tick.partition(":")[0] for _line, tick, _is_ticked in rows},
            task=working[-1].task if working and working[-1] else None,
            **context,
        )
