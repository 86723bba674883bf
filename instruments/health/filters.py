import django_filters
from django.utils.translation import gettext_lazy as _

from instruments.models import MaintenanceCategory
from labcal.core.web.filters import DayFilter, IdFilter, RecordFilters, Sorting, choices, yes_or_no


class PlanFilters(RecordFilters):
    standard = IdFilter("standard_id")
    in_use = django_filters.BooleanFilter()


class CheckFilters(RecordFilters):
    standard = IdFilter("plan__standard_id")
    plan = IdFilter("plan_id")
    passed = yes_or_no("passed", _("Passed"))
    voided = yes_or_no("voided_at", _("Voided"), lookup_expr="isnull", exclude=True)
    checked_from = DayFilter("checked_on", "gte", label=_("Checked on or after"))
    checked_to = DayFilter("checked_on", "lte", label=_("Checked on or before"))
    ordering = Sorting(checked_on="checked_on")


class MaintenanceFilters(RecordFilters):
    standard = IdFilter("standard_id")
    category = choices("category", _("What happened"), MaintenanceCategory.choices)
    voided = yes_or_no("voided_at", _("Voided"), lookup_expr="isnull", exclude=True)
    ordering = Sorting(occurred_on="occurred_on")
