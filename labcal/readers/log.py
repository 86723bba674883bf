"""Reads a logger's file or an ordinary table of readings, whatever its layout."""

from dataclasses import dataclass, replace

import numpy as np

from labcal.messages import Message, Refused, message

from .cells import NUMBER
from .channels import Channel, bad_cell, holds_readings, make_channels
from .columns import Column, check_marks, read_columns
from .dates import check_date_order
from .doubts import doubt_last_line, doubt_mixed_sensors
from .grid import Grid, read_grid, sniff_readings
from .labview import LabviewFile, is_labview, labview_delimiter
from .layout import find_layout
from .notes import EXAMPLES, Notes
from .numbers import shortened
from .source import Source, naming, no_readings
from .times import TimeKind, Timeline, find_timeline


@dataclass(frozen=True, eq=False)
class Log:
    """Channels of equal length, with the time and the source line of each row.

    `times` is datetime64[ms] on the logger's own clock when `time_kind` is "date", seconds since the first
    midnight for "clock", seconds for "elapsed", and None in a file without times.
    """

    times: np.ndarray | None
    time_kind: TimeKind | None
    channels: list[Channel]
    lines: np.ndarray
    warnings: list[Message]
    date_orders: tuple[str, ...] = ()  # if the dates are ambiguous, the orders to ask about; the first was used
    utc_offset: int | None = None  # minutes, where the file states it
    sheet_names: tuple[str, ...] = ()  # all those of the workbook that it was read from

    @property
    def seconds(self) -> np.ndarray | None:
        """Seconds since the first row."""
        if self.times is None:
            return None
        elapsed = self.times - self.times[0]
        return elapsed / np.timedelta64(1, "s") if self.time_kind == "date" else elapsed

    def channel(self, name: str) -> Channel:
        for channel in self.channels:
            if channel.name == name:
                return channel
        raise Refused(
            message(
                "The log has no channel “%(name)s”. Its channels are: %(names)s.",
                name=name,
                names=", ".join(channel.name for channel in self.channels),
            )
        )


def read_log(
    source: Source, *, name: str | None = None, date_order: str | None = None, sheet: str | None = None
) -> Log:
    """`name` is the file's name for refusals. `date_order` is "dmy", "mdy" or "ymd"."""
    check_date_order(date_order)
    with naming(source, name), np.errstate(invalid="ignore", over="ignore"):
        return read_grid(
            source,
            sheet,
            lambda grid: labview_delimiter(grid) or sniff_readings(grid),
            lambda grid: _read(grid, date_order),
        )


def _read(grid: Grid, date_order: str | None) -> Log:
    notes = Notes(grid.warnings)
    labview = LabviewFile(grid, notes) if is_labview(grid) else None
    layout = labview.layout() if labview else find_layout(grid, notes)
    columns, lines = read_columns(layout)
    timeline = labview.timeline(columns, lines) if labview else find_timeline(columns, lines, date_order, notes)
    time_numbers = {column.number for column in timeline.columns} if timeline else set()
    chosen = [column for column in columns if column.number not in time_numbers and holds_readings(column, notes)]
    check_marks(chosen + [column for column in columns if column.number in time_numbers], notes)
    channels = make_channels(chosen, columns, layout.above, lines, notes)
    doubt_mixed_sensors(columns, notes)
    doubt_last_line(grid, lines, notes)
    times = None
    if timeline:
        rows = _rows_in_order(timeline, lines, notes)
        channels = [replace(channel, values=channel.values[rows]) for channel in channels]
        lines, times = lines[rows], timeline.seconds[rows]
        if timeline.kind == "date":
            times = np.round(times * 1000).astype("int64").astype("datetime64[ms]")
    if all(np.isnan(channel.values).all() for channel in channels):
        raise no_readings(_first_bad_cell(columns))
    log = Log(times, None, channels, lines, notes.warnings(), sheet_names=grid.sheet_names)
    if timeline is None:
        return log
    return replace(log, time_kind=timeline.kind, date_orders=timeline.date_orders, utc_offset=timeline.utc_offset)


def _first_bad_cell(columns: list[Column]) -> Message | None:
    column = next((column for column in columns if column.kind == NUMBER and column.bad), None)
    return bad_cell(column, column.name, *column.bad[0]) if column else None


def _rows_in_order(timeline: Timeline, lines: np.ndarray, notes: Notes) -> np.ndarray:
    """The rows that have a time, oldest first if the file has the newest first."""
    timed = np.isfinite(timeline.seconds)
    untimed = np.flatnonzero(~timed)
    for index, row in enumerate(untimed[:EXAMPLES], 1):
        warning = message(
            "Line %(line)s, column %(column)s: “%(text)s” is not a time, so the row was left out.",
            line=int(lines[row]),
            column=timeline.columns[0].number,
            text=shortened(" ".join(column.texts[row] for column in timeline.columns if column.texts)),
        )
        if 2 * len(untimed) > len(lines):
            raise Refused(message("Most rows have no time that can be read. %(example)s", example=warning))
        notes.add_example(warning, unlisted=len(untimed) - index if index == EXAMPLES else 0)
    rows = np.flatnonzero(timed)
    steps = np.diff(timeline.seconds[rows])
    if timeline.kind != "elapsed" and np.count_nonzero(steps == 0) >= max(2, len(steps) / 2):
        notes.add(
            message(
                "Most rows share their time with another. Check that the times have not lost their seconds, "
                "and that each sensor has a column of its own."
            )
        )
    if np.any(steps < 0) and not np.any(steps > 0):
        notes.add(message("The file has its newest row first. The rows were put in the order of time."))
        return rows[::-1]
    if np.any(steps < 0):
        notes.add(
            message(
                "The time goes backwards on line %(line)s (%(count)s in all). The rows were kept in the file's order.",
                line=int(lines[rows[np.argmax(steps < 0) + 1]]),
                count=int(np.count_nonzero(steps < 0)),
            )
        )
    return rows
