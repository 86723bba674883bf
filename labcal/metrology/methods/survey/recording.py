"""A survey's log: the chosen sensors, corrected, on a clock that the operator can point at."""

import re
from datetime import datetime, timedelta

import numpy as np

from labcal.messages import Moment, Refused, message, numeral
from labcal.metrology.context import Context
from labcal.metrology.faults import fault_at
from labcal.metrology.methods.survey.document import MAX_SENSORS, Measurement
from labcal.readers import Channel, Log

SECOND = 10**6
MINUTE = 60 * SECOND
_SNAP = MINUTE // 200
_DAY = 86_400 * SECOND
_EPOCH = datetime(1970, 1, 1)
_CLOCK = re.compile(r"([0-9]{1,5}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")


class Recording:
    """`times` are whole microseconds on the log's own clock; `values` has a column for each of `names`."""

    def __init__(self, run: Measurement, log: Log, context: Context) -> None:
        self._run, self._log = run, log
        try:
            self.times = times_of(log)
        except Refused as refusal:
            raise refusal.under("log") from None
        if log.date_orders and not run.guess_dates:
            raise Refused(
                message("The log's dates can be read in more than one way. Choose the date order."), "date_order"
            )
        for warning in log.warnings:
            context.warn("file_warning", warning)
        self._channels = _chosen(run, log) if run.sensors else _thermometers(log, context)
        self.names = [channel.name for channel in self._channels]
        for key in ("corrections", "standards"):
            for name in getattr(run, key):
                _channel(log, name, key, name)
        corrected = run.corrections.keys() | run.standards.keys()
        if corrected and (bare := [name for name in self.names if name not in corrected]):
            context.warn(
                "sensors_not_corrected", message("These sensors have no correction: %(names)s.", names=", ".join(bare))
            )
        self.values = np.column_stack([self._corrected(channel) for channel in self._channels])

    def _corrected(self, channel: Channel) -> np.ndarray:
        if standard := self._run.standards.get(channel.name):
            at, errors = zip(*((row.at, row.error) for row in standard.calibration), strict=True)
            # The end rows hold beyond the table, which a warm-up may pass through; corrections() refuses such a window.
            return channel.values - np.interp(channel.values, at, errors)
        return channel.values + self._run.corrections.get(channel.name, 0.0)

    def faults(self, values: np.ndarray) -> np.ndarray:
        """For each sensor, the half-width of its table's `fault` at its mean over these rows."""
        means = zip(self.names, np.nanmean(values, axis=0).tolist(), strict=True)
        return np.array([abs(fault_at(self._run.standards.get(name), mean) or 0.0) for name, mean in means])

    def corrections(self, first: int, last: int) -> dict[str, float]:
        """What was added to each corrected sensor's mean reading over these rows."""
        found = dict(self._run.corrections)
        for channel in self._channels:
            if standard := self._run.standards.get(channel.name):
                mean = float(np.nanmean(channel.values[first : last + 1]))
                try:
                    found[channel.name] = 0.0 - standard.calibration_at(mean, channel.name, "°C").error
                except Refused as refusal:
                    raise refusal.under("standards", channel.name) from None
        return found

    def moment(self, time: int) -> str | float:
        """As a result holds it and a document may give it: a date and time, or in a log without dates seconds."""
        return self.text(time) if self._log.time_kind == "date" else int(time) / SECOND

    def text(self, time: int) -> str:
        moment = _EPOCH + timedelta(microseconds=int(time if self._log.time_kind == "date" else abs(time)))
        stamp = moment.isoformat(timespec="milliseconds" if moment.microsecond else "seconds")
        if self._log.time_kind == "elapsed":
            return f"{'-' * bool(time < 0)}{abs(time) // (60 * MINUTE)}{stamp[13:]}"
        return stamp if self._log.time_kind == "date" else stamp[11:]

    def minutes(self, times: np.ndarray) -> np.ndarray:
        """Since the log's first row."""
        return (times - self.times[0]) / MINUTE

    def key_of(self, key: str) -> str:
        """The key under which the document gives this time: as it is, or in minutes from the first row."""
        return key if getattr(self._run, f"{key}_minutes") is None else f"{key}_minutes"

    def time_of(self, key: str) -> int | None:
        """The time that the document names for `key`, if any. It must be inside the log."""
        given = self.key_of(key)
        if (moment := getattr(self._run, given)) is None:
            return None
        if given != key:
            return self._after(moment, given)
        try:
            time = self._parse(moment.strip()) if isinstance(moment, str) else self._from_seconds(moment)
        except Refused as refusal:
            raise refusal.under(key) from None
        if not self.times[0] <= time <= self.times[-1]:
            text = message(
                "This is outside the log, which runs from %(first)s to %(last)s.",
                first=Moment(self.text(self.times[0])),
                last=Moment(self.text(self.times[-1])),
            )
            raise Refused(text, key)
        return time

    def _after(self, minutes: float, key: str) -> int:
        time = int(self.times[0]) + round(minutes * MINUTE)
        # Minutes are written to a few decimals, so that 10.17 means the row at 10 min 10 s.
        nearest = int(self.times[np.abs(self.times - time).argmin()])
        if abs(nearest - time) <= _SNAP:
            return nearest
        if time > self.times[-1]:
            length = numeral(self.minutes(self.times)[-1], ".6g")
            raise Refused(message("This is outside the log, which lasts %(minutes)s min.", minutes=length), key)
        return time

    def _from_seconds(self, seconds: float) -> int:
        if self._log.time_kind == "date":
            raise self._unreadable()
        return round(seconds * SECOND)

    def _parse(self, text: str) -> int:
        if clock := _CLOCK.fullmatch(text):
            time = (60 * int(clock[1]) + int(clock[2])) * MINUTE + round(float(clock[3] or 0) * SECOND)
            return time if self._log.time_kind == "elapsed" else self._on_its_day(time)
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            raise self._unreadable() from None
        offset, own = moment.utcoffset(), self._log.utc_offset
        if self._log.time_kind != "date" or (offset is not None and own is None):
            raise self._unreadable()
        shift = timedelta(minutes=own or 0) - offset if offset is not None else timedelta()
        return (moment.replace(tzinfo=None) - _EPOCH + shift) // timedelta(microseconds=1)

    def _on_its_day(self, time_of_day: int) -> int:
        if time_of_day > _DAY:
            raise self._unreadable()
        time = int(self.times[0] + (time_of_day - self.times[0]) % _DAY)
        if time + _DAY <= self.times[-1]:
            example = self.moment(time)
            raise Refused(
                message("This time occurs on several days in the log. Write it as %(example)s.", example=example)
            )
        return time

    def _unreadable(self) -> Refused:
        return Refused(message("Write a time in this log as %(example)s.", example=self.text(self.times[0])))


