from django.utils.translation import gettext_lazy as _

from certificates.models import Certificate, CertificateStatus
from labcal.core.web.filters import DayFilter, IdFilter, RecordFilters, Sorting, choices


class CertificateFilters(RecordFilters):
    status = choices("status", _("Status"), CertificateStatus.choices)
    issued_from = DayFilter("issued_on", "gte", label=_("Issued from"))
    issued_to = DayFilter("issued_on", "lte", label=_("Issued until"))
    due_by = DayFilter("due_on", "lte", label=_("Due by"))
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
        status="status",
    )

    class Meta:
        model = Certificate
        fields: list[str] = []
