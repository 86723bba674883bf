from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments.kinds import kind_choices
from instruments.models.equipment import Equipment
from labcal.core.models import Customer, ExactJSONField


class Instrument(Equipment):
    """A customer's instrument, which may come back for many calibrations."""

    customer_path = "customer_id"
    search_fields = ("serial_number", "tag", "description", "maker", "model", "customer__name")
    is_numerous = True
    undeletable = True

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="instruments", verbose_name=_("customer"))
    kind = models.CharField(_("kind"), max_length=20, choices=kind_choices)
    tag = models.CharField(_("customer's tag"), max_length=200, blank=True)
    # What the kind needs known of it; its ItemKind's sheet says what.
    details = ExactJSONField(_("details"), default=dict, blank=True)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["customer", "-id"])]
        verbose_name = _("instrument")
        verbose_name_plural = _("instruments")

    def __str__(self) -> str:
        return f"{self.description}, {self.serial_number}"

    def get_absolute_url(self) -> str:
        return reverse("instrument", args=[self.pk])

    @classmethod
    def shown_to_customer(cls) -> models.Q:
        """Not one whose every job was moved to another customer."""
        items = cls.job_items.field.model._default_manager.filter(instrument=models.OuterRef("pk"))
        return models.Q(~models.Exists(items)) | models.Q(models.Exists(items.filter(job__moved_to=None)))
