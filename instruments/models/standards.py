from datetime import date

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments.models.equipment import Equipment
from instruments.models.items import Instrument
from labcal import units
from labcal.core.models import ExactJSONField, MeasureField, Record, StoredFile


class StandardKind(models.TextChoices):
    THERMOMETER = "thermometer", _("Reference thermometer")
    READOUT = "readout", _("Readout")
    BLOCK = "block", _("Dry block")
    BATH = "bath", _("Bath")
    BLACKBODY = "blackbody", _("Blackbody source")
    AUXILIARY = "auxiliary", _("Auxiliary equipment")


class Unit(models.TextChoices):
    CELSIUS = units.CELSIUS, units.CELSIUS
    OHM = units.OHM, units.OHM
    MILLIVOLT = units.MILLIVOLT, units.MILLIVOLT


UNITS_BY_KIND: dict[str, list[Unit]] = {
    StandardKind.THERMOMETER: list(Unit),
    StandardKind.READOUT: [Unit.OHM, Unit.MILLIVOLT, Unit.CELSIUS],
}
# Those whose calibration is a table of errors.
KINDS_WITH_ERRORS = (StandardKind.THERMOMETER, StandardKind.READOUT)
# Beyond any resistance, emf or temperature: a larger figure is a slip, and may overflow a chart.
LARGEST = 1e9


class Standard(Equipment):
    """Equipment of the laboratory's own that a result depends on."""

    search_fields = ("code", "serial_number", "description", "maker", "model")

    code = models.CharField(_("code"), max_length=40, unique=True, help_text=_("Your own short name, such as REF-01."))
    kind = models.CharField(_("kind"), max_length=20, choices=StandardKind)
    unit = models.CharField(_("reading unit"), max_length=4, choices=Unit, default=Unit.CELSIUS)
    resolution = MeasureField(
        _("resolution"), null=True, blank=True, help_text=_("The smallest step of the display, in the reading unit.")
    )
    acceptance_limit = MeasureField(
        _("acceptance limit"),
        null=True,
        blank=True,
        help_text=_(
            "The largest allowed change of the error from one calibration to the next. Use °C for a thermometer, and "
            "the reading unit for a readout."
        ),
    )
    firmware = models.CharField(_("firmware"), max_length=100, blank=True)
    location = models.CharField(_("location"), max_length=200, blank=True)
    in_service = models.BooleanField(_("in service"), default=True)
    out_of_service_reason = models.TextField(_("reason for being out of service"), max_length=1000, blank=True)
    instrument = models.OneToOneField(
        Instrument,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="standard",
        verbose_name=_("calibrated here as"),
        help_text=_("The instrument record that is used when this laboratory calibrates the standard."),
    )

    class Meta:
        ordering = ["code"]
        verbose_name = _("standard")
        verbose_name_plural = _("standards")

    def __str__(self) -> str:
        return f"{self.code} {self.description}"

    def get_absolute_url(self) -> str:
        return reverse("standard", args=[self.pk])

    @property
    def error_unit(self) -> str:
        """The unit of its errors, its drift and its acceptance limit."""
        return self.unit if self.kind == StandardKind.READOUT else Unit.CELSIUS.value

    def calibration_on(self, day: date) -> "Calibration | None":
        """The latest calibration by that day that is not withdrawn, even if it has expired."""
        return next((c for c in self.calibrations.all() if c.calibrated_on <= day and not c.is_withdrawn), None)

    def clean(self) -> None:
        super().clean()
        if self.unit not in UNITS_BY_KIND.get(self.kind, [Unit.CELSIUS]):
            raise ValidationError({"unit": _("This kind of standard is not read in that unit.")})
        if self.resolution is not None and self.resolution <= 0:
            raise ValidationError({"resolution": _("Enter a value greater than 0, or leave it empty.")})
        if self.acceptance_limit is not None and self.kind not in KINDS_WITH_ERRORS:
            raise ValidationError({"acceptance_limit": _("This applies only to a thermometer or a readout.")})
        if self.acceptance_limit is not None and not 0 < self.acceptance_limit <= LARGEST:
            raise ValidationError({"acceptance_limit": _("Enter a limit above 0, or leave it empty.")})
        if not self.in_service and not self.out_of_service_reason:
            raise ValidationError({"out_of_service_reason": _("Enter why the standard is out of service.")})


class Calibration(Record):
    """One calibration of a standard, or one survey of a bath, block or source, with the figures that runs take."""

    owner_field = "standard"
    frozen_fields = ("standard",)
    undeletable = True
    search_fields = ("certificate_number", "issuer", "standard__code")

    standard = models.ForeignKey(Standard, models.PROTECT, related_name="calibrations", verbose_name=_("standard"))
    issuer = models.CharField(_("issuer"), max_length=200)
    accreditation = models.CharField(
        _("issuer's accreditation"),
        max_length=200,
        blank=True,
        help_text=_("The accreditation body and number, if any."),
    )
    certificate_number = models.CharField(_("certificate number"), max_length=100)
    file = models.ForeignKey(
        StoredFile, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("certificate file")
    )
    calibrated_on = models.DateField(_("calibrated on"))
    valid_until = models.DateField(_("valid until"), help_text=_("The last date on which the calibration may be used."))
    # The table of errors, drift, coefficients or survey, as in a run document; instruments.standards.sheets says what.
    figures = ExactJSONField(_("values"), default=dict, blank=True)
    is_locked = models.BooleanField(_("used in an issued certificate"), default=False, editable=False)
    withdrawn_reason = models.TextField(_("reason for withdrawal"), max_length=1000, blank=True, editable=False)

    class Meta:
        ordering = ["-calibrated_on", "-id"]
        verbose_name = _("calibration of a standard")
        verbose_name_plural = _("calibrations of standards")

    def __str__(self) -> str:
        return f"{self.standard.code}: {self.certificate_number}"

    def get_absolute_url(self) -> str:
        return reverse("calibration", args=[self.pk])

    @property
    def is_withdrawn(self) -> bool:
        return bool(self.withdrawn_reason)

    def clean(self) -> None:
        if self.calibrated_on and self.valid_until and self.valid_until < self.calibrated_on:
            raise ValidationError({"valid_until": _("This date is before the date of the calibration.")})
