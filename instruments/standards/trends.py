"""A straight line through a standard's errors at one reading, over the years."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby, pairwise
from statistics import fmean

YEAR = 365.25
# Over fewer days than this, a change is the calibrations' scatter and not a rate.
SHORTEST_SPAN = 30


@dataclass(frozen=True)
class Observation:
    day: date
    # Counts the adjustments before it. Errors are compared only within one series.
    series: int
    error: float
    u: float

    @property
    def years(self) -> float:
        return self.day.toordinal() / YEAR


@dataclass(frozen=True)
class Trend:
    at: float
    series: Sequence[Sequence[Observation]]
    # Per year, with its standard uncertainty.
    rate: float
    u_rate: float
    # How many calibrations there are beyond those that any straight line would fit.
    spare: int

    @property
    def steps(self) -> list[tuple[float, float]]:
        """From each calibration to the next: the change in error, and the years that it took."""
        pairs = [pair for series in self.series for pair in pairwise(series)]
        return [(later.error - earlier.error, later.years - earlier.years) for earlier, later in pairs]

    def fitted(self, series: Sequence[Observation]) -> list[float]:
        middle, level = fmean(one.years for one in series), fmean(one.error for one in series)
        return [level + self.rate * (one.years - middle) for one in series]

    def half_width(self, years: float) -> float:
        """The change to allow for. A line alone would miss a standard that jumps to and fro."""
        seen = max(abs(change) * min(1, years / took) for change, took in self.steps)
        return max((abs(self.rate) + 2 * self.u_rate) * years, seen)


def fit_trend(at: float, observations: Sequence[Observation]) -> Trend | None:
    """Least squares with one slope for all, and an offset for each series. Observations come oldest first."""
    grouped = (list(members) for _number, members in groupby(observations, lambda one: one.series))
    compared = [series for series in grouped if len(series) > 1]
    if sum((series[-1].day - series[0].day).days for series in compared) < SHORTEST_SPAN:
        return None
    centred = []
    for series in compared:
        middle, level = fmean(one.years for one in series), fmean(one.error for one in series)
        centred += [(one.years - middle, one.error - level, one.u) for one in series]
    spread = sum(x * x for x, _y, _u in centred)
    rate = sum(x * y for x, y, _u in centred) / spread
    from_certificates = math.hypot(*(x * u for x, _y, u in centred)) / spread
    spare = len(centred) - len(compared) - 1
    squares = sum((y - rate * x) ** 2 for x, y, _u in centred)
    from_scatter = math.sqrt(squares / spare / spread) if spare else 0.0
    return Trend(at, compared, rate, max(from_certificates, from_scatter), spare)
