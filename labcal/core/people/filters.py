import django_filters
from django.utils.translation import gettext_lazy as _

from labcal.core.permissions import Role
from labcal.core.web.filters import IdFilter, RecordFilters, Sorting, choices, yes_or_no


class PersonFilters(RecordFilters):
    role = choices("roles", _("Role"), Role.choices, lookup_expr="icontains")
    is_active = yes_or_no("is_active", _("Can sign in"))
    customer = IdFilter("customer_id")
    ordering = Sorting(name="full_name", username="username", last_login="last_login")


class TokenFilters(django_filters.FilterSet):
    user = IdFilter("user_id")
