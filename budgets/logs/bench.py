"""What was on the bench while a log was written: the standards and items, their channels, and the set-up."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from django import forms
from django.utils.functional import cached_property
from django.utils.translation import gettext

from budgets.logs.models import LogImport
from budgets.logs.recording import Recording, open_questions
from budgets.logs.wiring import Source, connect
from budgets.methods import methods_for_kind
from budgets.methods.base import Entries, Method, Role
from budgets.models import Procedure, Revision, Run
from budgets.procedures.criterion import Stability
from budgets.runs.blockers import calibration_faults, day_blockers
from budgets.runs.entries import entries_of, standard_entry
from budgets.runs.sheets import ConditionsSheet
from budgets.sheets.points import PointsField
from instruments.models import Job, JobItem, Standard
from labcal import units
from labcal.core.web.paths import lookup
from labcal.messages import Problem, Refused

REFERENCES = ("reference", "second_reference")
ITEM_READOUT = "readout"


def _logged_methods(item: JobItem) -> list[str]:
    return [method.name for method in methods_for_kind(item.instrument.kind) if method.log_series]


def loggable_items(job: Job) -> list[JobItem]:
    """The job's items whose readings a log can give."""
    items = job.items.exclude(state=JobItem.State.CANCELLED).select_related("instrument")
    return [item for item in items if _logged_methods(item)]


def procedures_for(job: Job) -> Any:
    methods = {name for item in loggable_items(job) for name in _logged_methods(item)}
    return Procedure.objects.filter(in_use=True, method__in=methods)


@dataclass(frozen=True)
class Wired:
    """An item that has a channel, at `index` in the import's `items`."""

    index: int
    item: JobItem
    wire: Mapping[str, Any]

    @property
    def kind(self) -> str:
        return self.item.instrument.kind


