"""The later calibrations that a run's corrected values come from. The run depends on them as on those it used."""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef, Q, TextField
from django.db.models.functions import Cast

from budgets.models import RunState, StandardUse
from certificates.models.recall import Nonconformity
from instruments.models import Calibration
from instruments.standards.sheets.tables import LIMITS
from labcal.core.models.fields import json_digest


class Correction(NamedTuple):
    """A nonconformity's number, and the id of the calibration that it took its values from, if there is one."""

    number: str
    calibration: int | None
    # Of that calibration's values, which can be edited until a certificate cites them.
    digest: str = ""

    @classmethod
    def citing(cls, number: str, source: Calibration | None) -> "Correction":
        return cls(number, source.pk, measured_digest(source)) if source else cls(number, None)


def measured_digest(calibration: Calibration) -> str:
    return json_digest({key: value for key, value in calibration.figures.items() if key not in LIMITS})


class CitingUse(NamedTuple):
    run: int
    calibrations: set[int]


def corrections_in(recall: dict[str, Any], standard_id: int) -> list[Correction]:
    """Of a use's `recall`. One that the first release wrote names only its nonconformities."""
    if "corrections" in recall or "figures" not in recall:
        return [Correction(*one) for one in recall.get("corrections", ())]
    named = Nonconformity.objects.filter(number__in=recall["numbers"], standard=standard_id).order_by("id")
    return [Correction(*one) for one in named.values_list("number", "as_found")]


def uses_marked_with(numbers: Iterable[str]) -> Any:
    """The uses whose `recall` names one of these nonconformities."""
    named = Q(pk__in=[])
    for number in numbers:
        named |= Q(text__contains=f'"{number}"')
    return StandardUse.objects.alias(text=Cast("recall", TextField())).filter(named)


def uses_citing(calibrations: Collection[int]) -> dict[int, CitingUse]:
    """By id, the uses whose corrected values come from one of these calibrations."""
    # A reissue has the date of the calibration that the nonconformity names.
    same_day = Calibration.objects.filter(
        pk__in=calibrations, standard=OuterRef("standard"), calibrated_on=OuterRef("as_found__calibrated_on")
    )
    numbers = Nonconformity.objects.filter(Exists(same_day)).values_list("number", flat=True) if calibrations else []
    uses = uses_marked_with(numbers).exclude(run__state=RunState.CANCELLED)
    found = {}
    for use in uses.values("pk", "run", "run__measured_on", "standard", "calibration", "recall"):
        recall = use["recall"]
        is_in_force = use["calibration"] in (None, recall.get("calibration"))
        if is_in_force and recall["measured_on"] == use["run__measured_on"].isoformat():
            sources = {one.calibration for one in corrections_in(recall, use["standard"])}
            if cited := {pk for pk in calibrations if pk in sources}:
                found[use["pk"]] = CitingUse(use["run"], cited)
    return found
