"""A standard's drift from its successive calibrations, and what follows for its budget and its interval."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import ROUND_CEILING, Context
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from instruments.models import Calibration, MaintenanceCategory, MaintenanceRecord, Standard
from instruments.models.standards import KINDS_WITH_ERRORS
from instruments.standards.sheets.tables import as_in_a_document
from instruments.standards.trends import YEAR, Observation, Trend, fit_trend
from labcal.core.models import Laboratory
from labcal.messages import Refused
from labcal.metrology.sensors import Direct
from labcal.metrology.standards import Calibration as CalibrationFigures
from labcal.metrology.standards import Reference
from labcal.metrology.validation import validate

# After one of these it is no longer the instrument whose drift was seen.
NEW_START = (MaintenanceCategory.REPAIR, MaintenanceCategory.DAMAGE)
LONGEST_MONTHS = 60
GREATEST_EXTENSION = 1.5
# So many straight pieces follow the difference between two equations.
_ALONG_A_CURVE = 41

Figures = Mapping[str, Any]
# A higher app adds to this from its hooks. Each gives, by the id of the standards' calibrations with figures as
# left, those that the same certificate reports from before the adjustment.
as_found_sources: list[Callable[[Any], Mapping[int, Figures]]] = []


class _Event(NamedTuple):
    day: date
    category: str


class _Table(NamedTuple):
    calibration: Calibration
    reference: Reference
    # The number of adjustments before it.
    series: int


@dataclass(frozen=True)
class Drift:
    """As known at `calibration`, and over the time for which that is valid."""

    calibration: Calibration
    calibrations: Sequence[Calibration]
    trends: Sequence[Trend]
    adjusted_on: Sequence[date]
    has_new_coefficients: bool

    @property
    def unit(self) -> str:
        return self.calibration.standard.error_unit

    @property
    def acceptance_limit(self) -> float | None:
        return self.calibration.standard.acceptance_limit

    @property
    def years(self) -> float:
        return max((self.calibration.valid_until - self.calibration.calibrated_on).days, 1) / YEAR

    @property
    def present_months(self) -> int:
        return max(round(self.years * 12), 1)

    @property
    def worst(self) -> Trend:
        return max(self.trends, key=lambda trend: trend.half_width(self.years))

    @property
    def half_width(self) -> float:
        """The budget's drift term, rounded up to two digits."""
        without_noise = f"{self.worst.half_width(self.years):.8e}"
        return float(Context(prec=2, rounding=ROUND_CEILING).create_decimal(without_noise))

    @property
    def is_provisional(self) -> bool:
        """Whether, at some reading, there are so few calibrations that any line would fit them."""
        return any(trend.spare == 0 for trend in self.trends)

    @property
    def uncompared(self) -> list[float]:
        """The calibration's readings at which there is nothing to compare."""
        compared = {trend.at for trend in self.trends}
        return [row["at"] for row in self.calibration.figures["calibration"] if row["at"] not in compared]

    @property
    def last_compared_on(self) -> date:
        """Before the calibration's day, if that is the first after an adjustment."""
        return max(trend.series[-1][-1].day for trend in self.trends)

    @property
    def last_change(self) -> float:
        """Between the last two calibrations that can be compared, at the reading where it is largest."""
        last = self.last_compared_on
        return max((trend.steps[-1][0] for trend in self.trends if trend.series[-1][-1].day == last), key=abs)

    @property
    def exceeded_limit(self) -> bool:
        return self.acceptance_limit is not None and not is_within(abs(self.last_change), self.acceptance_limit)

    @property
    def longest_months(self) -> int:
        """An interval grows by steps, and only on evidence."""
        growth = 1 if self.is_provisional or self.exceeded_limit else GREATEST_EXTENSION
        return min(int(self.present_months * growth), LONGEST_MONTHS)

    @property
    def suggested_months(self) -> int | None:
        """None without an acceptance limit; 0 if even a month is too long."""
        if (limit := self.acceptance_limit) is None:
            return None
        for months in range(self.longest_months, 0, -1):
            if all(is_within(trend.half_width(months / 12), limit) for trend in self.trends):
                return months
        return 0


def is_within(change: float, limit: float) -> bool:
    # A change that is exactly the limit in decimal may be a little more in binary.
    return change <= limit * (1 + 1e-9)


def table_of(figures: Figures) -> Reference:
    return validate(Reference, as_in_a_document(figures))


def as_found_figures(standards: Any) -> dict[int, Figures]:
    return {pk: figures for source in as_found_sources for pk, figures in source(standards).items()}