class Bench:
    """Its procedure, its channels and its set-up each count on those before them having no problems."""

    def __init__(self, record: LogImport) -> None:
        self.record = record
        self.recording = Recording(record)

    @cached_property
    def revision(self) -> Revision:
        assert self.record.procedure
        return self.record.procedure.current

    @property
    def method(self) -> Method:
        return self.revision.procedure.definition

    @cached_property
    def stability(self) -> Stability:
        return Stability.of(self.revision.defaults)

    @cached_property
    def items(self) -> list[JobItem]:
        """Those that the procedure is for. A saved mapping goes by their positions."""
        return [item for item in loggable_items(self.record.job) if item.instrument.kind in self.method.kinds]

    @cached_property
    def wired(self) -> list[Wired]:
        items = {item.pk: item for item in self.items}
        return [
            Wired(index, items[wire["item"]], wire)
            for index, wire in enumerate(self.record.items)
            if wire.get("channel") and wire["item"] in items
        ]

    @cached_property
    def kinds(self) -> dict[str, JobItem]:
        """The kinds of the wired items, each with the first such item."""
        kinds: dict[str, JobItem] = {}
        for wired in self.wired:
            kinds.setdefault(wired.kind, wired.item)
        return kinds

    @cached_property
    def shared_roles(self) -> dict[str, Role]:
        roles = {key: role for item in self.items for key, role in self.method.roles(item.instrument.kind).items()}
        return {key: role for key, role in roles.items() if key != ITEM_READOUT}

    @cached_property
    def _standards(self) -> dict[int, Standard]:
        ids = [*self.record.standards.values(), *self.record.readouts.values()]
        return Standard.objects.prefetch_related("calibrations").in_bulk(ids)

    def standards_for(self, kind: str) -> dict[str, Standard]:
        ids = {**self.record.standards, ITEM_READOUT: self.record.readouts.get(kind)}
        return {key: self._standards[ids[key]] for key in self.method.roles(kind) if ids.get(key) in self._standards}

    def blank_run(self, item: JobItem) -> Run:
        day = self.record.measured_on or item.job.received_on
        return Run(method=self.method.name, revision=self.revision, item=item, measured_on=day)

    def entries(self, item: JobItem) -> Entries:
        """Of the run that the item would get, without its readings."""
        run, roles = self.blank_run(item), self.standards_for(item.instrument.kind)
        standards = {key: standard_entry(one, one.calibration_on(run.measured_on)) for key, one in roles.items()}
        return replace(entries_of(run), standards=standards, setup=self.record.setups.get(run.kind, {}))

    def grid(self, entries: Entries) -> PointsField:
        grid = self.method.readings_sheet(entries=entries).fields["points"]
        assert isinstance(grid, PointsField)
        return grid

    def read_in(self, item: JobItem) -> str:
        """The unit of the item's readings."""
        key = ".".join([*self.method.log_directions[:1], self.method.log_series])
        return str(getattr(self.grid(self.entries(item)).columns[key], "unit", units.CELSIUS))

    def point_choices(self) -> dict[str, forms.Field]:
        """What the method asks about each point that tells it from others at its temperature, such as its source."""
        grid = self.grid(self.entries(self.wired[0].item))
        return {key: grid.columns[key] for key in grid.per_point if isinstance(grid.columns[key], forms.ChoiceField)}

    @cached_property
    def references(self) -> dict[str, Source]:
        return {key: self._reference(key) for key in REFERENCES if key in self.record.standards}

    def _reference(self, key: str) -> Source:
        unit = self._standards[self.record.standards[key]].unit
        return connect(self.recording, self.record.references.get(key, {}), unit)

    @cached_property
    def sources(self) -> dict[int, Source]:
        """By the item's id."""
        return {wired.item.pk: connect(self.recording, wired.wire, self.read_in(wired.item)) for wired in self.wired}

    def conditions_of(self, wired: Wired, entries: Entries) -> dict[str, Any]:
        checks = {**self.record.conditions.get("checks", {}), **wired.wire.get("checks", {})}
        return ConditionsSheet(entries=entries, stored={**self.record.conditions, "checks": checks}).still_asked()

    def procedure_problems(self) -> Iterator[Problem]:
        record = self.record
        yield from open_questions(record)
        if record.measured_on is None:
            yield Problem(("measured_on",), gettext("Enter the date of measurement."))
        if not procedures_for(record.job).filter(pk=record.procedure_id).exists():
            yield Problem(("procedure",), gettext("Choose a procedure that is in use and suits the job's items."))
        elif record.measured_on:
            yield from day_blockers(self.blank_run(self.items[0]))

    def channel_problems(self) -> Iterator[Problem]:
        problems = [*self._item_problems(), *dict.fromkeys(self._standard_problems())]
        yield from problems or self._unit_problems()

    def _item_problems(self) -> Iterator[Problem]:
        known, seen = {item.pk for item in self.items}, set()
        for index, wire in enumerate(self.record.items):
            if wire.get("channel") and (wire["item"] not in known or wire["item"] in seen):
                text = gettext("List each item only once. Use only items of this job that the procedure applies to.")
                yield Problem(("items", index, "item"), text)
            seen.add(wire["item"])
        if not self.wired:
            yield Problem(("items",), gettext("Choose the channel of at least one item."))

    def _standard_problems(self) -> Iterator[Problem]:
        for key in self.record.standards.keys() - self.shared_roles.keys():
            text = gettext("The roles for this run are: %(roles)s.") % {"roles": ", ".join(self.shared_roles)}
            yield Problem(("standards", key), text)
        for name in ("standards", "readouts"):
            for key in (key for key, pk in getattr(self.record, name).items() if pk not in self._standards):
                yield Problem((name, key), gettext("There is no such standard."))
        for kind, item in self.kinds.items():
            chosen = self.standards_for(kind)
            faults = [
                Problem(("standards", key), fault)
                for key, role in self.method.roles(kind).items()
                for fault in self._faults(key, role, chosen.get(key))
            ]
            for problem in faults or self.method.blockers(self.entries(item)):
                if problem.path == ("standards", ITEM_READOUT):
                    yield Problem(("readouts", kind), problem.text)
                elif problem.path[:1] == ("standards",):
                    yield problem

    def _faults(self, key: str, role: Role, standard: Standard | None) -> Iterator[str]:
        day = self.record.measured_on
        if standard is None:
            if role.required or key == "reference":
                yield gettext("Choose a standard as “%(role)s”.") % {"role": role.label}
        elif standard.kind not in role.kinds:
            yield gettext("%(code)s is not the kind of standard that this role needs.") % {"code": standard.code}
        elif day and role.needs_calibration:
            yield from calibration_faults(standard, standard.calibration_on(day), day)

    def _unit_problems(self) -> Iterator[Problem]:
        wires: list[tuple[tuple[str, str | int], Mapping[str, Any], str]] = []
        for key in dict.fromkeys([*REFERENCES, *self.record.references]):
            wire, standard = self.record.references.get(key, {}), self.record.standards.get(key)
            if standard and key in REFERENCES:
                wires.append((("references", key), wire, self._standards[standard].unit))
            elif wire.get("channel"):
                yield Problem(("references", key, "channel"), gettext("No reference is chosen for this channel."))
        wires += [(("items", wired.index), wired.wire, self.read_in(wired.item)) for wired in self.wired]
        taken = set()
        for path, wire, read_in in wires:
            try:
                channel = connect(self.recording, wire, read_in).channel
                if channel in taken:
                    raise Refused(gettext("This channel is already used for another thermometer."), "channel")
                taken.add(channel)
            except Refused as refusal:
                yield from refusal.under(*path).problems

    def setup_problems(self) -> Iterator[Problem]:
        if None in (lookup(self.record.conditions, f"room.temperature.{end}") for end in ("low", "high")):
            yield Problem(("conditions", "room"), gettext("Enter the room's lowest and highest temperature."))
        for kind, item in self.kinds.items():
            entries = self.entries(item)
            try:
                self.method.setup_sheet(entries=entries).validated(entries.setup, "setups", kind)
            except Refused as refusal:
                yield from refusal.problems
            # Without its cold junction, a thermocouple's emf cannot even be plotted in °C.
            for problem in self.method.blockers(entries):
                if problem.path[:1] == ("setup",) and str(problem.path[1]).endswith("junction"):
                    yield Problem(("setups", kind, *problem.path[1:]), problem.text)
