"""Joins two logs by time, such as a reference thermometer's and a scanner's."""

from dataclasses import replace

import numpy as np

from labcal.messages import Message, Refused, message, numeral

from .channels import Channel, unique
from .log import Log
from .source import check_cells
from .times import DAY


def join_logs(first: Log, second: Log, *, tolerance: float | None = None, offset: float = 0.0) -> Log:
    """The rows of `first`, with the channels of `second` beside its own.

    Each reading of `second` goes to the nearest row within `tolerance` seconds, by default half the interval of the
    slower log. None is interpolated or used twice, which would understate the scatter. `offset` is the seconds to
    add to the clock of `second`.
    """
    if tolerance is not None and not tolerance >= 0:
        raise Refused(message("The tolerance must be zero or more seconds."))
    if not np.isfinite(offset):
        raise Refused(message("The clock offset must be a number of seconds."))
    check_cells(len(first.lines) * (len(first.channels) + len(second.channels)))
    warnings = [message("First log: %(warning)s", warning=warning) for warning in first.warnings]
    warnings += [message("Second log: %(warning)s", warning=warning) for warning in second.warnings]
    own, other = _on_one_clock(first, second, warnings)
    own_rows, other_rows = _rows_with_readings(first, own), _rows_with_readings(second, other)
    own, other = own[own_rows], other[other_rows] + offset
    if tolerance is None:
        tolerance = max(_interval(own), _interval(other)) / 2
    nearest = _nearest(other, own)
    distance = np.abs(other[nearest] - own)
    # Of the rows that claim one reading, the closest has it.
    by_distance = np.argsort(distance, kind="stable")
    matched = by_distance[np.unique(nearest[by_distance], return_index=True)[1]]
    matched = matched[distance[matched] <= tolerance + 1e-6]
    if not len(matched):
        raise Refused(
            message(
                "The logs have no times within %(tolerance)s s of each other: the second starts %(gap)s s after "
                "the first. Check their clocks, time zones and date orders.",
                tolerance=numeral(tolerance),
                gap=numeral(other[0] - own[0], ".0f"),
            )
        )
    if len(matched) < len(own):
        warnings.append(
            message(
                "%(count)s of the first log's %(total)s rows have no reading of the second within %(tolerance)s s.",
                count=len(own) - len(matched),
                total=len(own),
                tolerance=numeral(tolerance),
            )
        )
    if len(matched) < len(other):
        warnings.append(
            message(
                "%(count)s of the second log's %(total)s rows have no row of the first to go to, and are not used.",
                count=len(other) - len(matched),
                total=len(other),
            )
        )
    names = unique([channel.name for channel in first.channels + second.channels])
    channels = list(first.channels)
    for name, channel in zip(names[len(channels) :], second.channels, strict=True):
        values = np.full(len(first.lines), np.nan)
        values[own_rows[matched]] = channel.values[other_rows[nearest[matched]]]
        channels.append(Channel(name, channel.unit, values))
    return replace(first, channels=channels, warnings=warnings, date_orders=first.date_orders or second.date_orders)


def _seconds(log: Log) -> np.ndarray:
    if log.times is None:
        raise Refused(message("A log without times cannot be joined to another."))
    return log.times.astype("datetime64[ms]").astype("int64") / 1000 if log.time_kind == "date" else log.times


def _on_one_clock(first: Log, second: Log, warnings: list[Message]) -> tuple[np.ndarray, np.ndarray]:
    own, other = _seconds(first), _seconds(second)
    kinds = {first.time_kind, second.time_kind}
    if "elapsed" in kinds:
        warnings.append(message("A log has only elapsed times, so both were taken to start at the same moment."))
        return (own, other) if len(kinds) == 1 else (own - own[0], other - other[0])
    if first.utc_offset is not None and second.utc_offset is not None:
        other = other + 60 * (first.utc_offset - second.utc_offset)
    elif first.utc_offset != second.utc_offset:
        warnings.append(message("Only one log states its time zone. The other was taken to be in the same zone."))
    if "clock" in kinds:
        warnings.append(message("A log has no dates, so both were taken to be of the same day."))
        other = other + DAY * round((own[0] - other[0]) / DAY)
    return own, other


def _rows_with_readings(log: Log, seconds: np.ndarray) -> np.ndarray:
    """In the order of time."""
    rows = np.flatnonzero(np.any([~np.isnan(channel.values) for channel in log.channels], axis=0))
    return rows[np.argsort(seconds[rows], kind="stable")]


def _interval(seconds: np.ndarray) -> float:
    steps = np.diff(np.unique(seconds))
    return float(np.median(steps)) if len(steps) else 0.0


def _nearest(times: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    after = np.searchsorted(times, wanted).clip(max=len(times) - 1)
    before = (after - 1).clip(min=0)
    nearest = np.where(np.abs(times[before] - wanted) <= np.abs(times[after] - wanted), before, after)
    # Rows that share a time, as when a spreadsheet has dropped the seconds, pair off in their order.
    repeat = np.arange(len(wanted)) - np.searchsorted(wanted, wanted)
    found = times[nearest]
    return np.minimum(np.searchsorted(times, found) + repeat, np.searchsorted(times, found, "right") - 1)
