"""Where each of a job's runs stands, for one person."""

from dataclasses import dataclass

from django.utils.functional import cached_property
from django.utils.translation import gettext

from budgets.models import Run, RunState, Stage
from budgets.presentation import results
from budgets.runs.findings import PATH, Findings
from budgets.runs.status import ResultStatus
from budgets.runs.views.runs import state_badge
from certificates.batch.services import runs_of
from certificates.issuing.review import Review
from certificates.models import Certificate, Replacement, ReviewAction
from instruments.models import Job
from labcal.core.errors import explain
from labcal.core.formats import number
from labcal.core.models import User
from labcal.core.permissions import may
from labcal.core.web.pages import Badge
from labcal.messages import Problem

TO_COMPUTE = (ResultStatus.NONE, ResultStatus.STALE, ResultStatus.FAILED)


@dataclass
class Line:
    user: User
    run: Run
    always_asks: bool = False

    @cached_property
    def review(self) -> Review:
        return Review(self.run, self.always_asks)

    @property
    def status(self) -> ResultStatus:
        return self.review.run_status.result

    @property
    def badge(self) -> Badge:
        return Badge(gettext("Computing"), "info") if self.status == ResultStatus.WORKING else state_badge(self.run)

    @cached_property
    def _problems(self) -> list[Problem]:
        if self.run.state != RunState.SUBMITTED:
            return self.review.submission_blockers
        found = self.review.blockers
        if may(self.user, "certificates.issue") and self.review.may_not_sign(self.user):
            found.append(Problem((), gettext("You worked on this run, so another signatory must review it.")))
        return found

    @property
    def blockers(self) -> list[str]:
        return [explain(problem) for problem in self._problems]

    @property
    def other_blockers(self) -> list[str]:
        """Those that the findings do not explain."""
        return [explain(problem) for problem in self._problems if problem.path[:1] != (PATH,)]

    @cached_property
    def next_step(self) -> str:
        """What this person can do with it now: "compute", "submit", "issue" or nothing."""
        if self.run.state == RunState.DRAFT and may(self.user, "runs.edit"):
            if self.status in TO_COMPUTE and not self.review.run_status.evaluation_blockers:
                return "compute"
            return "" if self.blockers else "submit"
        is_ready = self.run.state == RunState.SUBMITTED and not self.blockers
        return "issue" if is_ready and may(self.user, "certificates.issue") else ""

    @cached_property
    def certificate(self) -> Certificate | None:
        return Certificate.objects.filter(run=self.run).defer("content").first()

    def points(self) -> list[dict[str, str]]:
        """Each point's error and U, as the certificate will give them."""
        outcomes = self.review.run_status.outcomes if self.status == ResultStatus.CURRENT else {}
        return [
            {
                "stage": str(Stage(stage).label) if len(outcomes) > 1 else "",
                "nominal": results.set_point(row.nominal, row.in_scope),
                "nominal_unit": row.nominal_unit,
                "error": number(row.result.text),
                "U": number(row.uncertainty.U_text if row.uncertainty else None),
                "unit": row.result.unit,
                "verdict": str(results.VERDICTS.get(row.verdict or "", "")),
            }
            for stage, outcome in outcomes.items()
            for row in outcome.certified.errors
        ]

    def remarks(self) -> list[str]:
        """What a signatory should not miss though it blocks nothing."""
        if self.run.state == RunState.ISSUED:
            return []
        run_status, steps = self.review.run_status, self.review.steps
        remarks = [gettext("Deviation: %(text)s") % {"text": self.run.deviation}] if self.run.deviation else []
        if replacement := Replacement.objects.filter(run=self.run).first():
            remarks.append(gettext("Once issued, this run replaces %(number)s.") % {"number": replacement.original})
            if verdicts := self.review.changed_verdicts:
                remarks.append(" ".join([gettext("Verdicts that differ from the original:"), *verdicts]))
        if self.next_step == "issue" and self.review.took_part(self.user):
            remarks.append(gettext("You took part in this work. The certificate will state this."))
        if steps and steps[-1].comment:
            is_returned = steps[-1].action == ReviewAction.RETURNED
            text = gettext("Returned: %(text)s") if is_returned else gettext("Note for the signatory: %(text)s")
            remarks.append(text % {"text": steps[-1].comment})
        # Without a deviation they are among the blockers.
        if self.run.deviation and (unmet := [str(check.label) for check in run_status.checks if not check.passed]):
            remarks.append(gettext("Checks not met: %(checks)s.") % {"checks": "; ".join(unmet)})
        if left_out := sum(len(point.get("excluded", ())) for point in run_status.entries.all_points):
            remarks.append(gettext("Excluded rows of readings: %(count)d") % {"count": left_out})
        return remarks

    @property
    def findings(self) -> Findings:
        return Findings() if self.run.state == RunState.ISSUED else self.review.run_status.findings

    @cached_property
    def notes(self) -> list[str]:
        return [str(note) for note in self.findings.notes]


def lines_of(user: User, job: Job, *, always_asks: bool = False) -> list[Line]:
    return [Line(user, run, always_asks) for run in runs_of(user, job)]
