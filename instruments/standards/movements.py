"""Whether a standard moved, from one calibration to the next, by more than its budgets allowed for."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from instruments.models import Calibration, MaintenanceCategory, MaintenanceRecord
from instruments.models.standards import KINDS_WITH_ERRORS
from instruments.standards.drift import Figures, as_found_figures, common_readings, figures_at, is_within, table_of

# These change the error on purpose. Damage does not, and the next calibration shows what it did.
RESETS = (MaintenanceCategory.ADJUSTMENT, MaintenanceCategory.REPAIR)
# Below this a change is the noise of arithmetic.
NOISE = 1e-9


class Change(NamedTuple):
    at: float
    size: float
    allowed: float


@dataclass(frozen=True)
class Movement:
    earlier: Calibration
    later: Calibration
    # At the reading where it is furthest beyond what is allowed, and at the one where it is largest.
    worst: Change
    largest: Change

    @property
    def exceeds_budget(self) -> bool:
        return abs(self.worst.size) > self.worst.allowed + NOISE

    @property
    def exceeds_limit(self) -> bool:
        limit = self.later.standard.acceptance_limit
        return limit is not None and not is_within(abs(self.largest.size), limit)


# A higher app adds to this from its hooks. Each gives those of the movements that no one has dealt with.
unanswered_filters: list[Callable[[list[Movement]], list[Movement]]] = []


def open_movements(standards: Any) -> list[Movement]:
    """The excessive ones that no one has dealt with, oldest first. `standards` is a list or a queryset."""
    found = [one for one in movements_of(standards) if one.exceeds_budget or one.exceeds_limit]
    for unanswered in unanswered_filters:
        found = unanswered(found) if found else []
    return found


def movements_of(standards: Any) -> Iterator[Movement]:
    """To each standard's latest calibration, and from every earlier one that an issued certificate uses."""
    stored = Calibration.objects.filter(standard__in=standards, standard__kind__in=KINDS_WITH_ERRORS)
    ordered = stored.filter(withdrawn_reason="").select_related("standard").order_by("standard", "calibrated_on", "id")
    resets = defaultdict(list)
    recorded = MaintenanceRecord.objects.filter(standard__in=standards, category__in=RESETS, voided_at=None)
    for standard, day in recorded.values_list("standard", "occurred_on"):
        resets[standard].append(day)
    as_found = as_found_figures(standards)
    for standard, calibrations in groupby(ordered, lambda one: one.standard_id):
        days = [list(of_day) for _day, of_day in groupby(calibrations, lambda one: one.calibrated_on)]
        for before, after in pairwise(days):
            if after is days[-1] or any(one.is_locked for one in before):
                # The last of a day applies, as it does in runs.
                yield from _movement(before[-1], after, resets[standard], as_found)


def _movement(
    earlier: Calibration, of_day: Sequence[Calibration], resets: Sequence[Any], as_found: Mapping[int, Figures]
) -> Iterator[Movement]:
    later = of_day[-1]
    between = [day for day in resets if earlier.calibrated_on < day <= later.calibrated_on]
    if between and later.pk not in as_found:
        # Of several calibrations on the day of an adjustment, the first is the one as found.
        if len(of_day) == 1 or min(between) < later.calibrated_on:
            return
        later = of_day[0]
    if changes := _extremes(json.dumps(earlier.figures), json.dumps(as_found.get(later.pk, later.figures))):
        yield Movement(earlier, later, *changes)


@lru_cache(maxsize=4096)
def _extremes(earlier: str, later: str) -> tuple[Change, Change] | None:
    """Remembered by the figures' text, because every list of standards asks."""
    old, new = (table_of(json.loads(figures)) for figures in (earlier, later))
    changes = []
    for at in common_readings(old, new):
        before, after = old.calibration_at(at, "", ""), figures_at(at, old, new)
        assert after
        uncertainty = 2 * math.hypot(before.U / before.k, after.U / after.k)
        allowed = (old.drift or 0.0) + (before.specification or 0.0) + uncertainty
        changes.append(Change(at, after.error - before.error, allowed))
    if not changes:
        return None
    return max(changes, key=lambda one: abs(one.size) - one.allowed), max(changes, key=lambda one: abs(one.size))
