from datetime import date
from typing import Any

from django.utils.translation import gettext_lazy as _

from certificates.issuing import due
from certificates.models import Certificate, CertificateStatus
from labcal.core.web.filters import DayFilter, IdFilter, RecordFilters, Sorting, choices, yes_or_no


class CertificateFilters(RecordFilters):
    status = choices("status", _("Status"), CertificateStatus.choices)
    has_notice = yes_or_no("notice_on", _("With a notice"), lookup_expr="isnull", exclude=True)
    issued_from = DayFilter("issued_on", "gte", label=_("Issued on or after"))
    issued_to = DayFilter("issued_on", "lte", label=_("Issued on or before"))
    due_by = DayFilter(label=_("Due by"), method="only_due_by")
    customer = IdFilter("customer_id")
    instrument = IdFilter("instrument_id")
    job = IdFilter("job_id")
    ordering = Sorting(
        number="id",
        subject="subject",
        serial_number="serial_number",
        customer="customer_name",
        measured_on="measured_on",
        issued_on="issued_on",
        due_on="due_on",
        next_due_on="next_due_on",
        status="status",
    )

    class Meta:
        model = Certificate
        fields: list[str] = []

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for_sorting = "next_due_on" in self.data.get("ordering", "")
        self.queryset: Any = due.with_next_due(self.queryset, for_sorting=for_sorting)

    def only_due_by(self, queryset: Any, name: str, day: date) -> Any:
        return due.due_by(queryset, day)
