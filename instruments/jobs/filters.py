from typing import Any

import django_filters
from django.utils.translation import gettext_lazy as _

from instruments.jobs.status import JobStatus, jobs_in_status
from instruments.models import JobItem
from labcal.core.web.filters import DayFilter, IdFilter, RecordFilters, Sorting, choices


class JobFilters(RecordFilters):
    status = choices("status", _("Status"), JobStatus.choices, method="in_status")
    received_from = DayFilter("received_on", "gte", label=_("Received on or after"))
    received_to = DayFilter("received_on", "lte", label=_("Received on or before"))
    customer = IdFilter("customer_id")
    ordering = Sorting(
        number="number", customer="customer__name", received_on="received_on", due_on="due_on", status="status"
    )

    def in_status(self, queryset: Any, name: str, status: str) -> Any:
        return jobs_in_status(queryset, status)


class ItemFilters(RecordFilters):
    job = IdFilter("job_id")
    instrument = IdFilter("instrument_id")
    state = django_filters.ChoiceFilter(choices=JobItem.State.choices)
    ordering = Sorting(job="job__number", state="state")
