"""The time of each row, from whichever columns hold it."""

import re
from dataclasses import dataclass
from datetime import date
from itertools import islice, pairwise
from typing import Literal

import numpy as np

from labcal.messages import Refused, message, numeral
from labcal.units import SECONDS_IN

from .cells import STAMP, unwrapped
from .columns import Column
from .dates import DATE_ORDERS, SPREADSHEET_DAY_ZERO, Day, Stamp, is_half_day, split_stamp
from .notes import Notes
from .numbers import shortened

TimeKind = Literal["date", "clock", "elapsed"]
DAY = 86400
UNIX_DAY_ZERO = date(1970, 1, 1)
LABVIEW_ZERO = (date(1904, 1, 1) - UNIX_DAY_ZERO).days * DAY
_DOTTED_CLOCK = re.compile(r"([01]?\d|2[0-3])\.[0-5]\d\.([0-5]\d)(?:[.,]\d+)?")


@dataclass
class Timeline:
    """Seconds since 1970 for dates, since the first midnight for a clock. NaN marks a time that can't be read."""

    seconds: np.ndarray
    kind: TimeKind
    columns: list[Column]
    utc_offset: int | None = None
    date_orders: tuple[str, ...] = ()


def find_timeline(columns: list[Column], lines: np.ndarray, date_order: str | None, notes: Notes) -> Timeline | None:
    timeline = _timeline(columns, lines, date_order, notes)
    unread = next((column for column in columns if column.heading.is_time and column.bad_count > column.count), None)
    if unread and not timeline:
        line, text = unread.bad[0]
        notes.add(
            message(
                "Line %(line)s, column %(column)s: “%(text)s” is not a time that labcal can read, so the log has "
                "no times. Write them like 2025-03-14 15:04:05.",
                line=line,
                column=unread.number,
                text=text,
            )
        )
    return timeline


def _timeline(columns: list[Column], lines: np.ndarray, date_order: str | None, notes: Notes) -> Timeline | None:
    stamped = [(column, stamps) for column in columns if (stamps := _stamps(column, columns))]
    # The time at which the run started may be repeated on every row.
    stamped = [each for each in stamped if not _stands_still(each[1])] or stamped
    dated = next((each for each in stamped if any(stamp and stamp.day for stamp in each[1])), None)
    clocks = [each for each in stamped if _has_clock(each[1])]
    # Of an elapsed time and a time of day, the one that follows the date belongs to it.
    after_date = [each for each in clocks if dated and each[0].number == dated[0].number + 1]
    clocked = next(iter(after_date or clocks), None)
    if dated and not clocks:
        clocked = next(filter(None, map(_day_fractions, columns)), None)
        elapsed = next(filter(_is_running_time, columns), None)
        if elapsed and not clocked and len(set(dated[1])) < len(lines):
            return _from_numbers(elapsed, columns, notes)
    if dated and (_has_clock(dated[1]) or not clocked):
        timeline = _from_stamps([dated[0]], dated[1], lines, date_order, notes)
    elif dated and clocked:
        stamps = [
            Stamp(day.day if day else None, clock.seconds, clock.utc_offset)
            if clock and (day or not text.strip())
            else None
            for day, clock, text in zip(dated[1], clocked[1], dated[0].texts or [], strict=True)
        ]
        timeline = _from_stamps([dated[0], clocked[0]], stamps, lines, date_order, notes)
    elif clocked:
        timeline = _from_stamps([clocked[0]], clocked[1], lines, date_order, notes)
    else:
        return next(filter(None, (_from_numbers(column, columns, notes) for column in columns)), None)
    if timeline.utc_offset is None:
        timeline.utc_offset = timeline.columns[-1].heading.utc_offset
    return timeline


def _has_clock(stamps: list[Stamp | None]) -> bool:
    """Dates alone come out of some spreadsheets with 00:00 on each."""
    timed = [stamp for stamp in stamps if stamp and stamp.seconds is not None]
    return any(stamp.seconds or not stamp.day for stamp in timed)


def _stands_still(stamps: list[Stamp | None]) -> bool:
    first = stamps[0]
    return bool(first and first.day and first.seconds) and len(stamps) > 1 and all(stamp == first for stamp in stamps)


def _is_running_time(column: Column) -> bool:
    return column.heading.is_time and bool(column.heading.unit) and bool(np.all(np.diff(column.values) > 0))


def _day_fractions(column: Column) -> tuple[Column, list[Stamp | None]] | None:
    """A spreadsheet's times of day that have lost their format: 0.5 is noon."""
    values = column.values
    if not column.heading.is_time or column.heading.unit or not 0 <= np.min(values) < np.max(values) < 1:
        return None
    return column, [Stamp(None, seconds, None) for seconds in (values * DAY).tolist()]


