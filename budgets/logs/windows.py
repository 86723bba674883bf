"""The windows of a log: those that labcal proposes, and what lies in those that are chosen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.utils.functional import cached_property
from django.utils.translation import gettext

from budgets.logs.bench import Bench
from budgets.logs.sheets import ICE, POINT, USES
from budgets.logs.temperatures import reference_celsius
from budgets.logs.wiring import Source
from budgets.procedures.criterion import UNTIMED_READINGS
from budgets.sheets.points import POINT_LIMIT, ROW_LIMIT
from instruments.models import JobItem
from labcal import units
from labcal.core.formats import number
from labcal.messages import Problem
from labcal.readers import Criterion, Plateau, find_plateaus, flag_outliers, propose_windows
from labcal.readers.plateaus import find_visits

# How far from 0 °C an ice point may have been measured: over this, a sensor's slope is as good as constant.
ICE_REACH = 1.0


@dataclass(frozen=True)
class Figures:
    """Of the readings that count: neither missing nor left out."""

    n: int
    mean: float | None
    s: float | None

    @classmethod
    def of(cls, values: np.ndarray) -> "Figures":
        known = values[np.isfinite(values)]
        count = len(known)
        return cls(count, float(known.mean()) if count else None, float(known.std(ddof=1)) if count > 1 else None)


@dataclass(frozen=True)
class Window:
    """The window at `index` in the import's list, which takes these `rows` of the log."""

    index: int
    nominal: float
    use: str
    # The answers to the bench's point_choices.
    choices: dict[str, str]
    start: float | None
    end: float | None
    rows: slice
    celsius: Figures
    # The stable plateau that holds all of it, if there is one.
    plateau: Plateau | None

    @property
    def size(self) -> int:
        return int(self.rows.stop - self.rows.start)

    @property
    def label(self) -> str:
        return window_label(self.nominal, self.use)


def window_label(nominal: float, use: str) -> str:
    if use in ICE:
        return str(USES[use])
    return number(nominal, units.CELSIUS) + (f" ({USES[use]})" if use in USES and use != POINT else "")


@dataclass(frozen=True)
class Outlier:
    """A flagged reading, or any that has been left out. It counts unless it has a `reason`."""

    channel: str
    row: int
    line: int
    time: str
    value: float
    median: float
    unit: str
    reason: str


