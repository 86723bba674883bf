from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from certificates.models.certificates import Certificate, CertificateStatus
from labcal.core.models import ExactJSONField, Record, Task
from labcal.metrology import corrections


class CorrectionSweep(models.Model):
    """How far the worker has got through the certificates, for one version's corrections. It is bookkeeping."""

    corrected_to = models.CharField(max_length=20, unique=True)
    # Later certificates were issued with the corrections.
    last_id = models.BigIntegerField()
    reached_id = models.BigIntegerField(default=0)
    task = models.ForeignKey(Task, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return self.corrected_to

    @property
    def is_finished(self) -> bool:
        return self.reached_id >= self.last_id


class AffectedCertificate(Record):
    """A certificate whose values today's labcal would give differently, or could not check."""

    search_fields = ("certificate__number", "certificate__serial_number", "certificate__customer_name")
    frozen_fields = ("certificate", "corrected_to", "corrections", "changes", "problem")
    digest_fields = ("changes",)
    undeletable = True

    certificate = models.ForeignKey(Certificate, models.PROTECT, related_name="+", verbose_name=_("certificate"))
    corrected_to = models.CharField(_("labcal version"), max_length=20)
    # Their codes.
    corrections = ExactJSONField(_("corrections"), default=list, blank=True)
    # docs/corrections.md lists the keys.
    changes = ExactJSONField(_("changes"), default=list, blank=True)
    # Why there are no new values, as a stored message.
    problem = ExactJSONField(_("why it was not evaluated"), default=dict, blank=True)
    share = models.FloatField(_("shift as a fraction of U"), null=True, blank=True)
    widening = models.FloatField(_("corrected U ÷ stated U"), null=True, blank=True)
    verdicts_changed = models.PositiveIntegerField(_("verdicts changed"), default=0)
    kept_because = models.TextField(_("why it remains valid"), max_length=1000, blank=True)
    kept_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("decided by")
    )

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["certificate", "corrected_to"], name="affected_once")]
        verbose_name = _("certificate affected by a correction")
        verbose_name_plural = _("certificates affected by a correction")

    def __str__(self) -> str:
        return self.certificate.number

    def get_absolute_url(self) -> str:
        return reverse("affected-certificate", args=[self.pk])

    @property
    def needs_decision(self) -> bool:
        """`UNDECIDED` agrees."""
        is_valid = self.certificate.status == CertificateStatus.VALID
        return is_valid and self.kept_by_id is None and self.corrected_to == corrections.LATEST


UNDECIDED = models.Q(certificate__status=CertificateStatus.VALID, kept_by=None, corrected_to=corrections.LATEST)