def _is_dotted_clock(column: Column, columns: list[Column]) -> bool:
    """Whether the likes of 10.15.20 are times of day, as in Finland and Denmark, and not dates."""
    texts = (text for text in map(str.strip, column.texts or []) if text)
    found = [_DOTTED_CLOCK.fullmatch(text) for text in islice(texts, 1000)]
    clocks = [each for each in found if each]
    if column.heading.is_date or 2 * len(clocks) <= len(found):
        return False
    if column.heading.is_time and any(each.kind == STAMP for each in columns[: column.number - 1]):
        return True
    if not column.heading.is_time and len({clock[2] for clock in clocks}) < 3:  # the last number may be a year
        return False
    # A clock changes from row to row, and its hour seldom does.
    return 2 * sum(one[1] == other[1] and one[0] != other[0] for one, other in pairwise(clocks)) >= len(clocks)


def _stamps(column: Column, columns: list[Column]) -> list[Stamp | None]:
    if column.texts is None or not (column.kind == STAMP or column.heading.is_time):
        return []
    texts = column.texts
    if _is_dotted_clock(column, columns):
        texts = [text.replace(".", ":", 2) for text in texts]
    elif column.kind != STAMP:
        if column.count and 19_000_000 < np.nanmedian(column.values) < 21_000_000 and column.heading.is_date:
            texts = [re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text.strip()) for text in texts]
        elif column.count and 1.9e13 < np.nanmedian(column.values) < 2.1e13:
            texts = [f"{text.strip()[:8]}T{text.strip()[8:]}" for text in texts]
        elif column.count and column.heading.is_date and _are_whole_days(column.values):
            zero = SPREADSHEET_DAY_ZERO.toordinal()
            texts = [date.fromordinal(zero + int(day)).isoformat() if day > 0 else "" for day in column.values]
        elif column.count >= column.bad_count:
            return []
    if re.search(r"(?<![h:])\b(?:mm?|min):s", column.heading.text.lower()):
        texts = [text if re.search("[.,]", text) else f"{text.strip()}.0" for text in texts]
    for after in columns[column.number : column.number + 1]:
        if after.texts and is_half_day(after.texts[0]):
            texts = [f"{text} {half}" for text, half in zip(texts, after.texts, strict=True)]
    stamps = [split_stamp(unwrapped(text)) for text in texts]
    return stamps if any(stamps) else []


def _are_whole_days(values: np.ndarray) -> bool:
    values = values[~np.isnan(values)]
    return bool(np.all((values > 20_000) & (values < 80_000) & (values == np.floor(values))))


def _from_stamps(
    columns: list[Column], stamps: list[Stamp | None], lines: np.ndarray, date_order: str | None, notes: Notes
) -> Timeline:
    clock = np.array([(stamp.seconds or 0) if stamp else np.nan for stamp in stamps], dtype=float)
    days: dict[Day, int] = {}
    which = np.array([days.setdefault(stamp.day, len(days)) if stamp and stamp.day else -1 for stamp in stamps])
    if not days:
        first = unwrapped(next((text for text in columns[-1].texts or [] if text.strip()), ""))
        hourless = bool(re.fullmatch(r"\d+:\d+[.,]\d+", first))
        elapsed = hourless or np.nanmin(clock[:1], initial=DAY) == 0 or np.nanmax(clock, initial=0) > DAY
        elapsed = elapsed or "elapsed" in columns[-1].heading.text.lower()
        _doubt_fields(columns[-1], clock, elapsed, notes)
        return Timeline(_unwrapped_clock(clock, 3600 if hourless else DAY), "elapsed" if elapsed else "clock", columns)

    # A date written only on the first row of its day holds for the rows below, until midnight.
    anchor = np.maximum.accumulate(np.where(which >= 0, np.arange(len(which)), np.argmax(which >= 0)))
    turns = np.nan_to_num(_unwrapped_clock(clock, DAY) - clock)
    clock += turns - turns[anchor]
    offset = next((stamp.utc_offset for stamp in stamps if stamp and stamp.utc_offset is not None), None)
    if offset is not None:
        clock += [60 * (offset - s.utc_offset) if s and s.utc_offset is not None else 0 for s in stamps]
    readings = {order: _midnights(days, order)[which[anchor]] + clock for order in DATE_ORDERS}
    example = max(0, next((row for row in np.flatnonzero(which >= 0)), 0))
    texts = columns[0].texts or []
    orders = _possible_orders(readings, " ".join((column.texts or [])[example] for column in columns))
    if date_order:
        lost = np.isnan(readings[date_order]) & ~np.isnan(readings[orders[0]])
        if np.isnan(readings[date_order]).sum() > np.isnan(readings[orders[0]]).sum():
            row = int(np.argmax(lost))
            raise Refused(
                message(
                    "Line %(line)s: “%(text)s” is not a date in the order %(order)s.",
                    line=int(lines[row]),
                    text=shortened(texts[row]),
                    order=date_order,
                )
            )
        orders = [date_order]
    if len(orders) > 1:
        differing = np.abs(readings[orders[0]] - readings[orders[1]]) > 0
        row = int(np.argmax(differing & (which >= 0)))
        notes.add(
            message(
                "The date order is ambiguous: “%(text)s” on line %(line)s was read as %(order)s, but day and month "
                "could also be in the order %(others)s. Choose the date order to be sure.",
                text=shortened(texts[row]),
                line=int(lines[row]),
                order=orders[0],
                others=", ".join(orders[1:]),
            )
        )
    return Timeline(readings[orders[0]], "date", columns, offset, tuple(orders) if len(orders) > 1 else ())


