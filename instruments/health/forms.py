from typing import Any

from django.utils.translation import gettext_lazy as _

from instruments.models import CheckPlan, IntermediateCheck, MaintenanceRecord
from labcal.core.web.fields import tick
from labcal.core.web.forms import RecordForm


class PlanForm(RecordForm):
    layout = [
        (_("Check details"), ["name", "instructions"]),
        (_("Acceptance"), ["unit", "expected", "limit"]),
        (_("Frequency"), ["interval_days", "starts_on", "in_use"]),
    ]

    class Meta(RecordForm.Meta):
        model = CheckPlan
        fields = ["name", "instructions", "unit", "expected", "limit", "interval_days", "starts_on", "in_use"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if not self.instance.pk:
            del self.fields["in_use"]
        elif self.instance.checks.exists():
            del self.fields["unit"], self.fields["starts_on"]
            for name in ("expected", "limit"):
                self.fields[name].unit = self.instance.unit  # type: ignore[attr-defined]


class CheckForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = IntermediateCheck
        fields = ["checked_on", "value", "note"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["value"].unit = self.instance.plan.unit  # type: ignore[attr-defined]


class MaintenanceForm(RecordForm):
    take_out_of_service = tick(
        _("Take the standard out of service"),
        help_text=_("No run can be computed with this standard until it is back in service."),
    )

    class Meta(RecordForm.Meta):
        model = MaintenanceRecord
        fields = ["category", "occurred_on", "carried_out_by", "description"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if not self.instance.standard.in_service:
            del self.fields["take_out_of_service"]
