from typing import Any

from django.utils.translation import gettext_lazy as _

from certificates.models.recall import NOTABLE_WIDENING, Finding, Impact, Nonconformity, Remedy
from labcal.core.web.filters import IdFilter, RecordFilters, Sorting, choices, yes_or_no

UNDECIDED = "undecided"
EFFECTS: dict[str, tuple[Any, dict[str, Any]]] = {
    "flipped": (_("A verdict changes"), {"flips__gt": 0}),
    "beyond_U": (_("Shift larger than U"), {"share__gt": 1}),
    "widened": (_("U increases"), {"widening__gt": NOTABLE_WIDENING}),
    "within_U": (_("Shift within U, no other effect"), {"share__lte": 1, "widening__lte": NOTABLE_WIDENING}),
    "not_evaluated": (_("Not evaluated"), {"is_examined": True, "shift": None}),
}


class NonconformityFilters(RecordFilters):
    is_open = yes_or_no("closed_on", _("Open"), lookup_expr="isnull")
    finding = choices("finding", _("Finding"), Finding.choices)
    standard = IdFilter("standard_id")
    ordering = Sorting(number="id", standard="standard__code", opened_on="opened_on")

    class Meta:
        model = Nonconformity
        fields: list[str] = []


class ImpactFilters(RecordFilters):
    effect = choices("share", _("Effect"), [(key, label) for key, (label, _q) in EFFECTS.items()], method="by_effect")
    decision = choices(
        "decision", _("Decision"), [(UNDECIDED, _("Not decided yet")), *Remedy.choices], method="decided"
    )
    nonconformity = IdFilter("nonconformity_id")
    level = IdFilter("level")
    customer = IdFilter("run__item__job__customer_id")
    ordering = Sorting(level="level", measured_on="run__measured_on", share="share")

    class Meta:
        model = Impact
        fields: list[str] = []

    def by_effect(self, impacts: Any, name: str, effect: str) -> Any:
        found = impacts.filter(**EFFECTS[effect][1])
        return found.exclude(flips__gt=0) if effect == "within_U" else found

    def decided(self, impacts: Any, name: str, remedy: str) -> Any:
        return impacts.undecided() if remedy == UNDECIDED else impacts.filter(decision__remedy=remedy)