def _doubt_fields(column: Column, clock: np.ndarray, elapsed: bool, notes: Notes) -> None:
    """An elapsed 01:30 may be hours or minutes, and 00:01:30:20 may start with days or end with a fraction."""
    doubtful = r"\d+:\d\d|0+(?::[0-5]\d){3}" if elapsed else r"0+(?::[0-5]\d){3}"
    texts = [text.strip() for text in (column.texts or [])[:100]]
    row = int(np.argmax(clock[:100] > 0))
    if ":" not in column.heading.text and clock[row] > 0 and all(re.fullmatch(doubtful, text) for text in texts):
        notes.add(
            message(
                "The time “%(text)s” in column %(column)s was read as %(seconds)s s. "
                "If that is wrong, write the times as hh:mm:ss.",
                text=texts[row],
                column=column.number,
                seconds=numeral(clock[row], ".10g"),
            )
        )


def _midnights(days: dict[Day, int], order: str) -> np.ndarray:
    dates = (day.read(order) for day in days)
    return np.array([(each - UNIX_DAY_ZERO).days * DAY if each else np.nan for each in dates], dtype=float)


def _possible_orders(readings: dict[str, np.ndarray], example: str) -> list[str]:
    """The orders that read the most dates and give different times, the likeliest first."""
    unread = {order: np.isnan(seconds).sum() for order, seconds in readings.items()}
    habit = ("mdy", "dmy", "ymd") if re.search(r"(?i)/.*[ap]m", example) else DATE_ORDERS

    def span(order: str) -> float:
        seconds = readings[order][~np.isnan(readings[order])]
        return float(np.abs(np.diff(seconds)).sum() // DAY)

    orders: list[str] = []
    for order in sorted((order for order in habit if unread[order] == min(unread.values())), key=span):
        if not any(np.array_equal(readings[order], readings[kept], equal_nan=True) for kept in orders):
            orders.append(order)
    return orders


def _unwrapped_clock(clock: np.ndarray, period: int) -> np.ndarray:
    """Adds a period each time that the clock passes midnight, or takes one off if the newest row is first."""
    known = ~np.isnan(clock)
    steps = np.diff(clock[known], prepend=clock[known][:1])
    newest_first = np.count_nonzero(steps < 0) > max(1, int(np.count_nonzero(steps > 0)))
    turns = -np.cumsum(steps > period / 2) if newest_first else np.cumsum(steps < -period / 2)
    result = clock.copy()
    result[known] += period * (turns - turns.min(initial=0))
    return result


def _from_numbers(column: Column, columns: list[Column], notes: Notes) -> Timeline | None:
    heading = column.heading
    values = np.where(np.abs(column.values) < 1e19, column.values, np.nan)
    known = values[~np.isnan(values)]
    if not len(known) or len(known) < column.bad_count or len(columns) == 1:
        return None
    steps = np.diff(known)
    middle, step = np.median(known), np.median(np.abs(steps)) if len(steps) else 0
    one_way = min(np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)) <= len(steps) / 10
    if heading.is_time or ((column.number <= 2 or not heading.text) and not heading.unit and one_way):
        for per_second in (1, 1e3, 1e6, 1e9):
            # A billion microseconds since the start are not a billion seconds since 1970.
            if per_second * SECONDS_IN[heading.unit or "s"] < 0.5:
                continue
            if 6e8 < middle / per_second < (4.2e9 if per_second == 1 else 3e9):
                return _from_epoch(column, values / per_second, notes)
    even = len(steps) > 1 and step > 0 and np.allclose(steps, step, rtol=0.05)
    if not (heading.is_time and (heading.unit or one_way)) and not (heading.text == "t" and even and known[0] == 0):
        return None
    # BenchVue heads its dates "(Sec)", and they keep that heading when a spreadsheet turns them into day numbers.
    like_days = 0 < step < 0.005 if heading.unit == "s" else not heading.unit and (0 < step < 0.05 or heading.is_date)
    if like_days and 20_000 < middle < 80_000:
        notes.add(message("Column %(column)s was read as a spreadsheet's day numbers.", column=column.number))
        days = np.where(np.abs(values) < 1e6, values, np.nan) + (SPREADSHEET_DAY_ZERO - UNIX_DAY_ZERO).days
        return Timeline(days * DAY, "date", [column])
    if not heading.unit:
        notes.add(
            message("The times in column %(column)s have no unit and were read as seconds.", column=column.number)
        )
    return Timeline(values * SECONDS_IN[heading.unit or "s"], "elapsed", [column])


def _from_epoch(column: Column, seconds: np.ndarray, notes: Notes) -> Timeline:
    if np.nanmedian(seconds) > 3e9:  # after 2065 if counted from 1970
        notes.add(message("Column %(column)s was read as LabVIEW's seconds since 1904.", column=column.number))
        seconds = seconds + LABVIEW_ZERO
    return Timeline(np.where(np.abs(seconds) < 1e10, seconds, np.nan), "date", [column], utc_offset=0)
