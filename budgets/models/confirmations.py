from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from budgets.models.runs import Run
from labcal.core.models import Record


class Confirmation(Record):
    """A technician's statement that a suspicious result is right. It applies to the finding with its key."""

    owner_field = "run"
    frozen_fields = ("run", "key", "code", "finding", "person", "reason", "confirmed_at")
    undeletable = True

    run = models.ForeignKey(Run, models.PROTECT, related_name="confirmations", verbose_name=_("run"))
    key = models.CharField(_("fingerprint of the finding"), max_length=64)
    code = models.CharField(_("code"), max_length=60)
    # As the person read it.
    finding = models.TextField(_("finding"))
    person = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("person"))
    reason = models.CharField(_("reason"), max_length=500)
    # Earlier than `created_at` in a replacement, which takes over its original's.
    confirmed_at = models.DateTimeField(_("confirmed"))

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["run", "key"], name="finding_confirmed_once")]
        verbose_name = _("confirmation")
        verbose_name_plural = _("confirmations")

    def __str__(self) -> str:
        return f"{self.run}: {self.code}"
