"""Reading runs: the list, a run's page, and its downloads."""

import json
from collections.abc import Sequence
from typing import Any

from django.http import FileResponse, Http404, HttpRequest
from django.urls import reverse, reverse_lazy
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import Outcome
from budgets.models import Run, RunFile, RunState, Stage
from budgets.presentation import budget
from budgets.presentation.monte_carlo import monte_carlo_blocks
from budgets.runs import missing_terms, presentation
from budgets.runs.filters import RunFilters
from budgets.runs.status import ResultStatus, RunStatus
from labcal.core import files
from labcal.core.errors import explain
from labcal.core.formats import number
from labcal.core.web import spreadsheets
from labcal.core.web.blocks import Block
from labcal.core.web.pages import Action, Badge, Column, Link, ListPage, Page, RecordPage
from labcal.metrology.certified import Row

RUNS = Link(_("Runs"), reverse_lazy("runs"))
TONES = {RunState.DRAFT: "neutral", RunState.SUBMITTED: "info", RunState.ISSUED: "good", RunState.CANCELLED: "warning"}


def state_badge(run: Run) -> Badge:
    return Badge(run.get_state_display(), TONES[RunState(run.state)])


class RunList(ListPage):
    model = Run
    menu = "runs"
    filters = RunFilters
    related = ["item__instrument", "item__job__customer", "technician", "revision__procedure"]
    columns = [
        Column(_("Run"), "number", "number"),
        Column(_("Subject"), "subject"),
        Column(_("Customer"), lambda run: run.item and run.item.job.customer, "customer"),
        Column(_("Procedure"), "revision.procedure.code"),
        Column(_("Measured on"), "measured_on", "measured_on"),
        Column(_("Measured by"), lambda run: str(run.technician)),
        Column(_("Status"), state_badge, "state"),
    ]
    export_columns = [
        Column(_("Method"), "get_method_display"),
        Column(_("Revision"), "revision.number"),
        Column(_("Job"), lambda run: run.item and run.item.job),
    ]
    when_empty = _(
        "A run contains the readings and results of one calibration. A technician starts a run for an item of a job."
    )

    def actions(self) -> Sequence[Action]:
        return [Action(_("New run"), reverse("run-new"), "runs.edit", primary=True)]


class RunPage(RecordPage):
    model = Run
    menu = "runs"
    template_name = "budgets/run.html"

    @cached_property
    def run_status(self) -> RunStatus:
        return RunStatus(self.record)

    def get_title(self) -> str:
        return f"{self.record.number}: {self.record.subject}"

    def trail(self) -> Sequence[Any]:
        return [RUNS, self.record.item.job] if self.record.item else [RUNS]

    def badges(self) -> Sequence[Badge]:
        stale = [Badge(_("Result is out of date"), "warning")] if self.run_status.result == ResultStatus.STALE else []
        return [state_badge(self.record), *stale]

    def actions(self) -> Sequence[Action]:
        run, status = self.record, self.run_status.result

        def action(label: Any, name: str, **options: Any) -> Action:
            return Action(label, reverse(name, args=[run.pk]), "runs.edit", **options)

        copy = [] if run.item else [action(_("Copy"), "run-copy", post=True)]
        if run.state != RunState.DRAFT:
            return copy
        actions = [action(_("Edit"), "run-edit", primary=status == ResultStatus.NONE), *run.definition.actions(run)]
        if status in (ResultStatus.NONE, ResultStatus.STALE):
            actions.append(action(_("Compute"), "run-compute", post=True, primary=status == ResultStatus.STALE))
        return [*actions, *copy, action(_("Cancel the run"), "run-cancel")]

    def blocks(self) -> Sequence[Block]:
        return presentation.record_blocks(self.record, self.run_status)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        run_status, run = self.run_status, self.record
        # A stale result is not shown at all: no one is to read a figure that the inputs no longer give.
        outcomes = run_status.outcomes if run_status.result == ResultStatus.CURRENT else {}
        return super().get_context_data(
            run_status=run_status,
            is_open=not run_status.is_closed,
            blockers=[explain(problem) for problem in run_status.evaluation_blockers or run_status.worker_blockers],
            is_superseded=run.state == RunState.DRAFT and run.revision.number < run.revision.procedure.revision_number,
            stages=[self._stage(name, outcome, len(outcomes)) for name, outcome in outcomes.items()],
            entered=presentation.entered_blocks(run, run_status.entries),
            files=run.files.select_related("file"),
            **context,
        )

    def _stage(self, name: str, outcome: Outcome, stages: int) -> dict[str, Any]:
        method = self.record.definition
        evaluated = {row.point: row for row in outcome.certified.rows if row.uncertainty}
        return {
            "name": name,
            "heading": Stage(name).label if stages > 1 else "",
            "panel": method.stage_panel(self.record, outcome),
            "blocks": [*method.result_blocks(outcome), *method.working_blocks(outcome), *monte_carlo_blocks(outcome)],
            "negligible": missing_terms.negligible(outcome),
            "budgets": [_budget(outcome.result["points"][index], row) for index, row in evaluated.items()],
        }


def _budget(point: dict[str, Any], row: Row) -> dict[str, Any]:
    unit = row.result.unit
    table = budget.budget_table(point, unit)
    names = {"point": number(row.nominal, row.nominal_unit), "U": number(point["reported"]["U"], unit)}
    return {
        "title": ("U = %(U)s" if row.nominal is None else gettext("At %(point)s: U = %(U)s")) % names,
        "table": table,
        "rows": list(zip(table.cells, (f"{100 * term['share']:.1f}" for term in point["budget"]), strict=True)),
    }


class ResultDownload(Page):
    """The base of what can be downloaded only while the run's result is current."""

    @cached_property
    def run(self) -> Run:
        return self.find(Run)

    @cached_property
    def outcomes(self) -> dict[str, Outcome]:
        run_status = RunStatus(self.run)
        if run_status.result != ResultStatus.CURRENT:
            raise Http404
        return run_status.outcomes

    @property
    def outcome(self) -> Outcome:
        if self.kwargs["stage"] not in self.outcomes:
            raise Http404
        return self.outcomes[self.kwargs["stage"]]


class BudgetExport(ResultDownload):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> FileResponse:  # type: ignore[override]
        return spreadsheets.export(budget.budget_rows(self.outcomes), f"{self.run.number}-budget", kwargs["form"])


class DocumentDownload(ResultDownload):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> FileResponse:  # type: ignore[override]
        content = json.dumps(self.outcome.document, ensure_ascii=False, indent=2)
        return files.attachment(content.encode(), f"{self.run.number}-{kwargs['stage']}.json")


class FileDownload(Page):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> FileResponse:  # type: ignore[override]
        attached = self.find(RunFile)
        return files.download(attached.file, attached.name)
