from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from budgets.models import Run
from labcal.core.models import Record


class ReviewAction(models.TextChoices):
    SUBMITTED = "submitted", _("Submitted")
    TAKEN_BACK = "taken_back", _("Taken back from review")
    RETURNED = "returned", _("Returned")
    ISSUED = "issued", _("Issued")


class ReviewStep(Record):
    """One move of a run between the technician and the signatory."""

    owner_field = "run"
    frozen_fields = ("run", "action", "person", "comment")
    undeletable = True

    run = models.ForeignKey(Run, models.PROTECT, related_name="review_steps", verbose_name=_("run"))
    action = models.CharField(_("step"), max_length=12, choices=ReviewAction)
    person = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("person"))
    comment = models.TextField(_("comment"), max_length=2000, blank=True)

    class Meta:
        ordering = ["id"]
        verbose_name = _("review step")
        verbose_name_plural = _("review steps")

    def __str__(self) -> str:
        return f"{self.run}: {self.get_action_display()}"
