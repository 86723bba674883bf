from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from instruments.equipment.forms import EQUIPMENT, RANGE
from instruments.models import Calibration, Instrument, Standard
from instruments.models.standards import UNITS_BY_KIND
from labcal.core.folding import with_same
from labcal.core.web.forms import RecordForm

STANDARD_IDENTITY = ["code", *EQUIPMENT, "firmware", "location"]
STANDARD_USE = ["unit", "resolution", *RANGE, "acceptance_limit"]


class StandardForm(RecordForm):
    layout = [
        (_("Identification"), STANDARD_IDENTITY),
        (_("Use"), STANDARD_USE),
        (_("Other details"), ["instrument", "notes"]),
    ]

    class Meta(RecordForm.Meta):
        model = Standard
        fields = [*STANDARD_IDENTITY, *STANDARD_USE, "instrument", "notes"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        standard, fields = self.instance, dict[str, Any](self.fields)
        units = UNITS_BY_KIND.get(standard.kind)
        if units and not (standard.pk and standard.calibrations.exists()):
            fields["unit"].choices = [(unit.value, unit.label) for unit in units]
            if not standard.pk:
                self.initial["unit"] = units[0].value
            fields["unit"].help_text = _(
                "°C if it shows a temperature, Ω for a resistance, mV for an emf. It cannot be changed after the "
                "first calibration."
            )
        else:
            del self.fields["unit"]
            fields["resolution"].unit, fields["acceptance_limit"].unit = standard.unit, standard.error_unit
        if not units:
            del self.fields["resolution"], self.fields["acceptance_limit"]
        # An instrument that stands for the standard is the same object, so it has the same serial number.
        same = [one.pk for one in with_same(Instrument.objects.all(), "serial_number", standard.serial_number)]
        fields["instrument"].queryset = Instrument.objects.filter(pk__in=[*same, standard.instrument_id])
        if not fields["instrument"].queryset.exists():
            del self.fields["instrument"]


class CalibrationForm(RecordForm):
    layout = [
        (_("Certificate"), ["issuer", "accreditation", "certificate_number", "calibrated_on", "valid_until", "upload"])
    ]
    upload = forms.FileField(label=_("Certificate file"), required=False, help_text=_("A PDF or a scan, up to 50 MB."))

    class Meta(RecordForm.Meta):
        model = Calibration
        fields = ["issuer", "accreditation", "certificate_number", "calibrated_on", "valid_until"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if self.instance.is_locked:
            for name in ("issuer", "accreditation", "certificate_number", "calibrated_on"):
                del self.fields[name]
        if self.instance.file_id and self.instance.is_locked:
            del self.fields["upload"]
        elif self.instance.file_id:
            self.fields["upload"].help_text = _("Choose a file only to replace the current one.")
        if "upload" in self.fields and "upload" in self.files:
            self.fields["upload"].help_text = _("Choose the file again, because the browser does not keep it.")
