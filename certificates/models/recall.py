from datetime import date
from typing import Any, ClassVar

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from budgets.models import Run, RunState
from certificates.models.certificates import Certificate, CertificateStatus
from instruments.models import Calibration, IntermediateCheck, JobItem, Standard
from instruments.models.standards import KINDS_WITH_ERRORS, LARGEST
from labcal import units
from labcal.core.models import ExactJSONField, MeasureField, Record, Task
from labcal.core.models.base import RecordQuerySet


class Finding(models.TextChoices):
    OUT_OF_TOLERANCE = "out_of_tolerance", _("Out of tolerance")
    FAILED_CHECK = "failed_check", _("Failed a check")
    WITHDRAWN = "withdrawn", _("Certificate withdrawn")
    OTHER = "other", _("Damage or another fault")


class Onset(models.TextChoices):
    UNKNOWN = "unknown", _("Not known")
    DRIFT = "drift", _("It drifted steadily")
    STEP = "step", _("It changed on a known date")
    START = "start", _("Its certificate was wrong from the start")


# The smallest and the largest part of a fault that may have been there on a day.
Share = tuple[float, float]
NONE: Share = (0.0, 0.0)
ANY: Share = (0.0, 1.0)
WHOLE: Share = (1.0, 1.0)


class Nonconformity(Record):
    """That a standard cannot be trusted over a period."""

    search_fields = ("number", "description", "standard__code", "standard__description")
    frozen_fields = ("number", "standard", "opened_by", "opened_on", "newest_calibration_id")
    set_once_fields = ("closed_on", "closed_by")
    undeletable = True

    number = models.CharField(_("number"), max_length=40, unique=True, editable=False)
    standard = models.ForeignKey(Standard, models.PROTECT, related_name="nonconformities", verbose_name=_("standard"))
    finding = models.CharField(_("finding"), max_length=20, choices=Finding)
    description = models.TextField(_("what was found"), max_length=2000)
    failed_check = models.ForeignKey(
        IntermediateCheck, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("failed check")
    )
    doubt_from = models.DateField(
        _("suspect from"), help_text=_("The last date on which the standard was known to be correct.")
    )
    doubt_until = models.DateField(_("suspect until"))
    calibration = models.ForeignKey(
        Calibration,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("only work done with this calibration"),
        help_text=_("Use this for a withdrawn certificate. Leave it empty if the standard itself is faulty."),
    )
    as_found = models.ForeignKey(
        Calibration,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("calibration as found"),
        help_text=_("A later or reissued calibration, before any adjustment. Its values replace those that were used."),
    )
    offset = MeasureField(
        _("offset as found"),
        null=True,
        blank=True,
        help_text=_(
            "This is added to every error in the standard's table. It is positive if the standard read higher than "
            "its certificate stated."
        ),
    )
    offset_uncertainty = MeasureField(
        _("uncertainty U of the offset"),
        null=True,
        blank=True,
        help_text=_("For k = 2. It increases the standard's U."),
    )
    # Empty where replacements were decided on before labcal asked this. Those get the whole fault.
    onset = models.CharField(
        _("when the fault began"),
        max_length=10,
        choices=Onset,
        default=Onset.UNKNOWN,
        blank=True,
        help_text=_(
            "If it is not known, a replacement gets half of the shift and a larger U. Choose another answer only "
            "with evidence, such as intermediate checks."
        ),
    )
    onset_on = models.DateField(
        _("date of the change"), null=True, blank=True, help_text=_("Only if it changed on a known date.")
    )
    # A calibration that was entered after the opening answers the fault, and is not in doubt.
    newest_calibration_id = models.BigIntegerField(_("latest calibration when opened"), default=0, editable=False)
    opened_on = models.DateField(_("opened on"), editable=False)
    opened_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", editable=False, verbose_name=_("opened by")
    )
    task = models.ForeignKey(Task, models.PROTECT, null=True, editable=False, related_name="+", verbose_name=_("task"))
    cause = models.TextField(_("cause"), max_length=2000, blank=True, editable=False)
    action = models.TextField(_("corrective action"), max_length=2000, blank=True, editable=False)
    closed_on = models.DateField(_("closed on"), null=True, editable=False)
    closed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        editable=False,
        verbose_name=_("closed by"),
    )

    class Meta:
        ordering = ["-id"]
        verbose_name = _("nonconformity")
        verbose_name_plural = _("nonconformities")

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("nonconformity", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.closed_on is None

    def doubts(self, calibration_id: int, day: date) -> bool:
        """Whether it concerns the use of its standard, with that calibration, on that day. `direct_uses` agrees."""
        return (
            self.doubt_from <= day <= self.doubt_until
            and self.calibration_id in (None, calibration_id)
            and self.as_found_id != calibration_id <= self.newest_calibration_id
        )

    def doubts_correction(self, source: Calibration) -> bool:
        """Whether it concerns work that an earlier recall corrected with this calibration of its standard."""
        day = self.doubt_from if self.calibration_id else source.calibrated_on
        return self.doubts(source.pk, day) and self.share_on(source) != NONE

    @property
    def found_on(self) -> date:
        """The day on which the standard had the error as found."""
        if self.as_found:
            return self.as_found.calibrated_on
        return self.failed_check.checked_on if self.failed_check else self.doubt_until

    def share_on(self, used: Calibration, day: date | None = None) -> Share:
        """For work with that calibration on that day, by default its own. docs/recall.md derives it."""
        day, last_good = day or used.calibrated_on, max(self.doubt_from, used.calibrated_on)
        if self.onset in ("", Onset.START) or (self.as_found and self.found_on <= used.calibrated_on):
            return WHOLE
        if self.onset_on:
            return ANY if day == self.onset_on else WHOLE if day > self.onset_on else NONE
        if self.found_on <= last_good:
            return ANY
        elapsed = max((day - last_good) / (self.found_on - last_good), 0.0)
        if self.onset == Onset.DRIFT:
            return elapsed, elapsed
        return (1.0, elapsed) if elapsed > 1 else ANY

    def direct_uses(self) -> models.Q:
        """The same as a filter on StandardUse, with the drafts that have not been computed yet."""
        doubted = self.standard.calibrations.filter(pk__lte=self.newest_calibration_id).exclude(
            pk=self.as_found_id or 0
        )
        if self.calibration_id:
            which = models.Q(calibration=self.calibration_id)
        else:
            # The subject of a survey has no calibration either, and its survey does not rest on it.
            which = models.Q(calibration__in=doubted) | models.Q(calibration=None, run__item__isnull=False)
        return which & models.Q(standard=self.standard_id, run__measured_on__range=(self.doubt_from, self.doubt_until))

    def clean(self) -> None:
        if self.standard_id and (faults := dict(self._faults())):
            raise ValidationError(faults)

    def _faults(self) -> Any:
        if self.doubt_from and self.doubt_until and self.doubt_until < self.doubt_from:
            yield "doubt_until", _("This date is before the start of the period.")
        if (self.onset == Onset.STEP) != bool(self.onset_on):
            yield "onset_on", _("Enter this date if the standard changed on a known date, and only then.")
        elif (
            self.onset_on
            and self.doubt_from
            and self.doubt_until
            and not self.doubt_from <= self.onset_on <= min(self.doubt_until, self.found_on)
        ):
            yield "onset_on", _("Enter a date in the suspect period, and not after the fault was found.")
        owners = {
            "calibration": self.calibration,
            "as_found": self.as_found,
            "failed_check": self.failed_check and self.failed_check.plan,
        }
        for name, record in owners.items():
            if record and record.standard_id != self.standard_id:
                yield name, _("This belongs to another standard.")
        if self.as_found and (self.as_found.is_withdrawn or self.as_found == self.calibration):
            yield "as_found", _("This calibration is also withdrawn or suspect.")
        elif (
            self.as_found
            and not self.calibration
            and self.doubt_from
            and self.as_found.calibrated_on <= self.doubt_from
        ):
            yield "as_found", _("Choose a calibration that was made after the start of the suspect period.")
        if self.offset is not None and self.as_found:
            yield "offset", _("Enter either a calibration or an offset.")
        elif self.offset is not None and self.standard.kind not in KINDS_WITH_ERRORS:
            yield "offset", _("Only a thermometer or a readout has an offset. Enter a new survey, and choose it.")
        elif self.offset is not None and abs(self.offset) > LARGEST:
            yield "offset", _("This is too large.")
        if self.offset_uncertainty is not None and self.offset is None:
            yield "offset_uncertainty", _("Enter this only together with an offset.")
        elif self.offset_uncertainty is not None and not 0 <= self.offset_uncertainty <= LARGEST:
            yield "offset_uncertainty", _("Enter an uncertainty of 0 or more.")


# The figures of an impact that a decision is made on.
JUDGED = ("shift", "share", "widening")
# U is printed with two digits, so less than this hardly shows.
NOTABLE_WIDENING = 1.05


def _unit_of_largest_shift(points: list[dict[str, Any]]) -> str:
    """Points that name no unit are from a release whose results were all in °C."""
    largest = max(points, key=lambda point: abs(point["shift"])) if points else {}
    return str(largest.get("unit", units.CELSIUS))


class ImpactQuerySet(models.QuerySet["Impact"]):
    def for_user(self, user: Any) -> "ImpactQuerySet":
        return self.all() if user.is_active and user.is_staff else self.none()

    matching = RecordQuerySet.matching

    def undecided(self) -> "ImpactQuerySet":
        """A certificate that no longer stands, or a run that was cancelled, needs no decision."""
        gone = [CertificateStatus.REPLACED, CertificateStatus.WITHDRAWN]
        return (
            self.filter(decision=None).exclude(run__state=RunState.CANCELLED).exclude(run__certificate__status__in=gone)
        )

    def drafted(self) -> "ImpactQuerySet":
        return self.filter(decision__corrected_run__isnull=False).exclude(
            decision__corrected_run__state=RunState.CANCELLED
        )

    def shift_unit(self) -> str:
        """Empty if their shifts are in different units."""
        evaluated = self.exclude(shift=None).order_by().values_list("points", flat=True)
        return units.shared_unit(map(_unit_of_largest_shift, evaluated.iterator(2000)))

    def in_full(self) -> "ImpactQuerySet":
        """With all that a row shows, and none of the bulky fields."""
        related = ("run__certificate__replaced_by", "run__item__instrument", "run__item__job__customer")
        bulky = ("run__certificate__content", "run__certificate__replaced_by__content", "run__as_found", "run__as_left")
        return self.select_related(
            *related, "decision__corrected_run", "decision__decided_by", "decision__new_item__job"
        ).defer(*bulky)


class Impact(models.Model):
    """A run that rests on the standard in doubt, and what becomes of its results.

    It is no Record: it follows from records, is worked out anew in bulk, and no person enters it.
    """

    is_numerous: ClassVar[bool] = False
    search_fields: ClassVar[tuple[str, ...]] = (
        *("run__number", "run__title", "run__certificate__number"),
        *("run__item__instrument__serial_number", "run__item__job__customer__name"),
    )

    nonconformity = models.ForeignKey(Nonconformity, models.PROTECT, related_name="impacts")
    run = models.ForeignKey(Run, models.PROTECT, related_name="impacts")
    # 1 if it used the standard itself, 2 if it used one that was calibrated against that, and so on.
    level = models.PositiveSmallIntegerField()
    # The ids of the calibrations in doubt that it used.
    calibrations = ExactJSONField(default=list)
    is_examined = models.BooleanField(default=False)
    # Why it could not be evaluated, as a stored message. The figures below are then null, never zero.
    obstacle = ExactJSONField(default=dict)
    points = ExactJSONField(default=list)
    shift = models.FloatField(null=True)
    share = models.FloatField(null=True)
    flips = models.PositiveIntegerField(null=True)
    # The largest corrected U, as a multiple of the stated one. A poor bath moves no result, but widens U.
    widening = models.FloatField(null=True)
    # By role, the id of the calibration that it used and the figures that it should have had.
    # `figures` are those of the worst case, and `replacement` those that a replacement gets.
    corrections = ExactJSONField(default=dict)
    # The `shift` and `widening` of a replacement, or the `obstacle` to one. Empty if the first release examined it.
    replacement = ExactJSONField(default=dict)

    objects = ImpactQuerySet.as_manager()

    class Meta:
        ordering = ["level", "run_id"]
        constraints = [models.UniqueConstraint(fields=["nonconformity", "run"], name="run_listed_once")]
        verbose_name = _("affected result")
        verbose_name_plural = _("affected results")

    def __str__(self) -> str:
        return str(self.certificate or self.run)

    def get_absolute_url(self) -> str:
        return reverse("impact", args=[self.pk])

    @property
    def certificate(self) -> Certificate | None:
        return getattr(self.run, "certificate", None)

    @property
    def decided(self) -> "Decision | None":
        return getattr(self, "decision", None)

    @property
    def shift_unit(self) -> str:
        return _unit_of_largest_shift(self.points)


class Remedy(models.TextChoices):
    STANDS = "stands", _("Keep")
    NOTIFY = "notify", _("Keep and tell the customer")
    REPLACE = "replace", _("Replace or correct")
    REMEASURE = "remeasure", _("Measure again")
    WITHDRAW = "withdraw", _("Withdraw or cancel")


REMEDIES_THAT_KEEP_THE_WORK = (Remedy.STANDS, Remedy.NOTIFY)
REMEDIES_THAT_WITHDRAW = (Remedy.WITHDRAW, Remedy.REMEASURE)


class Decision(Record):
    """What the quality manager decided about one affected result, with the figures that they saw."""

    owner_field = "nonconformity"
    frozen_fields = ("impact",)

    impact = models.OneToOneField(Impact, models.PROTECT, related_name="decision", verbose_name=_("affected result"))
    remedy = models.CharField(_("decision"), max_length=10, choices=Remedy)
    justification = models.TextField(_("justification"), max_length=1000)
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("decided by")
    )
    shift = models.FloatField(_("largest shift"), null=True, blank=True)
    share = models.FloatField(_("shift as a fraction of U"), null=True, blank=True)
    widening = models.FloatField(_("corrected U ÷ stated U"), null=True, blank=True)
    replacement = ExactJSONField(_("shift and U of the replacement"), default=dict, blank=True)
    # The instrument as it came back to be measured again.
    new_item = models.ForeignKey(
        JobItem, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("received again as")
    )
    # The replacement, or the draft itself, that was given the corrected figures.
    corrected_run = models.ForeignKey(
        Run, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("corrected run")
    )

    class Meta:
        ordering = ["id"]
        verbose_name = _("decision")
        verbose_name_plural = _("decisions")

    def __str__(self) -> str:
        return f"{self.impact}: {self.get_remedy_display()}"

    @property
    def nonconformity(self) -> Nonconformity:
        return self.impact.nonconformity

    @property
    def is_drafted(self) -> bool:
        return self.corrected_run is not None and self.corrected_run.state != RunState.CANCELLED

    @property
    def is_withdrawn(self) -> bool:
        certificate = self.impact.certificate
        return certificate is not None and certificate.status != CertificateStatus.VALID

    @property
    def is_carried_out(self) -> bool:
        run, certificate = self.impact.run, self.impact.certificate
        if self.remedy in REMEDIES_THAT_KEEP_THE_WORK or run.state == RunState.CANCELLED:
            return True
        if self.remedy in REMEDIES_THAT_WITHDRAW:
            is_measured = self.new_item is not None and self.new_item.state == JobItem.State.CERTIFIED
            return self.is_withdrawn and (is_measured or self.remedy == Remedy.WITHDRAW)
        # A draft is done with once it has the figures; a certificate, once another has taken its place.
        if certificate is None or self.corrected_run_id == run.pk:
            return self.is_drafted
        return certificate.successor is not None


class Dismissal(Record):
    """That the change which a calibration shows in its standard needs no nonconformity."""

    owner_field = "calibration"
    frozen_fields = ("calibration", "change", "reason", "dismissed_by")
    undeletable = True

    calibration = models.ForeignKey(
        Calibration, models.PROTECT, related_name="dismissals", verbose_name=_("calibration")
    )
    change = models.FloatField(_("change in the error"))
    reason = models.TextField(_("reason"), max_length=1000)
    dismissed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("dismissed by")
    )

    class Meta:
        ordering = ["id"]
        verbose_name = _("dismissed finding")

    def __str__(self) -> str:
        return str(self.calibration)
