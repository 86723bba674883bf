"""A job as one table, for one person. Features above add runs, results, certificates and steps from their `hooks`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext
from django_stubs_ext import StrOrPromise

from instruments.jobs.sheets import ConformitySheet
from instruments.jobs.status import UNFINISHED, item_badge
from instruments.models import Job, JobItem
from labcal import units
from labcal.core.formats import number
from labcal.core.models import User
from labcal.core.permissions import may
from labcal.core.web.blocks import Block, Facts
from labcal.core.web.pages import Action, Badge, facts_of


@dataclass(frozen=True)
class Entry:
    """A line in a cell: a text, or a record to link to."""

    value: Any = ""
    badge: Badge | None = None
    note: StrOrPromise = ""


@dataclass
class Row:
    item: JobItem
    badge: Badge
    # Under the status.
    work: list[Entry] = field(default_factory=list)
    # By the column's key.
    cells: dict[str, list[Entry]] = field(default_factory=dict)
    step: Action | None = None
    # Shown where this person has no step.
    waiting_for: StrOrPromise = ""
    other_actions: list[Action] = field(default_factory=list)

    @property
    def points(self) -> str:
        return requested_points(self.item)

    @property
    def details(self) -> list[Block]:
        item = self.item
        facts = [
            *facts_of(item.instrument, "kind", "maker", "model", "tag"),
            *facts_of(item, "condition", "agreed_interval_months"),
        ]
        return [Facts("", facts), *ConformitySheet(instrument=item.instrument, stored=item.conformity).blocks()]

    @property
    def warning(self) -> str:
        instrument = self.item.instrument
        outside = [point for point in self.item.points if not instrument.covers(point)]
        text = gettext("Outside the instrument's range of %(range)s: %(points)s.")
        return text % {"range": instrument.range_text, "points": _temperatures(outside)} if outside else ""


@dataclass
class JobTable:
    user: User
    job: Job
    # By the item's id.
    rows: dict[int, Row]
    # Headings by key. A column that is empty in every row is left out.
    columns: dict[str, StrOrPromise] = field(default_factory=dict)
    # What applies to several items at once.
    actions: list[Action] = field(default_factory=list)
    downloads: list[Action] = field(default_factory=list)

    def permitted(self, *actions: Action | None) -> list[Action]:
        return [action for action in actions if action and may(self.user, action.permission)]

    @property
    def headings(self) -> dict[str, StrOrPromise]:
        used = {key for row in self.rows.values() for key, entries in row.cells.items() if entries}
        return {key: heading for key, heading in self.columns.items() if key in used}

    @property
    def lines(self) -> list[tuple[Row, list[tuple[StrOrPromise, list[Entry]]]]]:
        headings = self.headings.items()
        return [(row, [(heading, row.cells.get(key, [])) for key, heading in headings]) for row in self.rows.values()]


Filler = Callable[[JobTable], None]
_fillers: list[tuple[int, str, Filler]] = []


def filler(order: int, permission: str = "records.view") -> Callable[[Filler], Filler]:
    """Registers a function that adds to the whole table, in a fixed number of queries. A later one may overrule it."""

    def register(function: Filler) -> Filler:
        _fillers.append((order, permission, function))
        return function

    return register


def table_of(user: User, job: Job) -> JobTable:
    items = JobItem.objects.for_user(user).filter(job=job).select_related("instrument")
    table = JobTable(user, job, {item.pk: _row(item) for item in items})
    for _order, permission, fill in sorted(_fillers, key=lambda registered: registered[0]):
        if may(user, permission):
            fill(table)
    table.downloads = [] if job.moved_to_id else table.permitted(*table.downloads)
    if any(not item.dispatched_on and (item.state != JobItem.State.RECEIVED) for item in items):
        table.actions.append(_dispatch(job.pk))
    table.actions = [] if job.moved_to_id else table.permitted(*table.actions)
    for row in table.rows.values():
        if job.moved_to_id:
            row.step, row.other_actions = None, []
        row.step = next(iter(table.permitted(row.step)), None)
        row.other_actions = table.permitted(*row.other_actions)
    return table


def _row(item: JobItem) -> Row:
    def action(label: str, name: str) -> Action:
        return Action(label, reverse(name, args=[item.pk]), "jobs.edit")

    row = Row(item, item_badge(item))
    if item.state == JobItem.State.CANCELLED:
        row.other_actions.append(action(gettext("Restore the item"), "item-restore"))
    elif item.state != JobItem.State.IN_REVIEW:
        row.other_actions.append(action(gettext("Edit the item"), "item-edit"))
    if item.state == JobItem.State.RECEIVED:
        row.other_actions.append(action(gettext("Cancel the item"), "item-cancel"))
    if item.state in UNFINISHED:
        row.other_actions.append(action(gettext("Return uncalibrated"), "item-return"))
    if item.return_reason:
        row.work.append(Entry(note=item.return_reason))
    if item.dispatched_on:
        row.work.append(Entry(note=gettext("Dispatched on %(day)s") % {"day": date_format(item.dispatched_on)}))
        row.other_actions.append(action(gettext("Undo the dispatch"), "item-undo-dispatch"))
    elif item.return_reason:
        row.step = _dispatch(item.job_id)
    return row


def _dispatch(job_id: int) -> Action:
    return Action(gettext("Record a dispatch"), reverse("job-dispatch", args=[job_id]), "jobs.edit")


def requested_points(item: JobItem) -> str:
    return _temperatures(item.points) or gettext("As in the procedure")


def _temperatures(points: Sequence[float]) -> str:
    return "; ".join([*map(number, points[:-1]), number(points[-1], units.CELSIUS)]) if points else ""