def times_of(log: Log) -> np.ndarray:
    if log.times is None:
        raise Refused(message("A survey needs the time of each row, and this log has none."))
    if log.time_kind == "date":
        times = log.times.astype("datetime64[us]").astype(np.int64)
    elif np.abs(log.times).max() < 1e11:
        times = np.round(log.times * SECOND).astype(np.int64)
    else:
        raise Refused(message("The log's times are too large to be seconds."))
    if (back := np.flatnonzero(np.diff(times) < 0)).size:
        text = message(
            "The time goes backwards on line %(line)s, so a window's length is not known. Keep one part of the log.",
            line=int(log.lines[back[0] + 1]),
        )
        raise Refused(text)
    return times


def _channel(log: Log, name: str, *path: str | int) -> Channel:
    try:
        return log.channel(name)
    except Refused as refusal:
        raise refusal.under(*path) from None


def is_thermometer(channel: Channel) -> bool:
    return channel.unit in ("", "°C") and bool(np.isfinite(channel.values).any())


def _chosen(run: Measurement, log: Log) -> list[Channel]:
    channels = [_channel(log, name, "sensors", index) for index, name in enumerate(run.sensors or ())]
    for index, channel in enumerate(channels):
        if not is_thermometer(channel):
            raise Refused(
                message("The channel %(name)s contains no temperatures.", name=channel.name), "sensors", index
            )
    return channels


def _thermometers(log: Log, context: Context) -> list[Channel]:
    channels = [channel for channel in log.channels if is_thermometer(channel)]
    if not channels:
        raise Refused(message("No channel of the log contains temperatures."), "log")
    if len(channels) > MAX_SENSORS:
        raise Refused(message("A survey has at most %(limit)s sensors. Choose them.", limit=MAX_SENSORS), "sensors")
    if others := [channel.name for channel in log.channels if channel not in channels]:
        context.warn(
            "channels_left_out",
            message("These channels hold no temperatures and are left out: %(names)s.", names=", ".join(others)),
        )
    return channels
