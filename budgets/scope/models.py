from datetime import date

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods import method_choices, method_named
from instruments.kinds import kind_choices
from labcal import units
from labcal.core.formats import span
from labcal.core.models import MeasureField, Record

_PLAUSIBLE_U = [MaxValueValidator(100)]


class ScopeLine(Record):
    """A line of the accredited scope: the least U that may be stated for a method over a range."""

    undeletable = True
    search_fields = ("note",)

    method = models.CharField(_("method"), max_length=20, choices=method_choices)
    kind = models.CharField(_("kind of item"), max_length=20, choices=kind_choices, blank=True)
    range_low = MeasureField(_("from"), unit=units.CELSIUS, validators=[MaxValueValidator(10_000)])
    range_high = MeasureField(
        _("to"),
        unit=units.CELSIUS,
        validators=[MaxValueValidator(10_000)],
        help_text=_("For a single point, enter the same value again."),
    )
    cmc = MeasureField(
        _("CMC"),
        unit=units.CELSIUS,
        validators=_PLAUSIBLE_U,
        help_text=_("The expanded uncertainty, as stated in your scope of accreditation."),
    )
    cmc_high = MeasureField(
        _("CMC at the upper end"),
        unit=units.CELSIUS,
        null=True,
        blank=True,
        validators=_PLAUSIBLE_U,
        help_text=_("Only if the CMC changes linearly over the range."),
    )
    note = models.CharField(
        _("note"),
        max_length=200,
        blank=True,
        help_text=_("For example, the issue number of your scope of accreditation."),
    )
    valid_from = models.DateField(
        _("valid from"), null=True, blank=True, help_text=_("The first date of measurement that this entry covers.")
    )
    valid_until = models.DateField(
        _("valid until"),
        null=True,
        blank=True,
        help_text=_("When a range or CMC changes, enter the last date here and add a new entry."),
    )
    note = models.CharField(
        _("note"),
        max_length=200,
        blank=True,
        help_text=_("For example, the issue number of your scope of accreditation."),
    )
    in_use = models.BooleanField(
        _("in force"),
        default=True,
        help_text=_("Clear this box to remove the entry from the scope. It stays on record."),
    )

    class Meta:
        ordering = ["method", "kind", "range_low", "range_high", "id"]
        verbose_name = _("scope entry")
        verbose_name_plural = _("scope entries")

    def __str__(self) -> str:
        return f"{self.get_method_display()}, {self.range_text}"

    def get_absolute_url(self) -> str:
        return reverse("scope-line", args=[self.pk])

    @staticmethod
    def in_force_on(day: date) -> models.Q:
        return models.Q(in_use=True) & ~models.Q(valid_from__gt=day) & ~models.Q(valid_until__lt=day)

    @property
    def range_text(self) -> str:
        return span(self.range_low, self.range_high, units.CELSIUS)

    @property
    def cmc_text(self) -> str:
        return span(self.cmc, self.cmc_high or self.cmc, units.CELSIUS)

    def clean(self) -> None:
        faults = {}
        if self.method in dict(method_choices()):
            kinds = method_named(self.method).kinds
            if not kinds:
                faults["method"] = _("This method calibrates no item, so it has no scope.")
            elif self.kind and self.kind not in kinds:
                faults["kind"] = _("The method is not for this kind of item.")
        if self.range_low is not None and self.range_high is not None:
            if self.range_high < self.range_low:
                faults["range_high"] = _("The end of the range cannot be lower than the start.")
            elif self.range_high == self.range_low and self.cmc_high is not None:
                faults["cmc_high"] = _("A single point has one CMC. Leave this empty.")
        for name in ("cmc", "cmc_high"):
            if (value := getattr(self, name)) is not None and value <= 0:
                faults[name] = _("Enter a value greater than 0.")
        if self.valid_from and self.valid_until and self.valid_until < self.valid_from:
            faults["valid_until"] = _("The last date must not be before the first date.")
        if faults:
            raise ValidationError(faults)


class Duty(models.TextChoices):
    PERFORM = "perform", _("Perform")
    SIGN = "sign", _("Sign")


class Authorisation(Record):
    """That a person may perform or sign a method. It is never edited: it expires, or is revoked."""

    owner_field = "person"
    frozen_fields = ("person", "method", "duty", "valid_from", "valid_until", "basis", "granted_by")
    set_once_fields = ("revoked_on",)
    undeletable = True
    search_fields = ("person__full_name", "person__username", "basis")

    person = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="authorisations", verbose_name=_("person")
    )
    method = models.CharField(_("method"), max_length=20, choices=method_choices)
    duty = models.CharField(_("activity"), max_length=10, choices=Duty)
    valid_from = models.DateField(_("valid from"))
    valid_until = models.DateField(_("valid until"), null=True, blank=True)
    basis = models.CharField(_("evidence of competence"), max_length=500, blank=True)
    granted_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", editable=False, verbose_name=_("granted by")
    )
    # The first day on which it no longer holds.
    revoked_on = models.DateField(_("revoked on"), null=True, blank=True, editable=False)
    revoked_reason = models.CharField(_("reason for revoking"), max_length=500, blank=True, editable=False)

    class Meta:
        ordering = ["method", "duty", "-valid_from", "-id"]
        verbose_name = _("authorisation")
        verbose_name_plural = _("authorisations")

    def __str__(self) -> str:
        names = {"person": self.person, "method": self.get_method_display()}
        if self.duty == Duty.SIGN:
            return gettext("%(person)s to sign “%(method)s”") % names
        return gettext("%(person)s to perform “%(method)s”") % names

    def get_absolute_url(self) -> str:
        return f"{reverse('person', args=[self.person_id])}#authorisations"

    def holds_on(self, day: date) -> bool:
        is_revoked = self.revoked_on is not None and day >= self.revoked_on
        return self.valid_from <= day <= (self.valid_until or date.max) and not is_revoked

    def clean(self) -> None:
        if self.valid_from and self.valid_until and self.valid_until < self.valid_from:
            raise ValidationError({"valid_until": _("This date is before the start date.")})
