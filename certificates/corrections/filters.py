from typing import Any

from django.utils.translation import gettext_lazy as _

from certificates.corrections.models import UNDECIDED, AffectedCertificate
from labcal.core.web.filters import IdFilter, RecordFilters, Sorting, yes_or_no


class AffectedFilters(RecordFilters):
    needs_decision = yes_or_no("kept_by", _("Needs a decision"), method="undecided")
    certificate = IdFilter("certificate_id")
    ordering = Sorting(number="certificate_id", share="share", widening="widening", verdicts_changed="verdicts_changed")

    class Meta:
        model = AffectedCertificate
        fields: list[str] = []

    def undecided(self, queryset: Any, name: str, is_so: bool) -> Any:
        return queryset.filter(UNDECIDED if is_so else ~UNDECIDED)
