from datetime import date
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from labcal.core.models.base import Record
from labcal.core.models.files import StoredFile
from labcal.core.transactions import write_transaction


@cache
def time_zones() -> list[tuple[str, str]]:
    return [(name, name.replace("_", " ")) for name in sorted(available_timezones() - {"localtime", "Factory"})]


class Laboratory(Record):
    """The one laboratory that this installation runs."""

    IMAGES = ("logo", "accreditation_mark")

    name = models.CharField(_("name"), max_length=200)
    address = models.TextField(_("address"), max_length=600)
    country = models.CharField(
        _("country code"),
        max_length=2,
        blank=True,
        validators=[RegexValidator(r"\A[A-Z]{2}\Z", _("Enter two capital letters, such as BR or DE."))],
        help_text=_("ISO 3166-1. It appears in digital calibration certificates."),
    )
    email = models.EmailField(_("e-mail"), blank=True)
    phone = models.CharField(_("telephone"), max_length=50, blank=True)
    logo = models.ForeignKey(
        StoredFile, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("logo")
    )
    time_zone = models.CharField(
        _("time zone"),
        max_length=64,
        choices=time_zones,
        default="UTC",
        help_text=_("Dates on certificates use this time zone."),
    )
    accreditation_body = models.CharField(
        _("accreditation body"), max_length=200, blank=True, help_text=_("Leave empty unless you are accredited.")
    )
    accreditation_number = models.CharField(_("accreditation number"), max_length=50, blank=True)
    accredited_from = models.DateField(
        _("accredited from"),
        null=True,
        blank=True,
        help_text=_("The first date of the accreditation, not of its latest renewal. Earlier work is not accredited."),
    )
    accredited_until = models.DateField(
        _("accredited until"),
        null=True,
        blank=True,
        help_text=_("No certificate issued after this date claims the accreditation. Leave empty if it has no end."),
    )
    accreditation_mark = models.ForeignKey(
        StoredFile, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("accreditation mark")
    )
    certificate_prefix = models.CharField(
        _("certificate prefix"),
        max_length=12,
        default="CAL",
        validators=[RegexValidator(r"\A[A-Za-z0-9]+\Z", _("Use letters and digits only."))],
        help_text=_("Certificates are numbered by year: with CAL, the first of 2030 is CAL-2030-0001."),
    )
    allow_self_approval = models.BooleanField(
        _("one person may measure and sign"),
        default=False,
        help_text=_("For a one-person laboratory. The certificate then says that one person did both."),
    )
    require_second_factor = models.BooleanField(
        _("signatories must use two-factor authentication"),
        default=False,
        help_text=_("They must set up an authenticator app before they can continue, and then create new API tokens."),
    )
    is_sample = models.BooleanField(_("sample laboratory"), default=False, editable=False)

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_laboratory")]
        verbose_name = _("laboratory")

    def __str__(self) -> str:
        return self.name or "labcal"

    def get_absolute_url(self) -> str:
        return reverse("laboratory")

    @classmethod
    def current(cls) -> "Laboratory":
        """The laboratory; an unsaved one with the defaults until an administrator has described it."""
        # Every request asks, and first() would take twice as long to order the one row.
        return next(iter(cls.objects.all()), None) or cls(id=1)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    def today(self) -> date:
        return timezone.localdate(timezone=self.zone)

    def accreditation_covers(self, day: date) -> bool:
        """Whether its dates do. Without dates, they cover every day."""
        return (self.accredited_from or date.min) <= day <= (self.accredited_until or date.max)

    def clean(self) -> None:
        if self.accredited_from and self.accredited_until and self.accredited_until < self.accredited_from:
            raise ValidationError({"accredited_until": _("The last date must not be before the first date.")})


class Counter(models.Model):
    """A series of numbers. Unlike a database sequence it rolls back with its transaction, so it leaves no gaps."""

    series = models.CharField(max_length=50, primary_key=True)
    last = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.series}: {self.last}"

    @classmethod
    def next_number(cls, prefix: str, day: date, of: str = "") -> str:
        """Such as CAL-2030-0001. Call it in the transaction that saves the numbered record.

        `of` keeps a prefix that people choose from sharing its series with one of labcal's own.
        """
        with write_transaction():
            counter = cls.objects.get_or_create(series=f"{of} {prefix}-{day.year}".strip())[0]
            counter.last += 1
            counter.save()
        return f"{prefix}-{day.year}-{counter.last:04d}"
