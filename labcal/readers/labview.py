"""LabVIEW measurement files (.lvm): a file header, then segments that may each have a header of their own."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from labcal.messages import Refused, message
from labcal.units import SECONDS_IN
from labcal.units.spelling import known_unit

from .cells import NUMBER, TEXT, kind_of, kinds_of, number_and_unit
from .columns import Column
from .dates import split_stamp
from .doubts import commas_for_both, surplus_cells
from .grid import Grid, Row
from .headings import Heading, parse_heading
from .layout import Layout, check_width
from .notes import Notes
from .source import no_readings
from .times import DAY, UNIX_DAY_ZERO, Timeline

_X = "X_Value"
_TITLE_ROWS = 10
# Each segment has a copy of the settings so far, so only those that are used are kept.
_SETTINGS = {"Date", "Delta_X", "Samples", "Time", "X0", "X_Dimension", "Y_Unit_Label"}


def is_labview(grid: Grid) -> bool:
    return any(row.cells[0].strip().startswith("LabVIEW Measurement") for row in islice(grid.rows(), _TITLE_ROWS))


def labview_delimiter(grid: Grid) -> str | None:
    declared = re.search(
        r"^Separator([\t,;])(?:Tab|Comma|Semicolon)", "\n".join(grid.lines[: _TITLE_ROWS + 12]), re.MULTILINE
    )
    return declared[1] if declared else None


@dataclass
class _Segment:
    line: int
    settings: dict[str, list[str]]

    def first(self, key: str) -> str:
        return next((cell.strip() for cell in self.settings.get(key, [])[1:] if cell.strip()), "")

    def number(self, key: str) -> float:
        found = number_and_unit(self.first(key))
        return found[0] if found else np.nan

    def has_several_rates(self) -> bool:
        steps = zip(self.settings.get("Delta_X", [])[1:], self.settings.get("Samples", [])[1:], strict=False)
        return len({step.strip() for step, samples in steps if samples.strip(" 0")}) > 1

    def start(self) -> float:
        """Seconds since 1970. A signal without a time stamp is dated 1904, which gives NaN."""
        stamp = split_stamp(f"{self.first('Date')} {self.first('Time')}")
        day = stamp.day.read("ymd") if stamp and stamp.day else None
        # A spreadsheet saves the time without its hour.
        if not stamp or not day or day < UNIX_DAY_ZERO or self.first("Time").count(":") < 2:
            return np.nan
        return (day - UNIX_DAY_ZERO).days * DAY + (stamp.seconds or 0)


@dataclass
class LabviewFile:
    grid: Grid
    notes: Notes
    segments: list[_Segment] = field(default_factory=list)
    headings: list[Heading] = field(default_factory=list)

    def layout(self) -> Layout:
        rows = self._readings()
        first = next(rows, None)
        if first is None:
            raise no_readings()
        kinds = "".join(TEXT if heading.is_status else NUMBER for heading in self.headings)
        return Layout(self.headings, kinds, [], chain([first], rows))

    def _readings(self) -> Iterator[Row]:
        settings: dict[str, list[str]] = {}
        in_header, in_special, fresh = True, False, False
        for row in self.grid.rows():
            key = row.cells[0].strip()
            if in_special or key == "***Start_Special***":
                in_special = key != "***End_Special***"
            elif key == _X:
                self._take_headings(row, settings)
                in_header = False
            elif key == "***End_of_Header***":
                in_header = not self.headings
            elif key[:1].isalpha() and kind_of(key) == TEXT:
                if key in _SETTINGS:
                    settings[key] = row.cells
                fresh = True
            elif not in_header:
                if fresh or not self.segments:
                    self.segments.append(_Segment(row.line, dict(settings)))
                    fresh = False
                width = len(self.headings)
                if len(row.cells) > width:
                    self._check_surplus(row)
                yield Row(row.line, row.cells[:width] + [""] * (width - len(row.cells)))

    def _check_surplus(self, row: Row) -> None:
        width = len(self.headings)
        if set(kinds_of(row.cells[width - 1 :])) != {NUMBER} or not row.cells[width].strip():
            return
        if self.grid.delimiter == "," and not any("." in cell for cell in row.cells):
            raise commas_for_both(row.line, len(row.cells), width)
        self.notes.add_example(surplus_cells(row.line, len(row.cells), width))

    def _take_headings(self, row: Row, settings: dict[str, list[str]]) -> None:
        names = [cell.strip() for cell in row.cells]
        while not names[-1]:
            names.pop()
        check_width(len(names))
        labels = settings.get("Y_Unit_Label", []) + [""] * len(names)
        headings = []
        for name, label in zip(names, labels, strict=False):
            heading = parse_heading(name)
            # The label is often left at the default, Volts, under a name that has the true unit.
            if name not in (_X, "Comment") and not heading.unit:
                heading = Heading(name, heading.name, known_unit(label) or label.strip()[:20])
            headings.append(heading)
        if self.headings and headings != self.headings:
            raise Refused(
                message(
                    "The segment on line %(line)s has different channels from the first segment. Save it in a "
                    "separate file.",
                    line=row.line,
                )
            )
        self.headings = headings

    def timeline(self, columns: list[Column], lines: np.ndarray) -> Timeline | None:
        """From the X values, unless they only count the rows and a channel has the true times."""
        timeline = self._from_x(columns, lines)
        clock = next((each for each in columns if each.heading.is_time and each.heading.unit and each.count), None)
        if clock is None:
            return timeline
        seconds = clock.values * SECONDS_IN[clock.heading.unit]
        if timeline and not np.any(np.abs(np.diff(timeline.seconds) - np.diff(seconds)) > np.abs(np.diff(seconds)) / 2):
            return timeline
        return Timeline(seconds, "elapsed", [clock])

    def _from_x(self, columns: list[Column], lines: np.ndarray) -> Timeline | None:
        axes = [column for column in columns if column.heading.text == _X]
        if self.segments[0].first("X_Dimension") not in ("", "Time"):
            return None
        x = axes[0].values.copy()
        if self.segments[0].has_several_rates() or any(np.any(np.abs(axis.values - x) > 1e-6) for axis in axes[1:]):
            self.notes.add(message("The channels have different times. Those of the first were used for all."))
        for axis in axes[1:]:
            x = np.where(np.isnan(x), axis.values, x)
        counted = bool(np.isnan(x).all())
        edges = [*np.searchsorted(lines, [segment.line for segment in self.segments]), len(lines)]
        dated = np.full(len(x), np.nan)
        start = origin = np.nan
        for segment, first, end in zip(self.segments, edges, edges[1:], strict=False):
            if counted:
                x[first:end] = np.nan_to_num(segment.number("X0")) + segment.number("Delta_X") * np.arange(end - first)
            if segment.start() != start:
                start, origin = segment.start(), next((value for value in x[first:end] if not np.isnan(value)), np.nan)
            dated[first:end] = start + (x[first:end] - origin)
        if not np.isfinite(x).any():
            return None
        if counted and len(self.segments) == 1 and len(x) > self.segments[0].number("Samples"):
            self.notes.add(message("The file has no times. They were counted from Delta_X, assuming no pauses."))
        if np.array_equal(np.abs(dated) < 1e10, np.isfinite(x)):
            return Timeline(dated, "date", axes)
        return Timeline(x, "elapsed", axes)
