"""A list's filters are held to what it knows: one that was passed over would answer with every customer's records."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import django_filters
from django import forms
from django.http import QueryDict
from django.utils.translation import gettext
from rest_framework import serializers

from labcal.core.web.filters import IdFilter
from labcal.messages import Problem, Refused


def require_understood(query: QueryDict, filters: Mapping[str, Any], other_keys: Collection[str]) -> None:
    if problems := list(_problems(query, filters, other_keys)):
        raise Refused.because(problems)


def _problems(query: QueryDict, filters: Mapping[str, Any], other_keys: Collection[str]) -> Iterator[Problem]:
    for key, values in query.lists():
        # Clients of other Django APIs add this out of habit.
        if (key, values) == ("format", ["json"]):
            continue
        known = filters.get(key)
        takes_many = known is not None and known.field_class.widget is forms.MultipleHiddenInput
        if known is None and key not in other_keys:
            yield Problem((key,), gettext("This key is not recognised here."))
        elif len(values) > 1 and not takes_many:
            yield Problem((key,), gettext("The key “%(key)s” is given twice.") % {"key": key})
        elif isinstance(known, IdFilter) and not values[0].strip():
            yield Problem((key,), str(forms.IntegerField.default_error_messages["invalid"]))
        elif isinstance(known, django_filters.BooleanFilter) and values[0] not in ("true", "false", "True", "False"):
            yield Problem((key,), str(serializers.BooleanField.default_error_messages["invalid"]))
