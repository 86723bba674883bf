"""The other way along the chain: the work that rests on a standard, through any number of levels."""

from collections.abc import Collection
from typing import Any

from django.db.models import Q

from budgets.models import RunState, StandardUse
from certificates.chain.corrections import uses_citing
from certificates.models.traceability import Adoption
from instruments.models import Standard


def descendants(direct: Q, except_runs: Collection[int] = ()) -> dict[int, int]:
    """By id, the calibrations that descend from these uses of a standard, each with the level of the work it came from.

    It takes two queries a level, and never reads the certificates that no standard has adopted.
    """
    levels: dict[int, int] = {}
    uses, level = direct, 1
    while True:
        adopted = Adoption.objects.filter(certificate__run__in=StandardUse.objects.filter(uses).values("run"))
        found = {
            calibration: level
            for calibration, run in adopted.values_list("calibration", "certificate__run")
            if calibration not in levels and run not in except_runs
        }
        if not found:
            return levels
        levels |= found
        uses, level = Q(calibration__in=list(found)) | Q(pk__in=list(uses_citing(found))), level + 1


def dependent_uses(direct: Q, descended: Collection[int]) -> Any:
    uses = StandardUse.objects.filter(direct | Q(calibration__in=list(descended)))
    return uses.exclude(run__state=RunState.CANCELLED).order_by()


def runs_using(standard: Standard) -> Any:
    """The ids of all runs that rest on the standard, as a subquery."""
    direct = Q(calibration__standard=standard)
    descended = descendants(direct)
    return dependent_uses(direct | Q(pk__in=list(uses_citing(descended))), descended).values("run")
