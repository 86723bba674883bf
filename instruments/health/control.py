"""Statistical limits for a plan's checks: a chart of individual values, with σ from the mean moving range."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise, takewhile
from statistics import fmean

from django.utils.functional import cached_property

from instruments.models import CheckPlan, IntermediateCheck, MaintenanceCategory, MaintenanceRecord

FEWEST, BASELINE = 10, 20
# The mean range of two normal values is 2/√π of σ.
D2 = 1.128
RUN_LENGTH = 8


@dataclass(frozen=True)
class Limits:
    """Of the deviation from the expected value."""

    centre: float
    sigma: float
    count: int

    @property
    def low(self) -> float:
        return self.centre - 3 * self.sigma

    @property
    def high(self) -> float:
        return self.centre + 3 * self.sigma


def limits_of(deviations: Sequence[float]) -> Limits | None:
    """From the first ones only: limits that followed the data would follow a slow drift too."""
    baseline = deviations[:BASELINE]
    if len(baseline) < FEWEST:
        return None
    sigma = fmean(abs(later - earlier) for earlier, later in pairwise(baseline)) / D2
    return Limits(fmean(baseline), sigma, len(baseline)) if sigma else None


@dataclass
class Control:
    plan: CheckPlan

    @cached_property
    def checks(self) -> list[IntermediateCheck]:
        """Those that count, oldest first."""
        return list(self.plan.checks.filter(voided_at=None).reverse())

    @cached_property
    def series(self) -> list[IntermediateCheck]:
        """The checks since the expected value was last changed, or the standard adjusted or repaired."""
        changes = MaintenanceRecord.objects.filter(
            standard=self.plan.standard_id,
            voided_at=None,
            category__in=[MaintenanceCategory.ADJUSTMENT, MaintenanceCategory.REPAIR],
        )
        since = changes.values_list("occurred_on", flat=True).first() or date.min
        alike = takewhile(lambda one: one.expected == self.plan.expected and one.checked_on >= since, self.checks[::-1])
        return list(alike)[::-1]

    @cached_property
    def limits(self) -> Limits | None:
        return limits_of([check.deviation for check in self.series if check.passed])

    @cached_property
    def beyond_limits(self) -> list[IntermediateCheck]:
        """Checks that passed, but lie outside the statistical limits."""
        if not (limits := self.limits):
            return []
        return [one for one in self.series if one.passed and not limits.low <= one.deviation <= limits.high]

    @property
    def has_shifted(self) -> bool:
        """Whether the latest checks all lie on one side of the centre line."""
        if not (limits := self.limits):
            return False
        offsets = [check.deviation - limits.centre for check in self.series[-RUN_LENGTH:]]
        return min(offsets) > 0 or max(offsets) < 0
