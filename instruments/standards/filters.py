from typing import Any

from django.utils.translation import gettext_lazy as _

from instruments.models import StandardKind
from instruments.standards.status import StandardStatus
from labcal.core.web.filters import DayFilter, IdFilter, RecordFilters, Sorting, choices, yes_or_no


class StandardFilters(RecordFilters):
    kind = choices("kind", _("Kind"), StandardKind.choices)
    status = choices("status", _("Status"), StandardStatus.choices)
    due_by = DayFilter("due_on", "lte", label=_("Due by"))
    ordering = Sorting(
        code="code",
        description="description",
        kind="kind",
        serial_number="serial_number",
        valid_until="valid_until",
        status="status",
    )


class CalibrationFilters(RecordFilters):
    standard = IdFilter("standard_id")
    withdrawn = yes_or_no("withdrawn_reason", _("Withdrawn"), method="only_withdrawn")
    ordering = Sorting(calibrated_on="calibrated_on", valid_until="valid_until")

    def only_withdrawn(self, queryset: Any, name: str, wanted: bool) -> Any:
        return queryset.exclude(withdrawn_reason="") if wanted else queryset.filter(withdrawn_reason="")