class Windows:
    """Needs a bench whose steps have no problems."""

    def __init__(self, bench: Bench) -> None:
        self.bench, self.record, self.recording = bench, bench.record, bench.recording

    @cached_property
    def sources(self) -> list[Source]:
        return [*self.bench.references.values(), *self.bench.sources.values()]

    @cached_property
    def reasons(self) -> dict[str, dict[int, str]]:
        """By channel and row, why a reading is left out."""
        reasons: dict[str, dict[int, str]] = {source.channel: {} for source in self.sources}
        for entry in self.record.left_out:
            reasons.get(entry["channel"], {})[entry["row"]] = entry["reason"]
        return reasons

    def rows_left_out(self, source: Source) -> dict[int, str]:
        """A run leaves out whole rows, so a reference's reading takes the item's beside it along."""
        reasons: dict[int, list[str]] = {}
        for channel in dict.fromkeys([source.channel, *(one.channel for one in self.bench.references.values())]):
            for row, reason in self.reasons[channel].items():
                reasons.setdefault(row, []).append(reason)
        return {row: "; ".join(dict.fromkeys(texts))[:200] for row, texts in reasons.items()}

    def figures(self, source: Source, window: Window) -> Figures:
        return Figures.of(_without(source.values, list(self.rows_left_out(source)))[window.rows])

    @cached_property
    def celsius(self) -> np.ndarray:
        entries = self.bench.entries(self.bench.wired[0].item)
        return reference_celsius(entries, self.bench.references["reference"].values)

    @cached_property
    def _counted_celsius(self) -> np.ndarray:
        return _without(self.celsius, list(self.rows_left_out(self.bench.references["reference"])))

    @cached_property
    def plateaus(self) -> list[Plateau]:
        stability, is_timed = self.bench.stability, self.recording.is_timed
        length: dict[str, Any] = {"seconds": 60 * stability.minutes} if is_timed else {"rows": UNTIMED_READINGS}
        criterion = Criterion(stability.limit, measure=stability.measure, **length)
        return find_plateaus(self._counted_celsius, self.recording.positions if is_timed else None, criterion)

    def _blank_points(self, item: JobItem) -> list[dict[str, Any]]:
        return list(self.bench.method.blank_readings(self.bench.entries(item)).get("points", ()))

    @cached_property
    def wanted(self) -> list[dict[str, Any]]:
        """Every point that any of the items needs; where none is named, the plateaus' to the nearest degree."""
        wanted: list[dict[str, Any]] = []
        for points in sorted((self._blank_points(wired.item) for wired in self.bench.wired), key=len, reverse=True):
            for index, point in enumerate(points):
                if wanted.count(point) < points[: index + 1].count(point):
                    wanted.append(point)
        found = dict.fromkeys(float(round(plateau.window.mean)) for plateau in self.plateaus)
        return (wanted or [{"nominal": nominal} for nominal in found])[:POINT_LIMIT]

    @cached_property
    def nominals(self) -> list[float]:
        return [point["nominal"] for point in self.wanted]

    def serving(self, item: JobItem) -> list[Window]:
        """The item's own points, the ice points, and any point that was added for all."""
        own = {point["nominal"] for point in self._blank_points(item)}
        others = set(self.nominals) - own if own else set()
        return [window for window in self.chosen if window.use in ICE or window.nominal not in others]

    @cached_property
    def proposed(self) -> list[dict[str, Any]]:
        """A point without a plateau is listed without its times."""
        method, options = self.bench.method, (self.bench.stability.tolerance, self._counted_celsius)
        if method.log_directions:
            visits = find_visits(self.plateaus, self.nominals, *options)
            return [
                self._proposal(nominal, use, _approached(visits, nominal, use))
                for nominal in dict.fromkeys(self.nominals)
                for use in method.log_directions
            ]
        plateaus = propose_windows(self.plateaus, self.nominals, *options)
        # A point of a special kind, such as one before ice, is often read without the logger: its row is typed later.
        points = [
            point | self._proposal(point["nominal"], POINT, plateau)
            for point, plateau in zip(self.wanted, plateaus, strict=True)
            if plateau or len(point) == 1
        ]
        visits = find_visits(self.plateaus, [0.0, *self.nominals], *options)
        ends = [visits[0][1], visits[-1][1]] if method.log_ice_point and len(visits) > 2 else []
        if ends and all(abs(plateau.window.mean) <= ICE_REACH for plateau in ends):
            points += [self._proposal(0.0, use, plateau) for use, plateau in zip(ICE, ends, strict=True)]
        return points

    def _proposal(self, nominal: float, use: str, plateau: Plateau | None) -> dict[str, Any]:
        if plateau is None:
            return {"nominal": nominal, "use": use}
        positions, minutes = self.recording.positions, self.bench.stability.window_minutes
        start, end = positions[plateau.window.start], positions[plateau.window.stop - 1]
        if minutes and self.recording.is_timed:
            start = max(positions[plateau.start], end - 60 * minutes)
            end = min(positions[plateau.stop - 1], start + 60 * minutes)
        return {"nominal": nominal, "use": use, "start": round(float(start), 6), "end": round(float(end), 6)}

    @property
    def listed(self) -> list[dict[str, Any]]:
        return self.record.windows or self.proposed

    @cached_property
    def chosen(self) -> list[Window]:
        return [self._window(index, entry) for index, entry in enumerate(self.listed)]

    def _window(self, index: int, entry: dict[str, Any]) -> Window:
        start, end = entry.get("start"), entry.get("end")
        rows = slice(0, 0) if start is None or end is None else self.recording.rows_between(start, end)
        celsius = self._counted_celsius[rows]
        read = rows.start + np.flatnonzero(np.isfinite(celsius))
        holding = (one for one in self.plateaus if len(read) and one.start <= read[0] and read[-1] < one.stop)
        use = entry.get("use") or ("" if self.bench.method.log_directions else POINT)
        choices = {key: value for key, value in entry.items() if key not in ("nominal", "use", "start", "end")}
        return Window(index, entry["nominal"], use, choices, start, end, rows, Figures.of(celsius), next(holding, None))

    @cached_property
    def outliers(self) -> list[Outlier]:
        found: dict[tuple[int, str], Outlier] = {}
        for window in self.chosen:
            first = window.rows.start
            for source in self.sources if window.size <= ROW_LIMIT else ():
                values, reasons = source.values[window.rows], self.reasons[source.channel]
                rows = {first + int(row) for row in np.flatnonzero(flag_outliers(values))}
                rows |= {row for row in reasons if first <= row < window.rows.stop}
                median = float(np.nanmedian(values)) if rows else 0.0
                for row in rows:
                    place = (source.channel, row, self.recording.line(row), self.recording.moment(row))
                    reading = (float(source.values[row]), round(median, 10), source.read_in)
                    found[row, source.channel] = Outlier(*place, *reading, reasons.get(row, ""))
        return [found[key] for key in sorted(found)]

    def problems(self) -> Iterator[Problem]:
        """What is wrong with the windows themselves."""
        if not any(window.use not in ICE for window in self.chosen):
            yield Problem(("windows",), gettext("Enter a window for at least one point."))
        for window in self.chosen:
            for key, text in self._faults(window):
                yield Problem(("windows", window.index, key), text)
        ends = [window for window in self.chosen if window.use in ICE]
        in_order = [window.use for window in sorted(ends, key=lambda window: window.rows.start)]
        if ends and in_order != list(ICE):
            text = gettext("Enter two ice points, one before and one after the run, in that order. Or enter none.")
            yield Problem(("windows", ends[-1].index, "use"), text)
        unstable = [window.label for window in self.chosen if window.celsius.n and not window.plateau]
        if unstable and self.bench.stability.is_required and not self.record.deviation:
            text = gettext(
                "The reference was not as stable as the procedure requires at %(points)s. Record a deviation."
            )
            yield Problem(("deviation",), text % {"points": ", ".join(unstable)})

    def _faults(self, window: Window) -> Iterator[tuple[str, str]]:
        names = {"point": window.label, "count": window.size, "limit": ROW_LIMIT}
        if not window.use:
            yield "use", gettext("Choose whether the temperature was rising or falling.")
        if window.start is None or window.end is None:
            yield (
                "start",
                gettext("There is no window for %(point)s. Enter its start and end, or remove the row.") % names,
            )
        elif window.end < window.start:
            yield "end", gettext("The window ends before it starts.")
        elif window.size > ROW_LIMIT:
            text = gettext(
                "This window has %(count)d rows, but the limit for a run is %(limit)d. Shorten it: labcal uses every "
                "row in it."
            )
            yield "end", text % names
        elif empty := [one.channel for one in self.bench.references.values() if not self.figures(one, window).n]:
            yield "start", gettext("Channel %(name)s has no reading in this window.") % {"name": empty[0]}
        elif window.use in ICE and (window.nominal or abs(window.celsius.mean or 0) > ICE_REACH):
            yield (
                "nominal",
                gettext("For an ice point, the set point must be 0 °C and the reference must be within 1 °C of it."),
            )
        # An ice point may share its readings with the point at 0 °C.
        alike = [other for other in self.chosen[: window.index] if (other.use in ICE) == (window.use in ICE)]
        if any(max(other.rows.start, window.rows.start) < min(other.rows.stop, window.rows.stop) for other in alike):
            yield "start", gettext("This window overlaps an earlier one. A reading can be used for only one point.")

    def notes(self, window: Window) -> Iterator[str]:
        """What deserves a second look, but stops nothing."""
        if window.celsius.mean is None:
            return
        if not window.plateau:
            yield gettext("Not within a stable plateau.")
        elif window.use in self.bench.method.log_directions and window.plateau.direction != window.use:
            yield gettext("The log does not show that this temperature was reached from that direction.")
        if abs(window.celsius.mean - window.nominal) > self.bench.stability.tolerance:
            yield gettext("The reference is far from the set point.")
        least = self.bench.revision.defaults.get("readings_per_point", 0)
        if any(self.figures(source, window).n < least for source in self.sources):
            yield gettext("A channel has fewer than the %(least)d readings that the procedure requires.") % {
                "least": least
            }


def _without(values: np.ndarray, rows: list[int]) -> np.ndarray:
    if rows:
        values = values.copy()
        values[rows] = np.nan
    return values


def _approached(visits: Sequence[tuple[float, Plateau]], nominal: float, direction: str) -> Plateau | None:
    """The first visit from that side; or the one that the log starts with, if the other side has its own."""
    sides = {plateau.direction: plateau for at, plateau in reversed(visits) if at == nominal}
    known = {str(side): plateau for side, plateau in sides.items() if side}
    return known.get(direction) or (sides.get(None) if known else None)
