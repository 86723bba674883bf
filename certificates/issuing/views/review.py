"""Submitting, returning and issuing a run."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.decorators import method_decorator
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_post_parameters

from budgets.models import Run, RunState
from budgets.runs.status import ResultStatus
from budgets.runs.views.runs import RUNS
from certificates.content import sections
from certificates.content.changes import changes_section, with_changes
from certificates.issuing import services
from certificates.issuing.downloads import draft_download
from certificates.issuing.forms import IssueForm, ReturnForm, SubmitForm
from certificates.issuing.review import Review
from certificates.issuing.services.issuing import ready_to_issue
from certificates.models import Certificate, Replacement, ReviewAction
from labcal.core.errors import explain
from labcal.core.models import User
from labcal.core.web.editing import ButtonPage, FormPage
from labcal.core.web.pages import Page
from labcal.messages import Refused


def review_panel(user: User, run: Run) -> dict[str, Any] | None:
    review = Review(run, always_asks=True)
    run_status, steps = review.run_status, review.steps
    replacement = Replacement.objects.filter(run=run).first()
    if not (steps or replacement or review.has_draft):
        return None
    blockers = review.blockers if run.state == RunState.SUBMITTED else review.submission_blockers
    compared = with_changes(review.content)["replaces"] if replacement and review.has_draft else None
    return {
        "review": review,
        "certificate": Certificate.objects.filter(run=run).defer("content").first(),
        "replacement": replacement,
        "changes": compared and changes_section(compared),
        "returned": steps[-1] if steps and steps[-1].action == ReviewAction.RETURNED else None,
        # The run's page itself says why a draft has no result.
        "blockers": [
            explain(problem)
            for problem in review.briefly(blockers)
            if run.state == RunState.SUBMITTED or run_status.result == ResultStatus.CURRENT
        ],
        "took_part": review.took_part(user),
        "may_not_sign": review.may_not_sign(user),
    }


class ReviewPage(FormPage):
    menu = "runs"

    @cached_property
    def run(self) -> Run:
        return self.find(Run)

    def trail(self) -> Sequence[Any]:
        return [RUNS, self.run]

    def form_options(self) -> dict[str, Any]:
        return {"initial": {"version": self.run.version}}

    @property
    def entered(self) -> dict[str, Any]:
        return dict(self.form.cleaned_data)


class Submit(ReviewPage):
    permission = "runs.edit"
    form_class = SubmitForm
    title = _("Submit for review")
    button = _("Submit for review")
    done = _("Submitted. A signatory will now review it.")

    def perform(self) -> Run:
        # The second click of a double click finds its work done.
        if self.run.state == RunState.SUBMITTED and Review(self.run).steps[-1].person == self.user:
            return self.run
        return services.submit(self.user, self.run, **self.entered, always_asks=True)


class Return(ReviewPage):
    permission = "certificates.issue"
    form_class = ReturnForm
    title = _("Return to the technician")
    introduction = _("The run becomes a draft again. Your comment stays on record. The customer does not see it.")
    button = _("Return the run")
    done = _("Returned to the technician.")

    def perform(self) -> Run:
        return services.return_run(self.user, self.run, **self.entered)


@method_decorator(sensitive_post_parameters("password"), name="dispatch")
class Issue(ReviewPage):
    permission = "certificates.issue"
    template_name = "certificates/issue.html"
    form_class = IssueForm
    title = _("Issue the certificate")
    introduction = _(
        "The certificate gets the next number. After that it cannot be changed, only replaced or withdrawn."
    )
    button = _("Sign and issue")
    keeps_draft = False

    @cached_property
    def review(self) -> Review:
        # The link on the run's page names what that page showed.
        fingerprint = (self.posted or self.request.GET).get("fingerprint", "")
        return ready_to_issue(self.user, self.run, None, fingerprint, always_asks=True)

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        try:
            return super().dispatch(request, *args, **kwargs)
        except Refused as refusal:
            certificate = Certificate.objects.filter(run=self.run).first()
            if certificate is None:
                self.report(refusal)
                return redirect(self.run)
            # Most often the second click of a double click.
            names = {"number": certificate, "signatory": certificate.signatory}
            messages.info(request, gettext("%(signatory)s has issued this run as %(number)s.") % names)
            return redirect(certificate)

    def form_options(self) -> dict[str, Any]:
        return {
            "user": self.user,
            "initial": {"version": self.review.run.version, "fingerprint": self.review.fingerprint},
        }

    def perform(self) -> Certificate:
        seen = self.entered
        certificate = services.issue(
            self.user, self.run, seen["version"], fingerprint=seen["fingerprint"], always_asks=True
        )
        messages.success(self.request, gettext("Issued as %(number)s.") % {"number": certificate})
        return certificate

    def refused(self, refusal: Refused) -> dict[str, Any]:
        # Nothing in this form can mend it: the signatory has to look at the run again.
        raise refusal

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        rows = [row for facts in sections.cover(self.review.content) for row in facts.filled]
        return super().get_context_data(
            summary={"filled": rows},
            results=sections.results(self.review.content),
            findings=self.review.run_status.findings,
            took_part=self.review.took_part(self.user),
            **context,
        )


class TakeBack(ButtonPage):
    permission = "runs.edit"
    model = Run

    def perform(self, record: Run) -> Run:
        return services.take_back(self.user, record)


class DraftDownload(Page):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:  # type: ignore[override]
        run = self.find(Run)
        try:
            return draft_download(self.user, run)
        except Refused as refusal:
            self.report(refusal)
            return redirect(run)
