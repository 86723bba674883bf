from typing import Any

import django_filters
from django import forms
from django.utils.translation import gettext

from certificates.issuing.filters import CertificateFilters
from labcal.core.web.filters import IdFilter, RecordFilters


class IdsField(forms.Field):
    """`id=1&id=2`, as ticked boxes send them, or `id=1,2`."""

    widget = forms.MultipleHiddenInput

    def to_python(self, value: Any) -> list[int]:
        ids = [part.strip() for given in value or () for part in given.split(",")]
        if not all(one.isascii() and one.isdigit() and len(one) <= 18 for one in ids):
            raise forms.ValidationError(gettext("Send ids as whole numbers, separated by commas."))
        return [int(one) for one in ids]


class IdsFilter(django_filters.Filter):
    field_class = IdsField


class ChosenCertificates(CertificateFilters):
    id = IdsFilter("pk", "in")


class InvitationFilters(RecordFilters):
    customer = IdFilter("customer_id")
