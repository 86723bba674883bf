from typing import Any

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from budgets.methods import method_choices
from budgets.scope.models import Duty, ScopeLine
from labcal.core.web.filters import DayFilter, IdFilter, RecordFilters, Sorting, choices, yes_or_no


class ScopeFilters(RecordFilters):
    method = choices("method", _("Method"), method_choices)
    in_use = yes_or_no("in_use", _("In force"))
    valid_on = DayFilter(label=_("Valid on"), method="in_force")

    def in_force(self, queryset: Any, name: str, day: Any) -> Any:
        return queryset.filter(ScopeLine.in_force_on(day))


class AuthorisationFilters(RecordFilters):
    person = IdFilter("person_id")
    method = choices("method", _("Method"), method_choices)
    duty = choices("duty", _("Activity"), Duty.choices)
    valid_on = DayFilter(label=_("Valid on"), method="holding")
    ordering = Sorting(person="person__full_name", valid_from="valid_from", valid_until="valid_until")

    def holding(self, queryset: Any, name: str, day: Any) -> Any:
        return queryset.filter(valid_from__lte=day).exclude(Q(valid_until__lt=day) | Q(revoked_on__lte=day))
