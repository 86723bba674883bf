from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments.models.items import Instrument
from labcal.core.models import Customer, ExactJSONField, Record


class Job(Record):
    """Items received together from one customer."""

    customer_path = "customer_id"
    search_fields = ("number", "customer_reference", "customer__name")
    is_numerous = True
    frozen_fields = ("number", "customer")
    set_once_fields = ("moved_to",)
    undeletable = True

    number = models.CharField(_("number"), max_length=40, unique=True, editable=False)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="jobs", verbose_name=_("customer"))
    contact = models.CharField(
        _("contact person"), max_length=200, blank=True, help_text=_("Leave empty to use the customer's usual contact.")
    )
    customer_reference = models.CharField(_("customer's order number"), max_length=200, blank=True)
    received_on = models.DateField(_("received on"))
    due_on = models.DateField(_("promised for"), null=True, blank=True)
    notes = models.TextField(_("notes"), max_length=2000, blank=True, help_text=_("For the laboratory only."))
    # The right customer's job, if this one was under the wrong customer.
    moved_to = models.OneToOneField(
        "self", models.PROTECT, null=True, editable=False, related_name="moved_from", verbose_name=_("moved to")
    )

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["customer", "-id"])]
        verbose_name = _("job")
        verbose_name_plural = _("jobs")

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("job", args=[self.pk])

    @classmethod
    def shown_to_customer(cls) -> models.Q:
        return models.Q(moved_to=None)

    def clean(self) -> None:
        if self.received_on and self.due_on and self.due_on < self.received_on:
            raise ValidationError({"due_on": _("This date is before the date of receipt.")})


class JobItem(Record):
    """One instrument in a job, with what the customer asked for."""

    class State(models.TextChoices):
        RECEIVED = "received", _("Received")
        MEASURING = "measuring", _("Being measured")
        IN_REVIEW = "in_review", _("In review")
        CERTIFIED = "certified", _("Certificate issued")
        CANCELLED = "cancelled", _("Cancelled")

    customer_path = "job__customer_id"
    owner_field = "job"
    search_fields = ("job__number", "instrument__serial_number", "instrument__tag", "job__customer__name")
    is_numerous = True
    unversioned_fields = ("state",)
    frozen_fields = ("job", "instrument")
    set_once_fields = ("moved_to",)
    undeletable = True

    job = models.ForeignKey(Job, models.PROTECT, related_name="items", verbose_name=_("job"))
    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="job_items", verbose_name=_("instrument"))
    condition = models.CharField(_("condition on receipt"), max_length=500)
    points = ExactJSONField(_("requested points"), default=list, blank=True)
    # The run document's `conformity`; empty unless the customer asked for a statement.
    conformity = ExactJSONField(_("statement of conformity"), default=dict, blank=True)
    agreed_interval_months = models.PositiveSmallIntegerField(
        _("agreed calibration interval in months"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(120)],
        help_text=_("Only if the customer agreed to one. The certificate then gives a due date."),
    )
    state = models.CharField(
        _("status"), max_length=12, choices=State, default=State.RECEIVED, editable=False, db_index=True
    )
    # An item that is returned uncalibrated is a cancelled one with this reason, which the customer reads.
    return_reason = models.TextField(_("reason for returning it uncalibrated"), blank=True, editable=False)
    dispatched_on = models.DateField(_("dispatched on"), null=True, blank=True, editable=False)
    moved_to = models.OneToOneField(
        "self", models.PROTECT, null=True, editable=False, related_name="moved_from", verbose_name=_("moved to")
    )

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["job", "instrument"],
                name="instrument_once_in_a_job",
                violation_error_message=_("This instrument is already in the job."),
            )
        ]
        verbose_name = _("item")
        verbose_name_plural = _("items")

    def __str__(self) -> str:
        return f"{self.job}: {self.instrument}"

    def get_absolute_url(self) -> str:
        return reverse("job", args=[self.job_id])

    @classmethod
    def shown_to_customer(cls) -> models.Q:
        return models.Q(job__moved_to=None)

    @property
    def after_moves(self) -> "JobItem":
        """Itself, or the item that has taken its place in the right customer's job."""
        return self.moved_to.after_moves if self.moved_to else self

    def clean(self) -> None:
        if self.job_id and self.instrument_id and self.instrument.customer_id != self.job.customer_id:
            raise ValidationError({"instrument": _("This instrument belongs to another customer.")})