def current_drift(standard: Standard) -> Drift | None:
    current = standard.calibration_on(Laboratory.current().today())
    return drift_at(current) if current else None


def drift_at(calibration: Calibration) -> Drift | None:
    """From this calibration and those before it. None if they cannot show a drift."""
    standard = calibration.standard
    if standard.kind not in KINDS_WITH_ERRORS or calibration.is_withdrawn:
        return None
    as_found = as_found_figures([standard])
    stored = list(Calibration.objects.filter(standard=standard, withdrawn_reason="").order_by("calibrated_on", "id"))
    recorded = MaintenanceRecord.objects.filter(standard=standard, voided_at=None)
    events = {_Event(event.occurred_on, event.category) for event in recorded}
    events |= {_Event(one.calibrated_on, MaintenanceCategory.ADJUSTMENT) for one in stored if one.pk in as_found}
    tables, trends = _in_series(calibration, stored, as_found, events), []
    latest = tables[-1].reference
    for row in latest.calibration:
        found = ((one, series, figures_at(row.at, latest, then)) for one, then, series in tables)
        observations = [
            Observation(one.calibrated_on, series, at.error, at.U / at.k) for one, series, at in found if at
        ]
        if trend := fit_trend(row.at, observations):
            trends.append(trend)
    if not trends:
        return None
    calibrations = list(dict.fromkeys(table.calibration for table in tables))
    adjusted_on = [
        day
        for day, category in sorted(events)
        if category == MaintenanceCategory.ADJUSTMENT
        and calibrations[0].calibrated_on < day <= calibration.calibrated_on
    ]
    has_new_coefficients = any(one.figures.get("sensor") != calibration.figures.get("sensor") for one in calibrations)
    return Drift(calibration, calibrations, trends, adjusted_on, has_new_coefficients)


def _in_series(
    latest: Calibration, stored: Sequence[Calibration], as_found: Mapping[int, Figures], events: set[_Event]
) -> list[_Table]:
    """The tables since the last new start, oldest first."""
    placed: dict[tuple[int, int, date], tuple[Calibration, Figures]] = {}

    def place(one: Calibration, figures: Figures, is_as_found: bool) -> int:
        day = one.calibrated_on
        before = [event.category for event in events if event.day < day or (event.day == day and not is_as_found)]
        start, series = sum(map(before.count, NEW_START)), before.count(MaintenanceCategory.ADJUSTMENT)
        # The last of a day stands for it, as it does in runs.
        placed[start, series, day] = one, figures
        return start

    for _day, members in groupby(stored, lambda one: one.calibrated_on):
        of_day = list(members)
        for one in of_day:
            if one.pk in as_found:
                place(one, as_found[one.pk], True)
            # Of several calibrations on the day of an adjustment, the first is the one as found.
            start = place(one, one.figures, len(of_day) > 1 and one is of_day[0] and one.pk not in as_found)
            if one == latest:
                since = [(*pair, key[1]) for key, pair in placed.items() if key[0] == start]
                return [_Table(kept, table_of(figures), series) for kept, figures, series in since]
    return [_Table(latest, table_of(latest.figures), 0)]


def reading_in(other: Reference, at: float, own: Reference) -> float:
    """What the other's equation makes of the signal that our own takes for `at`."""
    if isinstance(own.sensor, Direct) or isinstance(other.sensor, Direct) or other.sensor == own.sensor:
        return at
    return other.sensor.temperature(float(own.sensor.curve.signal(at)))


def figures_at(at: float, own: Reference, other: Reference) -> CalibrationFigures | None:
    """The other calibration's figures at that reading of our own equation, with the error that this would have had."""
    try:
        reading = reading_in(other, at, own)
        found = other.calibration_at(reading, "", "")
    except Refused:
        # That calibration did not reach this reading.
        return None
    return replace(found, error=at - reading + found.error)


def common_readings(own: Reference, other: Reference) -> list[float]:
    """Readings of our own equation that both calibrations reach, between which their difference is a straight line."""
    readings = {row.at for row in own.calibration}
    for row in other.calibration:
        with suppress(Refused):
            readings.add(reading_in(own, row.at, other))
    if own.sensor != other.sensor:
        readings.update(np.linspace(own.calibration[0].at, own.calibration[-1].at, _ALONG_A_CURVE).tolist())
    return [at for at in sorted(readings) if figures_at(at, own, own) and figures_at(at, own, other)]
