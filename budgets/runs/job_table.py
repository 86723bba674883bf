"""What runs add to a job's table: their results, and the steps up to the review."""

from collections.abc import Callable
from functools import cache

from django.urls import reverse
from django.utils.translation import gettext

from budgets.methods import methods_for_kind
from budgets.models import Run, RunState
from budgets.presentation.summary import summary
from budgets.runs.status import ResultStatus, RunStatus, statuses_of
from budgets.runs.views.runs import state_badge
from budgets.scope.authorisations import is_authorised
from budgets.scope.models import Duty
from instruments.jobs.table import Entry, JobTable, Row
from instruments.models import JobItem
from labcal.core.web.pages import Action

OPEN = (RunState.DRAFT, RunState.SUBMITTED)


def add_runs(table: JobTable) -> None:
    @cache
    def may_perform(method: str) -> bool:
        return is_authorised(table.user, method, Duty.PERFORM)

    table.columns["result"] = gettext("Largest error")
    runs = Run.objects.for_user(table.user).filter(item__job=table.job).order_by("id")
    for run in runs.only("number", "state", "item"):
        is_plain = run.state != RunState.CANCELLED
        table.rows[run.item_id or 0].work.append(Entry(run, None if is_plain else state_badge(run)))
    for row in table.rows.values():
        _offer_start(row, may_perform)
    # Where an item has several open runs, its row is about the latest.
    for status in statuses_of(runs.filter(state__in=OPEN)):
        row = table.rows[status.run.item_id or 0]
        # As on the run's page, a result that is out of date is not shown at all.
        outcomes = status.outcomes if status.result == ResultStatus.CURRENT else {}
        row.cells["result"] = summary({stage: outcome.certified for stage, outcome in outcomes.items()})
        if status.run.state == RunState.DRAFT:
            row.step = _draft_step(status) if may_perform(status.run.method) else None
            row.waiting_for = gettext("Waiting for a technician")


def _offer_start(row: Row, may_perform: Callable[[str], bool]) -> None:
    item, address = row.item, reverse("run-start", args=[row.item.pk])
    is_able = any(may_perform(method.name) for method in methods_for_kind(item.instrument.kind))
    if item.state == JobItem.State.RECEIVED:
        row.step = Action(gettext("Start a run"), address, "runs.edit") if is_able else None
        row.waiting_for = gettext("Waiting for a technician")
    elif item.state != JobItem.State.CANCELLED and is_able:
        row.other_actions.append(Action(gettext("Start another run"), address, "runs.edit"))


def _draft_step(status: RunStatus) -> Action:
    def address(name: str) -> str:
        return reverse(name, args=[status.run.pk])

    match status.result:
        case ResultStatus.NONE:
            return Action(gettext("Enter readings"), address("run-edit"), "runs.edit")
        case ResultStatus.STALE:
            return Action(gettext("Compute"), address("run-compute"), "runs.edit", post=True)
        case ResultStatus.REFUSED:
            return Action(gettext("Correct the run"), address("run-edit") + "?check", "runs.edit")
        case ResultStatus.CURRENT:
            return Action(gettext("Check and submit"), address("run"), "runs.edit")
    return Action(gettext("Open the run"), address("run"), "runs.edit")
