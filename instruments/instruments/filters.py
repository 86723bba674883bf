from django.utils.translation import gettext_lazy as _

from instruments.kinds import kind_choices
from labcal.core.web.filters import IdFilter, RecordFilters, Sorting, choices


class InstrumentFilters(RecordFilters):
    kind = choices("kind", _("Kind"), kind_choices())
    customer = IdFilter("customer_id")
    ordering = Sorting(
        serial_number="serial_number",
        description="description",
        kind="kind",
        tag="tag",
        maker="maker",
        model="model",
        customer="customer__name",
    )
