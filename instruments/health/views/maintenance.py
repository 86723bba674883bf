from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext_lazy as _

from instruments.equipment.views import STANDARDS
from instruments.health import services
from instruments.health.forms import MaintenanceForm
from instruments.health.views.checks import VoidCheck
from instruments.models import MaintenanceCategory, MaintenanceRecord, Standard
from labcal.core.models import Laboratory
from labcal.core.web.editing import EditPage


class RecordMaintenance(EditPage):
    permission = "standards.edit"
    menu = "standards"
    model = MaintenanceRecord
    form_class = MaintenanceForm
    new_title = _("Record maintenance")
    introduction = _(
        "An adjustment changes the readings, so a thermometer or readout then needs a new calibration. After a repair "
        "or damage, the drift estimate starts again."
    )

    def new_record(self) -> Any:
        return MaintenanceRecord(standard=self.find(Standard, "standard"), occurred_on=Laboratory.current().today())

    def trail(self) -> Sequence[Any]:
        return [STANDARDS, self.record.standard]

    def save(self, record: Any) -> Any:
        return services.record_maintenance(self.user, record, self.form.cleaned_data.get("take_out_of_service", False))


class RecordDamage(RecordMaintenance):
    new_title = _("Report damage")
    introduction = _(
        "Describe what happened and what you saw. Keep the standard in service only if its readings cannot be affected."
    )

    def initial(self) -> dict[str, Any]:
        return {"category": MaintenanceCategory.DAMAGE.value, "take_out_of_service": True}


class VoidMaintenance(VoidCheck):
    model = MaintenanceRecord
