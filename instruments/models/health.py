"""What happens to a standard between its calibrations."""

from decimal import Decimal

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from instruments.models.standards import LARGEST, Standard, Unit
from labcal.core.models import MeasureField, Record

_BOUNDED = [MinValueValidator(-LARGEST), MaxValueValidator(LARGEST)]


class CheckPlan(Record):
    """An intermediate check that a standard is to pass again and again, such as the ice point."""

    owner_field = "standard"
    frozen_fields = ("standard",)
    undeletable = True
    search_fields = ("name", "standard__code")

    standard = models.ForeignKey(Standard, models.PROTECT, related_name="check_plans", verbose_name=_("standard"))
    name = models.CharField(_("what is checked"), max_length=100, help_text=_("For example, “Ice point”."))
    instructions = models.TextField(_("how it is done"), max_length=2000, blank=True)
    unit = models.CharField(_("reading unit"), max_length=4, choices=Unit, default=Unit.CELSIUS)
    expected = MeasureField(
        _("expected value"),
        validators=_BOUNDED,
        help_text=_("What the standard should read, including its known error. Review this after each calibration."),
    )
    limit = MeasureField(
        _("acceptance limit"),
        validators=_BOUNDED,
        help_text=_("The largest allowed difference (±) between a reading and the expected value."),
    )
    interval_days = models.PositiveSmallIntegerField(
        _("days between checks"), validators=[MinValueValidator(1), MaxValueValidator(3660)]
    )
    starts_on = models.DateField(_("first check due on"))
    in_use = models.BooleanField(
        _("in use"), default=True, help_text=_("Clear this box to end the plan. Its checks stay on record.")
    )

    class Meta:
        ordering = ["standard__code", "name", "id"]
        verbose_name = _("check plan")
        verbose_name_plural = _("check plans")

    def __str__(self) -> str:
        return f"{self.standard.code}: {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("check-plan", args=[self.pk])

    def clean(self) -> None:
        if self.limit is not None and self.limit <= 0:
            raise ValidationError({"limit": _("Enter a value greater than 0.")})


class LogbookEntry(Record):
    """An entry that is never changed or deleted. A wrong one is voided, and stays in view."""

    undeletable = True
    set_once_fields = ("voided_at",)

    recorded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", editable=False, verbose_name=_("recorded by")
    )
    voided_at = models.DateTimeField(_("voided"), null=True, blank=True, editable=False)
    void_reason = models.CharField(_("reason for voiding"), max_length=500, blank=True, editable=False)

    class Meta:
        abstract = True


class IntermediateCheck(LogbookEntry):
    owner_field = "plan"
    frozen_fields = ("plan", "checked_on", "value", "expected", "limit", "passed", "note", "recorded_by")
    search_fields = ("note", "plan__name", "plan__standard__code")

    plan = models.ForeignKey(CheckPlan, models.PROTECT, related_name="checks", verbose_name=_("check plan"))
    checked_on = models.DateField(_("checked on"))
    value = MeasureField(_("reading"), validators=_BOUNDED)
    note = models.TextField(_("note"), max_length=1000, blank=True)
    # Copied from the plan, so that a later change to it cannot alter a verdict.
    expected = MeasureField(_("expected value"), editable=False)
    limit = MeasureField(_("acceptance limit"), editable=False)
    passed = models.BooleanField(_("passed"), editable=False)

    class Meta:
        ordering = ["-checked_on", "-id"]
        verbose_name = _("intermediate check")
        verbose_name_plural = _("intermediate checks")

    def __str__(self) -> str:
        return f"{self.plan}, {date_format(self.checked_on)}"

    def get_absolute_url(self) -> str:
        return reverse("check-plan", args=[self.plan_id])

    @property
    def deviation(self) -> float:
        """Worked out in decimal, so that a reading exactly on the limit is within it."""
        return float(Decimal(repr(self.value)) - Decimal(repr(self.expected)))


class MaintenanceCategory(models.TextChoices):
    MAINTENANCE = "maintenance", _("Maintenance")
    ADJUSTMENT = "adjustment", _("Adjustment")
    REPAIR = "repair", _("Repair")
    DAMAGE = "damage", _("Damage or malfunction")


class MaintenanceRecord(LogbookEntry):
    owner_field = "standard"
    frozen_fields = ("standard", "category", "occurred_on", "description", "carried_out_by", "recorded_by")
    search_fields = ("description", "carried_out_by", "standard__code")

    standard = models.ForeignKey(Standard, models.PROTECT, related_name="maintenance", verbose_name=_("standard"))
    category = models.CharField(_("what happened"), max_length=12, choices=MaintenanceCategory)
    occurred_on = models.DateField(_("date"))
    description = models.TextField(_("description"), max_length=2000)
    carried_out_by = models.CharField(
        _("carried out by"),
        max_length=200,
        blank=True,
        help_text=_("Only if someone else did the work, such as the manufacturer."),
    )

    class Meta:
        ordering = ["-occurred_on", "-id"]
        verbose_name = _("maintenance record")
        verbose_name_plural = _("maintenance records")

    def __str__(self) -> str:
        return f"{self.standard.code}: {self.get_category_display()}, {date_format(self.occurred_on)}"

    def get_absolute_url(self) -> str:
        return f"{reverse('standard', args=[self.standard_id])}#maintenance"


class DueNotice(models.Model):
    """That something has come due, or overdue, and was announced. Its unique key is what makes that happen once."""

    key = models.CharField(max_length=100, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.key


class Reminder(models.Model):
    """That an e-mail about a notice has been queued for a person."""

    notice = models.ForeignKey(DueNotice, models.PROTECT, related_name="reminders")
    recipient = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["notice", "recipient"], name="reminded_once")]

    def __str__(self) -> str:
        return f"{self.notice}: {self.recipient}"
