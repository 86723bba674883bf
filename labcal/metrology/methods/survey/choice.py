"""Which rows of the log are the survey's window, and where its plateau ends."""

import numpy as np

from labcal.messages import Moment, Refused, message, numeral
from labcal.metrology.context import Context
from labcal.metrology.methods.survey import windows
from labcal.metrology.methods.survey.document import Measurement
from labcal.metrology.methods.survey.recording import MINUTE, Recording

LEAST_READINGS = 3
# A log may open at room temperature or visit other set points. Windows further than this from nominal, in °C, are
# taken only if there is no other.
SEARCH_REACH = 10.0
# A gap is longer than this many of a sensor's usual intervals, so that two lost readings are none.
_GAP_INTERVALS = 3.5
_GAP_WINDOWS = 0.1
_NAMED_GAPS = 3


class Choice:
    """The window is the rows `first` to `last` and the plateau goes on to `end`, all included."""

    def __init__(self, run: Measurement, recording: Recording, context: Context) -> None:
        self._run, self._recording, self._context = run, recording, context
        times, values = recording.times, recording.values
        self.length = round(run.window_minutes * MINUTE)
        if times[0] + self.length > times[-1]:
            text = message(
                "The log covers only %(minutes)s min, less than the window.",
                minutes=numeral((times[-1] - times[0]) / MINUTE, ".6g"),
            )
            raise Refused(text, "window_minutes")
        self.stabilities = windows.stabilities(times, values, self.length)
        self._gaps = [windows.gaps(times, readings, self._longest_gap(readings)) for readings in values.T]
        self._well_read = windows.fewest_readings(times, values, self.length) >= LEAST_READINGS
        self._given_end, start = recording.time_of("plateau_end"), recording.time_of("window_start")
        self._limit = times[-1] if self._given_end is None else self._given_end
        self.first = self._quietest() if start is None else self._picked(start)
        self.last = self._last_row_by(times[self.first] + self.length)
        if self._given_end is None:
            self.end = windows.plateau_end(times, values, self.length, self.first, self.stabilities[self.first])
        else:
            self.end = self._last_row_by(self._limit)
        self._warn()

    def _last_row_by(self, time: int) -> int:
        return int(np.searchsorted(self._recording.times, time, side="right")) - 1

    def _longest_gap(self, readings: np.ndarray) -> float:
        if self._run.max_gap_minutes:
            return round(self._run.max_gap_minutes * MINUTE)
        steps = np.diff(np.unique(self._recording.times[np.isfinite(readings)]))
        return max(_GAP_INTERVALS * float(np.median(steps)) if steps.size else 0.0, _GAP_WINDOWS * self.length)

    def _quietest(self) -> int:
        times, values = self._recording.times, self._recording.values
        # Of rows with one time, only the first starts a whole window.
        whole = (times + self.length <= self._limit) & (np.diff(times, prepend=times[0] - 1) > 0)
        if not whole.any():
            text = message("The plateau is shorter than the window.")
            raise Refused(text, self._recording.key_of("plateau_end"))
        eligible = whole & self._well_read & ~windows.overlapping(times, self.length, np.concatenate(self._gaps))
        if not eligible.any():
            text = message(
                "No window is free of gaps and has %(least)s readings or more of every sensor. Change the window's "
                "length, or remove a sensor: %(name)s has the fewest readings.",
                least=LEAST_READINGS,
                name=self._recording.names[int(np.isfinite(values).sum(axis=0).argmin())],
            )
            raise Refused(text, "window_minutes")
        if self._run.nominal is not None:
            distances = np.abs(values - self._run.nominal)
            # Every sensor near nominal; failing that any sensor, since one may have been left in the room.
            near = [eligible & (extreme.reduce(distances, axis=1) <= SEARCH_REACH) for extreme in (np.fmax, np.fmin)]
            eligible = next(choice for choice in (*near, eligible) if choice.any())
        return windows.earliest_least(self.stabilities, eligible)

    def _picked(self, start: int) -> int:
        times, key = self._recording.times, self._recording.key_of("window_start")
        first = int(np.searchsorted(times, start))
        if times[first] + self.length > self._limit:
            text = message(
                "A window that starts here would go past %(end)s, where the log or its plateau ends.",
                end=Moment(self._recording.text(self._limit)),
            )
            raise Refused(text, key)
        if not self._well_read[first]:
            text = message("In this window a sensor has fewer than %(least)s readings.", least=LEAST_READINGS)
            raise Refused(text, key)
        return first

    def _warn(self) -> None:
        recording, times = self._recording, self._recording.times
        unread: dict[tuple[int, int], list[str]] = {}
        for name, gaps in zip(recording.names, self._gaps, strict=True):
            for since, to in gaps[(gaps[:, 1] > times[self.first]) & (gaps[:, 0] < times[self.end])][:_NAMED_GAPS]:
                unread.setdefault((since, to), []).append(name)
        for (since, to), names in sorted(unread.items()):
            text = message(
                "From %(since)s to %(to)s there are no readings of %(names)s; the figures cannot show that time.",
                since=Moment(recording.text(since)),
                to=Moment(recording.text(to)),
                names=", ".join(names),
            )
            self._context.warn("gap_in_readings", text)
        if self._given_end is None and self.end < len(times) - 1:
            text = message(
                "The source leaves its plateau after %(end)s, so the worst figures stop there.",
                end=Moment(recording.text(times[self.end])),
            )
            self._context.warn("plateau_ends", text)
