"""What a log would put into each item's run, worked out before anything is written."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

import numpy as np
from django.utils.formats import date_format
from django.utils.functional import cached_property
from django.utils.translation import gettext

from budgets.logs.bench import Bench, Wired
from budgets.logs.sheets import ICE, POINT
from budgets.logs.windows import Window, Windows
from budgets.logs.wiring import Source
from budgets.methods.base import Entries
from budgets.models import Run, RunState
from budgets.runs.entries import entries_of
from budgets.runs.ice_points import ice_points
from budgets.sheets.points import ROW_LIMIT, PointsField, counted
from instruments.models.standards import KINDS_WITH_ERRORS
from labcal import units
from labcal.core.errors import explain
from labcal.core.formats import number
from labcal.core.models.fields import json_digest
from labcal.core.web.paths import lookup, nest
from labcal.messages import Problem, Refused

Point = dict[str, Any]
# A row of the grid: its readings by series, and why it is left out.
Row = tuple[dict[str, float | None], str]


def readings_digest(point: Mapping[str, Any], series: list[str]) -> str:
    return json_digest([point["nominal"], point.get("excluded", []), *(lookup(point, key) or [] for key in series)])


@dataclass
class Filling:
    """One item's share of the log."""

    windows: Windows
    wired: Wired

    @property
    def bench(self) -> Bench:
        return self.windows.bench

    @cached_property
    def sources(self) -> dict[str, Source]:
        return {**self.bench.references, self.bench.method.log_series: self.bench.sources[self.wired.item.pk]}

    @cached_property
    def series(self) -> list[str]:
        prefixes = [f"{direction}." for direction in self.bench.method.log_directions] or [""]
        return [prefix + key for prefix in prefixes for key in self.sources]

    @cached_property
    def served(self) -> list[Window]:
        return self.windows.serving(self.wired.item)

    @cached_property
    def reasons(self) -> dict[int, str]:
        return self.windows.rows_left_out(self.bench.sources[self.wired.item.pk])

    def _rows(self, window: Window) -> deque[Row]:
        prefix = f"{window.use}." if window.use in self.bench.method.log_directions else ""
        table = np.array([source.values[window.rows] for source in self.sources.values()]).T
        keys = [prefix + key for key in self.sources]
        return deque(
            (
                {key: None if np.isnan(value) else value for key, value in zip(keys, table[at].tolist(), strict=True)},
                self.reasons.get(window.rows.start + at, ""),
            )
            for at in np.flatnonzero(np.isfinite(table).any(axis=1)).tolist()
        )

    def _point(self, windows: list[Window]) -> Point:
        """Rising and falling run side by side. A row is left out whole, so a reading that is left out gets its own."""
        queues, rows = [self._rows(window) for window in windows], list[Row]()
        while queues := [queue for queue in queues if queue]:
            if alone := next((queue for queue in queues if queue[0][1]), None):
                rows.append(alone.popleft())
            else:
                rows.append(({key: value for queue in queues for key, value in queue.popleft()[0].items()}, ""))
        series = {key: [readings.get(key) for readings, _reason in rows] for key in self.series}
        for readings in series.values():
            while readings and readings[-1] is None:
                readings.pop()
        excluded = [{"row": at, "reason": reason} for at, (_readings, reason) in enumerate(rows) if reason]
        return nest({"nominal": windows[0].nominal, **windows[0].choices, **series, "excluded": excluded})

    @cached_property
    def groups(self) -> list[list[Window]]:
        """The windows of each point: one, or one for each direction."""
        groups: list[list[Window]] = []
        for window in (window for window in self.served if window.use not in ICE):
            lacking = (g for g in groups if g[0].nominal == window.nominal and all(w.use != window.use for w in g))
            if window.use != POINT and (group := next(lacking, None)):
                group.append(window)
            else:
                groups.append([window])
        return groups

    @cached_property
    def points(self) -> list[Point]:
        return [self._point(group) for group in self.groups]

    @cached_property
    def ice_point(self) -> dict[str, float]:
        at_ice = {ICE[window.use]: self._point([window]) for window in self.served if window.use in ICE}
        return ice_points(self._entries, self.points, at_ice) if at_ice else {}

    @cached_property
    def draft(self) -> Run | None:
        return draft_of(self.wired)

    @cached_property
    def _entries(self) -> Entries:
        return self.bench.entries(self.wired.item)

    @cached_property
    def _earlier(self) -> dict[str, Any]:
        """The stage as the draft has it, or as a new run would start with it."""
        return getattr(self.draft, self.bench.record.stage, None) or self.bench.method.blank_readings(self._entries)

    @cached_property
    def _grid(self) -> PointsField:
        return self.bench.grid(entries_of(self.draft) if self.draft else self._entries)

    @cached_property
    def _closing(self) -> int | None:
        """The index of a last point that must stay last: one of a special kind, such as ice, that the first is too."""
        points, choices = self._earlier.get("points", ()), self._point_keys[1:]
        is_framed = len(points) > 1 and self._are_alike(points[0], points[-1]) and points[0].keys() & choices
        return len(points) - 1 if is_framed else None

    @cached_property
    def _point_keys(self) -> list[str]:
        return ["nominal", *self.bench.point_choices()]

    def _are_alike(self, one: Point, other: Point) -> bool:
        return all(one.get(key) == other.get(key) for key in self._point_keys)

    @cached_property
    def _places(self) -> dict[int, Point]:
        """The log's points by the index of the earlier point that each takes the place of."""
        earlier, places, reached = self._earlier.get("points", ()), dict[int, Point](), 0
        for point in self.points:
            free = [index for index, one in enumerate(earlier) if index not in places and self._are_alike(one, point)]
            if free:
                # Of a point that is visited twice, the visit that follows the log's previous point.
                reached = next((index for index in free if index >= reached), free[0])
                places[reached] = point
            else:
                reached = self._closing or reached
        return places

    @property
    def _new_points(self) -> dict[int, list[Point]]:
        """The others by the index that each goes before: of the next blank point that the log fills, or the end."""
        earlier, places = self._earlier.get("points", ()), {id(point): at for at, point in self._places.items()}
        new, following = dict[int, list[Point]](), self._closing or len(earlier)
        for point in reversed(self.points):
            if (at := places.get(id(point))) is None:
                new.setdefault(following, []).insert(0, point)
            elif not self._length(earlier[at]):
                following = at
        return new

    def _length(self, point: Point) -> int:
        return max(len(lookup(point, key) or ()) for key in (*self._grid.series, *self.series))

    @cached_property
    def readings(self) -> dict[str, Any]:
        """The stage's new value. Other points stay unless they are blank, and so does all but a point's readings."""
        earlier_points, new = self._earlier.get("points", ()), self._new_points
        points: list[Point] = []
        for index, earlier in enumerate(earlier_points):
            points += new.get(index, ())
            if index in self._places:
                own = nest({key: lookup(earlier, key) for key in self._grid.per_point})
                points.append(_merged(self._places[index], own))
            elif len(earlier) > 1:
                points.append(earlier)
        points += new.get(len(earlier_points), ())
        return self._earlier | nest({"points": points, "ice_point": self.ice_point})

    def problems(self) -> Iterator[Problem]:
        source, names = self.bench.sources[self.wired.item.pk], {"item": self.wired.item.instrument}
        if empty := [window for window in self.served if not self.windows.figures(source, window).n]:
            text = gettext("Channel %(name)s has no reading in this window.") % {"name": source.channel}
            yield from (Problem(("windows", window.index, "start"), text) for window in empty)
            return
        if not self.groups:
            yield Problem(("windows",), gettext("No window matches a point that %(item)s needs.") % names)
            return
        count = sum(max(window.size for window in group) for group in self.groups)
        try:
            # The rough count spares a log that is far too long from being copied at all.
            count = count if count > 10 * ROW_LIMIT else sum(map(self._length, self.readings["points"]))
        except Refused as refusal:
            text = gettext("The ice points of %(item)s cannot be calculated: %(problem)s")
            at = next(window.index for window in self.served if window.use in ICE)
            yield Problem(("windows", at, "use"), text % {**names, "problem": explain(refusal.problems[0])})
            return
        if count > ROW_LIMIT:
            text = gettext(
                "A run would get %(count)d rows, but the limit is %(limit)d. Shorten the windows: labcal uses every "
                "row in them."
            )
            yield Problem(("windows",), text % {"count": count, "limit": ROW_LIMIT})
        if self.draft:
            yield from self._clashes(self.draft)

    def _clashes(self, draft: Run) -> Iterator[Problem]:
        replaced = [self._earlier["points"][index] for index in sorted(self._places)]
        taken = [number(point["nominal"], units.CELSIUS) for point in replaced if self._length(point)]
        if self.ice_point and self._earlier.get("ice_point"):
            taken.append(gettext("the ice point"))
        if taken and not self.wired.wire.get("replace"):
            text = gettext("%(run)s already has readings at %(points)s. Choose to replace them, or choose a new run.")
            yield Problem(("items", self.wired.index, "replace"), text % {"run": draft, "points": ", ".join(taken)})
        yield from self._recalibrations(draft)
        sheet = self.bench.method.setup_sheet(entries=entries_of(draft))
        shared = self.bench.record.setups.get(self.wired.kind, {})
        for key, field in sheet.fields.items():
            own, given = lookup(draft.setup, key), lookup(shared, key)
            if None not in (own, given) and own != given:
                text = gettext("%(run)s has a different value for “%(label)s”. Use the same value in both.")
                yield Problem(("setups", self.wired.kind, *key.split(".")), text % {"run": draft, "label": field.label})

    def _recalibrations(self, draft: Run) -> Iterator[Problem]:
        """A run has one day, so the readings of the other would be corrected with figures that did not hold then."""
        stage, day = self.bench.record.stage, self.bench.record.measured_on
        staying = (
            point
            for name, readings in draft.stages.items()
            for index, point in enumerate(readings.get("points", ()))
            if name != stage or index not in self._places
        )
        if day is None or not any(map(self._length, staying)):
            return
        for standard in dict.fromkeys((draft.standards | self.bench.standards_for(self.wired.kind)).values()):
            applying = {standard.calibration_on(one) for one in (day, draft.measured_on)}
            if standard.kind in KINDS_WITH_ERRORS and len(applying) > 1:
                text = gettext(
                    "%(run)s has readings from %(day)s, when %(code)s had a different calibration or none. A run uses "
                    "one calibration of each standard, so put these readings in a new run."
                )
                names = {"run": draft, "day": date_format(draft.measured_on), "code": standard.code}
                yield Problem(("items", self.wired.index, "run"), text % names)

    def entered(self, run: Run) -> dict[str, Any]:
        """The run's fields once it is filled. What was typed into a draft stays; the room's range takes in both."""
        record = self.bench.record
        shared = self.bench.conditions_of(self.wired, entries_of(run))
        conditions = _merged(shared, run.conditions)
        for quantity, ends in shared.get("room", {}).items():
            for end, value in ends.items():
                span = conditions["room"][quantity]
                span[end] = (min if end == "low" else max)(span[end], value)
        # A run that was measured on several days has the last, on which its standards must still be valid.
        days = [record.measured_on or run.measured_on]
        if any(self._length(point) for readings in run.stages.values() for point in readings.get("points", ())):
            days.append(run.measured_on)
        deviations = [run.deviation, "" if record.deviation in run.deviation else record.deviation]
        return {
            record.stage: self.readings,
            "conditions": conditions,
            "setup": _merged(record.setups.get(self.wired.kind, {}), run.setup),
            "deviation": "\n".join(filter(None, deviations)),
            "measured_on": max(days),
        }

    @cached_property
    def filled_entries(self) -> Entries:
        """Near enough to those of the filled run to tell what it will still lack."""
        run = self.draft or self.bench.blank_run(self.wired.item)
        entered, stage = self.entered(run), self.bench.record.stage
        stages = run.stages | {stage: entered[stage]}
        return replace(self._entries, stages=stages, conditions=entered["conditions"], setup=entered["setup"])

    def origin(self) -> dict[str, Any]:
        """The fields of the LoggedReadings that says where each point came from."""
        recording, channels = self.bench.recording, {source.channel for source in self.sources.values()}
        digests = {
            window.index: readings_digest(point, self.series)
            for group, point in zip(self.groups, self.points, strict=True)
            for window in group
        }
        kept = [one.row for one in self.windows.outliers if one.channel in channels and one.row not in self.reasons]
        windows = []
        for window in self.served:
            ends, rows = (window.rows.start, window.rows.stop - 1), range(window.rows.start, window.rows.stop)
            described = {key: getattr(window, key) for key in ("nominal", "use", "start", "end")} | {
                "times": [recording.moment(row) for row in ends],
                "lines": [recording.line(row) for row in ends],
                "stable": window.plateau is not None,
                "direction": window.plateau and window.plateau.direction,
                "left_out": sum(row in rows for row in self.reasons),
                "outliers_kept": sum(row in rows for row in kept),
                "digest": digests.get(window.index) or json_digest(self.ice_point[ICE[window.use]]),
            }
            if window.use in ICE:
                point = self._point([window])
                means = {key: fmean(counted(point, key)) for key in self.series}
                described["ice"] = {"end": ICE[window.use], "means": means}
            windows.append(described)
        described_sources = {
            key: {"channel": source.channel, "unit": source.unit, "read_in": source.read_in}
            for key, source in self.sources.items()
        }
        return {"channels": described_sources, "windows": windows}


def _merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    merged = {}
    for key in dict.fromkeys([*base, *over]):
        value = over.get(key, base.get(key))
        merged[key] = _merged(base.get(key, {}), over.get(key, {})) if isinstance(value, dict) else value
    return merged


def draft_of(wired: Wired) -> Run | None:
    return Run.objects.filter(pk=wired.wire.get("run") or 0, item=wired.item, state=RunState.DRAFT).first()
