from django.utils.translation import gettext_lazy as _

from budgets.methods import method_choices
from budgets.models import Procedure
from labcal.core.web.filters import RecordFilters, Sorting, choices, yes_or_no


class ProcedureFilters(RecordFilters):
    method = choices("method", _("Method"), method_choices)
    in_use = yes_or_no("in_use", _("In use"))
    ordering = Sorting(code="code", title="title", method="method")

    class Meta:
        model = Procedure
        fields: list[str] = []
