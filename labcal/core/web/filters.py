"""The base of the filters that a list page and its API route share."""

from typing import Any

import django_filters
from django import forms
from django.db import models
from django.utils.translation import gettext_lazy as _

from labcal.core.web.fields import DayField


class DayFilter(django_filters.DateFilter):
    field_class = DayField


class IdFilter(django_filters.NumberFilter):
    """Filters by a related id without looking it up, so that the answer cannot tell whether the id exists."""

    field_class = forms.IntegerField

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, widget=forms.HiddenInput, min_value=0, max_value=2**63 - 1, **options)

    def get_max_validator(self) -> None:
        return None


def choices(field: str, label: Any, options: Any, **more: Any) -> django_filters.ChoiceFilter:
    return django_filters.ChoiceFilter(field, label=label, choices=options, empty_label=_("All"), **more)


def yes_or_no(field: str, label: Any, **more: Any) -> django_filters.BooleanFilter:
    widget = forms.NullBooleanSelect()
    widget.choices = [("unknown", _("All")), ("true", _("Yes")), ("false", _("No"))]
    return django_filters.BooleanFilter(field, label=label, widget=widget, **more)


class Sorting(django_filters.OrderingFilter):
    """`ordering=name` or `-name`. Ties are broken by id, so that pages neither repeat nor skip a record."""

    def __init__(self, **fields: str) -> None:
        super().__init__(fields={lookup: name for name, lookup in fields.items()}, widget=forms.HiddenInput)

    def filter(self, queryset: models.QuerySet, value: Any) -> models.QuerySet:
        chosen = [self.get_ordering_value(name) for name in value or () if name]
        return queryset.order_by(*chosen, "-pk") if chosen else queryset


class RecordFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Search"), method="search", max_length=200)

    def search(self, queryset: Any, name: str, words: str) -> Any:
        return queryset.matching(words)
