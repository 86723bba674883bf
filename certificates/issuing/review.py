"""Where a run stands in review: what holds it up, and who may decide on it."""

from dataclasses import dataclass

from django.utils.functional import cached_property
from django.utils.translation import gettext

from budgets.models import Run
from budgets.runs import findings
from budgets.runs.status import ResultStatus, RunStatus
from certificates.chain.following import chain_from
from certificates.chain.links import Chain
from certificates.content.changes import verdict_lines
from certificates.content.frozen import Content
from certificates.issuing.accreditation import accreditation_warnings
from certificates.issuing.draft import describe
from certificates.models import ReviewAction, ReviewStep
from certificates.signing import readiness
from labcal.core import address
from labcal.core.models import Laboratory, User
from labcal.core.models.fields import json_digest
from labcal.messages import Problem


@dataclass
class Review:
    run: Run
    # True on pages: see RunStatus.
    always_asks: bool = False

    @classmethod
    def of_stored(cls, run: Run, always_asks: bool = False) -> "Review":
        """With every record read again, whatever the caller's copy has cached."""
        return cls(Run.objects.get(pk=run.pk), always_asks)

    @cached_property
    def run_status(self) -> RunStatus:
        return RunStatus(self.run, self.always_asks)

    @cached_property
    def laboratory(self) -> Laboratory:
        return Laboratory.current()

    @cached_property
    def steps(self) -> list[ReviewStep]:
        return list(ReviewStep.objects.filter(run=self.run).select_related("person"))

    def took_part(self, person: User) -> bool:
        """Whether the person measured, entered or submitted any of it."""
        submitters = [step.person_id for step in self.steps if step.action == ReviewAction.SUBMITTED]
        return person.pk in (self.run.technician_id, *self.run.editors, *submitters)

    def may_not_sign(self, signatory: User) -> bool:
        return self.took_part(signatory) and not self.laboratory.allow_self_approval

    @cached_property
    def chain(self) -> Chain:
        """The draft's chain of standards. Raises Conflict if there is no draft."""
        return chain_from(self.content, self.run)

    @property
    def submission_blockers(self) -> list[Problem]:
        """Everything that stops the run from being submitted. No signatory is to be handed a broken chain."""
        breaks = self.chain.breaks if self.has_draft and not self.run_status.evaluation_blockers else []
        return [*self.run_status.blockers, *(Problem((), flag.text) for flag in breaks)]

    @property
    def blockers(self) -> list[Problem]:
        """Everything that stops the run from being issued."""
        problems = self.submission_blockers
        if not self.run_status.is_closed and not (self.laboratory.name and self.laboratory.address):
            text = gettext(
                "An administrator must first enter the laboratory's name and address, because the certificate shows "
                "them."
            )
            problems.append(Problem((), text))
        return problems if self.run_status.is_closed else problems + readiness.blockers()

    @staticmethod
    def briefly(blockers: list[Problem]) -> list[Problem]:
        """For a page that shows the findings itself: one line takes the place of all that they cause."""
        others = [problem for problem in blockers if problem.path[:1] != (findings.PATH,)]
        text = gettext("The technician must first deal with the findings above.")
        return [Problem((), text), *others] if len(others) < len(blockers) else others

    @property
    def warnings(self) -> list[str]:
        """What does not stop the issue, but the signatory should know."""
        return [*self.own_warnings, *filter(None, [address.advice()])] if self.has_draft else []

    @property
    def own_warnings(self) -> list[str]:
        """Those that are about this run, and not about the whole laboratory."""
        if not self.has_draft:
            return []
        return [*accreditation_warnings(self.run, self.content, self.laboratory), *readiness.warnings(self.content)]

    @property
    def changed_verdicts(self) -> list[str]:
        return verdict_lines(self.content) if self.has_draft else []

    @property
    def has_draft(self) -> bool:
        return not self.run_status.is_closed and self.run_status.result == ResultStatus.CURRENT

    @cached_property
    def content(self) -> Content:
        return describe(self.run_status)

    @property
    def fingerprint(self) -> str:
        """Changes with anything that the certificate would show, such as the customer's address."""
        if not self.has_draft:
            return ""
        # That key follows from the others. Without it, a fingerprint that was read before an upgrade still matches.
        return json_digest({key: value for key, value in self.content.items() if key != "not_included"})
