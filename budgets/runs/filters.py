from typing import Any

from django.utils.translation import gettext_lazy as _

from budgets.methods import method_choices
from budgets.models import Run, RunFile, RunState, StandardUse
from labcal.core.web.filters import DayFilter, IdFilter, RecordFilters, Sorting, choices


class RunFilters(RecordFilters):
    state = choices("state", _("Status"), RunState.choices)
    method = choices("method", _("Method"), method_choices)
    measured_from = DayFilter("measured_on", "gte", label=_("Measured on or after"))
    measured_to = DayFilter("measured_on", "lte", label=_("Measured on or before"))
    item = IdFilter("item_id")
    job = IdFilter("item__job_id")
    instrument = IdFilter("item__instrument_id")
    customer = IdFilter("item__job__customer_id")
    procedure = IdFilter("revision__procedure_id")
    standard = IdFilter("uses__standard_id", method="using")
    technician = IdFilter("technician_id")
    ordering = Sorting(number="id", measured_on="measured_on", state="state", customer="item__job__customer__name")

    class Meta:
        model = Run
        fields: list[str] = []

    def using(self, queryset: Any, name: str, standard: int) -> Any:
        return queryset.filter(pk__in=StandardUse.objects.filter(standard=standard).values("run"))


class RunFileFilters(RecordFilters):
    run = IdFilter("run_id")

    class Meta:
        model = RunFile
        fields: list[str] = []
