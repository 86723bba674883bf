from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from labcal import units
from labcal.core.formats import span
from labcal.core.models import MeasureField, Record


class Equipment(Record):
    """What identifies a customer's instrument and one of the laboratory's standards alike."""

    description = models.CharField(_("description"), max_length=200)
    maker = models.CharField(_("manufacturer"), max_length=200, blank=True)
    model = models.CharField(_("model"), max_length=200, blank=True)
    serial_number = models.CharField(
        _("serial number"),
        max_length=200,
        db_index=True,
        help_text=_("If there is no serial number, enter your own identification."),
    )
    range_low = MeasureField(_("range from"), unit=units.CELSIUS, null=True, blank=True)
    range_high = MeasureField(_("range to"), unit=units.CELSIUS, null=True, blank=True)
    notes = models.TextField(_("notes"), max_length=2000, blank=True, help_text=_("For the laboratory only."))

    class Meta:
        abstract = True

    @property
    def range_text(self) -> str:
        return span(self.range_low, self.range_high, units.CELSIUS)

    def covers(self, temperature: float) -> bool:
        return (self.range_low is None or temperature >= self.range_low) and (
            self.range_high is None or temperature <= self.range_high
        )

    def clean(self) -> None:
        if self.range_low is not None and self.range_high is not None and self.range_low > self.range_high:
            raise ValidationError({"range_high": _("The end of the range cannot be lower than the start.")})
