"""Finds the bad pixels, and refuses frames that no calibration can be made from."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labcal.messages import Refused, message, numeral
from labcal.metrology.context import Context
from labcal.metrology.methods.array.curves import Floats
from labcal.metrology.methods.array.recordings import Recording

# A pixel's code in the bad-pixel map is the sum of its faults.
NOT_MONOTONIC, SPAN, NOISY, SATURATED = 1, 2, 4, 8
FAULTS = {
    NOT_MONOTONIC: ("not_monotonic", message("Response not monotonic")),
    SPAN: ("span", message("Span under half or over twice the median")),
    NOISY: ("noisy", message("Noise over five times the median")),
    SATURATED: ("saturated", message("Saturated")),
}
MOST_BAD = 20_000
MOST_BAD_SHARE = 0.25
_NOISE_FACTOR = 5
_SPAN_FACTOR = 2
_DEAD_SHARE = 0.05  # of the median span: a pixel that moves less is dead, even if its noise touches a limit
_STEP_SIGMAS = 6  # noise alone reaches this once in 10⁹ steps
_DISTINCT = 1.0  # °C between two set points, from which the array must be seen to respond


class Screening:
    """Takes the pixels' `means`, one row a point, and gives each pixel its fault code in `codes`."""

    def __init__(
        self,
        recordings: Sequence[Recording],
        temperatures: Sequence[float],
        signal_range: Sequence[float] | None,
        context: Context,
        progress: Callable[[float], None],
    ) -> None:
        self._recordings, self._temperatures, self._context = recordings, temperatures, context
        self._order = sorted(range(len(recordings)), key=temperatures.__getitem__)
        samples = [recording.sample() for recording in recordings]
        self._quantum = _quantum(samples)
        # Among few pixels, or ones that differ by a step or two, several share the extreme value without clipping.
        spread = max(np.ptp(np.percentile(sample.astype(float), [25, 75])) for sample in samples)
        self._patterned = spread >= 2 * self._quantum and samples[0].shape[1] >= 16
        self.means = np.empty((len(recordings), recordings[0].frames.shape[1]))
        self.codes = np.zeros(self.means.shape[1], np.uint8)
        self._mean_noise: list[float] = []
        limits = []
        for index, recording in enumerate(recordings):
            self.means[index], noise = recording.statistics()
            self._mark_noisy(recording, noise)
            limits.append(self._clipping_limits(recording, self.means[index], noise, signal_range))
            progress((index + 1) / len(recordings))
        for recording, (low, high) in zip(recordings, limits, strict=True):
            self._mark_saturated(recording, low, high)
        self._rising = self._signal_rises([median(sample.ravel()) for sample in samples])
        self._mark_response()

    def require_order(self, knots: Floats) -> None:
        """The correction cannot invert a pixel that stands still or turns back between knots, even by noise."""
        for colder, hotter in pairwise(knots):
            self.codes[self._rise(colder, hotter) <= 0] |= NOT_MONOTONIC

    def refuse_if_mostly_bad(self) -> None:
        count, limit = np.count_nonzero(self.codes), min(MOST_BAD, int(MOST_BAD_SHARE * len(self.codes)))
        if count > limit:
            commonest = max(FAULTS, key=lambda code: np.count_nonzero(self.codes & code))
            text = message(
                "%(count)s of %(pixels)s pixels are bad, and the limit is %(limit)s. The most common fault: "
                "%(fault)s. Check the shape, that the source fills the field of view, and that the knots in nuc are "
                "far enough apart.",
                count=int(count),
                pixels=len(self.codes),
                limit=limit,
                fault=FAULTS[commonest][1],
            )
            raise Refused(text, "points")

    def _signal_rises(self, levels: Sequence[float]) -> bool:
        """Some sensors' signal falls as the scene warms. All pairs of points vote, so that one wrong file loses."""
        votes = np.sign(np.subtract.outer(levels, levels) * np.subtract.outer(self._temperatures, self._temperatures))
        return bool(votes.sum() >= 0)

    def _mark_noisy(self, recording: Recording, noise: Floats) -> None:
        # Where most pixels rest on one step of the converter the median is zero, but the noise is not.
        typical = max(median(noise), self._quantum / math.sqrt(12))
        self.codes[noise > _NOISE_FACTOR * typical] |= NOISY
        self._mean_noise.append(max(typical / math.sqrt(len(recording.frames)), self._quantum / math.sqrt(12)))
        if not noise.any():
            text = message("All frames are the same, so they show no noise. Check that the sensor was not frozen.")
            self._context.warn("frames_are_identical", recording.about(text))

    def _clipping_limits(
        self, recording: Recording, means: Floats, noise: Floats, stated: Sequence[float] | None
    ) -> list[float]:
        """As stated; else the ends of the integer type, or an extreme value at which pixels pile up and stand still."""
        if stated:
            return list(stated)
        kind = recording.frames.dtype
        limits = [float(np.iinfo(kind).min), float(np.iinfo(kind).max)] if kind.kind in "iu" else [-math.inf, math.inf]
        for side, extreme in enumerate((recording.low, recording.high)):
            pinned = np.count_nonzero(means == extreme)
            if self._patterned and pinned >= 3 and np.count_nonzero(noise == 0) <= 1.5 * pinned:
                limits[side] = extreme
        return limits

    def _mark_saturated(self, recording: Recording, low: float, high: float) -> None:
        if low < recording.low and recording.high < high:
            return
        clipped = (recording.frames.min(axis=0) <= low) | (recording.frames.max(axis=0) >= high)
        spans = np.ptp(self.means, axis=0)
        clipped &= spans > _DEAD_SHARE * median(spans)
        if count := int(np.count_nonzero(clipped)):
            self.codes[clipped] |= SATURATED
            text = message("%(count)s of %(pixels)s pixels are saturated.", count=count, pixels=len(clipped))
            if count > min(MOST_BAD, MOST_BAD_SHARE * len(clipped)):
                raise recording.refusal(text)
            self._context.warn("saturated_pixels", recording.about(text))

    def _mark_response(self) -> None:
        for colder, hotter in pairwise(self._order):
            steps = self._rise(self.means[colder], self.means[hotter])
            backwards = steps <= 0
            if not backwards.any():
                continue
            usual = median(steps)
            if usual <= 0 and self._temperatures[hotter] - self._temperatures[colder] >= _DISTINCT:
                self._require_response(colder, hotter, steps)
            # Between repeated or close set points a sound pixel steps back too, so the step must also stand out.
            margin = _STEP_SIGMAS * math.hypot(self._mean_noise[colder], self._mean_noise[hotter])
            self.codes[backwards & (steps < usual - margin)] |= NOT_MONOTONIC
        spans = self._rise(self.means[self._order[0]], self.means[self._order[-1]])
        usual = median(spans)
        if usual <= 0:
            raise self._no_response(self._order[0], self._order[-1])
        self.codes[(spans < usual / _SPAN_FACTOR) | (spans > usual * _SPAN_FACTOR)] |= SPAN

    def _require_response(self, colder: int, hotter: int, steps: Floats) -> None:
        """A coarse converter may leave most pixels where they were, but more must move forward than back."""
        if np.mean(steps > 0) <= max(2 * float(np.mean(steps < 0)), 0.1):
            raise self._no_response(colder, hotter)

    def _no_response(self, colder: int, hotter: int) -> Refused:
        text = message(
            "The signal does not follow the source from %(colder)s °C (%(file)s) to %(hotter)s °C. "
            "The data is constant or saturated, or the files are mixed up.",
            colder=numeral(self._temperatures[colder], ".1f"),
            hotter=numeral(self._temperatures[hotter], ".1f"),
            file=self._recordings[colder].name,
        )
        return self._recordings[hotter].refusal(text)

    def _rise(self, colder: Floats, hotter: Floats) -> Floats:
        return hotter - colder if self._rising else colder - hotter


def median(values: NDArray[Any]) -> float:
    """As numpy's, from one partition instead of up to three."""
    middle = len(values) // 2
    ordered = np.partition(values, middle)
    return float(ordered[middle]) if len(values) % 2 else (float(ordered[middle]) + float(ordered[:middle].max())) / 2


def _quantum(samples: Sequence[NDArray[Any]]) -> float:
    """The signal's least step, from a sample of its values: next to nothing if it is not quantised."""
    values = np.unique(np.concatenate([sample.ravel() for sample in samples]).astype(float))
    return float(np.diff(values).min()) if len(values) > 1 else 0.0
