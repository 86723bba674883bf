"""What blocks a run, whether it has a result, and whether that is still the result of its inputs."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from django.db.models import Prefetch
from django.utils.functional import cached_property
from django.utils.translation import gettext

from budgets.methods.base import Entries, Outcome
from budgets.methods.checks import Check
from budgets.models import Evaluation, Run, RunState, StandardUse
from budgets.runs.blockers import evaluation_blockers, record_blockers
from budgets.runs.checks import run_checks
from budgets.runs.documents import documents_of, located
from budgets.runs.entries import Calibrations, calibrations_of, entries_from, entries_of, uses_of
from budgets.runs.findings import Findings, findings_of
from budgets.runs.ice_points import stale_ice_points
from budgets.runs.outdated import corrected_faults
from budgets.scope.capabilities import cmc_rows_of_each
from labcal.core.formats import in_active_language
from labcal.core.models import TaskStatus
from labcal.core.models.fields import json_digest
from labcal.messages import Message, Problem, Refused


class ResultStatus(StrEnum):
    NONE = "none"
    WORKING = "working"
    FAILED = "failed"
    REFUSED = "refused"
    STALE = "stale"
    CURRENT = "current"


@dataclass
class RunStatus:
    """Worked out from the records as they are now, so a change to any of them is seen, whoever made it."""

    run: Run
    # Pages ask for confirmations whatever the procedure says. The API does not, for the sake of older programs.
    always_asks: bool = False

    @cached_property
    def evaluation(self) -> Evaluation | None:
        return self.run.evaluation

    @property
    def is_closed(self) -> bool:
        return self.run.state in (RunState.ISSUED, RunState.CANCELLED)

    @cached_property
    def _uses(self) -> list[StandardUse]:
        return uses_of(self.run)

    @property
    def calibrations(self) -> Calibrations:
        return calibrations_of(self.run, self._uses)

    @cached_property
    def entries(self) -> Entries:
        """The present entries; of an issued run, those that it was evaluated with."""
        if self.run.state == RunState.ISSUED and self.evaluation:
            return Entries(**self.evaluation.entries)
        return entries_of(self.run, self._uses)

    @cached_property
    def evaluation_blockers(self) -> list[Problem]:
        if self.is_closed:
            return []
        problems = evaluation_blockers(self.run, self.entries, self.calibrations)
        # Checking the ice points takes evaluations of its own, and these very inputs have passed it.
        if problems or (self.evaluation and self.evaluation.fingerprint == self.fingerprint):
            return problems
        return list(stale_ice_points(self.run, self.entries))

    @cached_property
    def checks(self) -> list[Check]:
        return run_checks(self.entries)

    @cached_property
    def fingerprint(self) -> str:
        return json_digest([self.run.measured_on, vars(self.entries)])

    @cached_property
    def documents(self) -> dict[str, dict[str, Any]]:
        if self.evaluation_blockers:
            raise Refused.because(self.evaluation_blockers)
        return documents_of(self.entries)

    @cached_property
    def correction_note(self) -> str:
        """Why a result with the present inputs is out of date all the same."""
        if self.is_closed or self.evaluation is None or not (faults := corrected_faults(self.evaluation)):
            return ""
        text = gettext("An earlier version of labcal computed this result. %(faults)s Compute it again.")
        return text % {"faults": " ".join(map(in_active_language, faults))}

    @cached_property
    def result(self) -> ResultStatus:
        evaluation = self.evaluation
        if evaluation is None:
            return ResultStatus.NONE
        if not self.is_closed and (evaluation.fingerprint != self.fingerprint or self.correction_note):
            return ResultStatus.STALE
        if evaluation.results:
            return ResultStatus.CURRENT
        if evaluation.problems:
            return ResultStatus.REFUSED
        failed = evaluation.task is not None and evaluation.task.status == TaskStatus.FAILED
        return ResultStatus.FAILED if failed else ResultStatus.WORKING

    @property
    def worker_blockers(self) -> list[Problem]:
        """Why the worker refused the present inputs."""
        if self.evaluation is None or self.result != ResultStatus.REFUSED:
            return []
        return [
            located(Problem(tuple(stored["path"]), Message.from_json(stored["text"])), stored["stage"], self.entries)
            for stored in self.evaluation.problems
        ]

    @cached_property
    def blockers(self) -> list[Problem]:
        """Everything that stops the run from being submitted or issued."""
        if self.is_closed:
            return []
        problems = self.evaluation_blockers or self.worker_blockers
        if not problems and self.result == ResultStatus.STALE:
            problems = [
                Problem(
                    (),
                    self.correction_note
                    or gettext("An input has changed since the result was computed. Compute it again."),
                )
            ]
        elif not problems and self.result != ResultStatus.CURRENT:
            problems = [Problem((), gettext("The run has no result yet."))]
        asks = self.always_asks or bool(self.entries.defaults.get("confirm_findings"))
        return [*problems, *self.findings.blockers(needs_confirmations=asks), *record_blockers(self.run, self.checks)]

    @cached_property
    def findings(self) -> Findings:
        return findings_of(self.run, self.outcomes if self.result == ResultStatus.CURRENT else {})

    @property
    def outcomes(self) -> dict[str, Outcome]:
        """The latest results by stage, stale or not, with the entries that they came from."""
        return outcomes_of(self.evaluation) if self.evaluation else {}


def statuses_of(open_runs: Any) -> list[RunStatus]:
    """Of a queryset. Their `result` and `outcomes` then take no query of their own."""
    latest = Evaluation.objects.select_related("task")[:1]
    parts = ("uses__standard__calibrations", "files__file", Prefetch("evaluations", latest, "latest"))
    runs = list(open_runs.select_related("item__instrument", "revision").prefetch_related(*parts))
    statuses = [RunStatus(run) for run in runs]
    for run, status, cmc in zip(runs, statuses, cmc_rows_of_each(runs), strict=True):
        files = {attached.name: attached.file.sha256 for attached in run.files.all()}
        status.evaluation = next(iter(run.latest), None)
        status.entries = entries_from(run, list(run.uses.all()), files, cmc)
    return statuses


def outcomes_of(evaluation: Evaluation) -> dict[str, Outcome]:
    entries = Entries(**evaluation.entries)
    return {
        stage: Outcome(entries, evaluation.documents[stage], result, evaluation.outputs.get(stage, {}), stage)
        for stage, result in evaluation.results.items()
    }
