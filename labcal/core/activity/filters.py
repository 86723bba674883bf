from datetime import date, datetime, time
from typing import Any

import django_filters
from django import forms
from django.apps import apps
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from labcal.core.models import AuditEntry, Record, TaskStatus, User
from labcal.core.web.filters import DayFilter, IdFilter, RecordFilters, choices


class TaskFilters(django_filters.FilterSet):
    status = choices("status", _("Status"), TaskStatus.choices)


def kinds_of_record() -> list[tuple[str, str]]:
    kinds = [model._meta for model in apps.get_models() if issubclass(model, Record)]
    return sorted(((kind.label_lower, str(capfirst(kind.verbose_name))) for kind in kinds), key=lambda kind: kind[1])


def _moment(day: date, at: time) -> datetime:
    """In the active time zone. The calendar's very first and last days would overflow on the way to UTC."""
    return timezone.make_aware(datetime.combine(min(max(day, date(2, 1, 1)), date(9998, 12, 31)), at))


class AuditFilters(RecordFilters):
    user = django_filters.ModelChoiceFilter(label=_("Person"), queryset=User.objects.all(), empty_label=_("All"))
    record_type = choices("record_type", _("Kind of record"), kinds_of_record)
    action = django_filters.ChoiceFilter(
        label=_("Action"), choices=AuditEntry.Action.choices, empty_label=_("All except sign-ins")
    )
    channel = choices("channel", _("Via"), AuditEntry.Channel.choices)
    since = DayFilter("at", "gte", label=_("From"), method="from_day")
    until = DayFilter("at", "lte", label=_("To"), method="until_day")
    record_id = IdFilter("record_id")
    owner_type = django_filters.CharFilter(widget=forms.HiddenInput, max_length=100)
    owner_id = IdFilter("owner_id")

    # Moments are compared, because the index cannot answer for a moment's date.
    def from_day(self, queryset: Any, name: str, day: date) -> Any:
        return queryset.filter(at__gte=_moment(day, time.min))

    def until_day(self, queryset: Any, name: str, day: date) -> Any:
        return queryset.filter(at__lte=_moment(day, time.max.replace(fold=1)))

    def filter_queryset(self, queryset: Any) -> Any:
        found = super().filter_queryset(queryset)
        return found if self.form.cleaned_data.get("action") else found.without_sign_ins()
