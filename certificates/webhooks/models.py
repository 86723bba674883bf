import base64
import secrets
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Case, Value, When
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from labcal.core.models import Record, RecordQuerySet, Task, TaskStatus
from labcal.core.permissions import may

PERMISSION = "laboratory.manage"
SECRET_PREFIX = "whsec_"


class Event(models.TextChoices):
    ISSUED = "certificate.issued", _("A certificate is issued")
    REPLACED = "certificate.replaced", _("A certificate is replaced")
    WITHDRAWN = "certificate.withdrawn", _("A certificate is withdrawn")
    NOTICE = "notice.issued", _("A notice to a customer is issued")
    STANDARD_DUE = "standard.due", _("A standard is due soon")


class DeliveryStatus(models.TextChoices):
    PENDING = "pending", _("Waiting")
    DELIVERED = "delivered", _("Delivered")
    FAILED = "failed", _("Failed")


def new_secret() -> str:
    return SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def new_message_id() -> str:
    return f"msg_{secrets.token_hex(16)}"


class WebhookQuerySet(RecordQuerySet["Webhook"]):
    def for_user(self, user: Any) -> "WebhookQuerySet":
        return self.all() if may(user, PERMISSION) else self.none()


class Webhook(Record):
    search_fields = ("name", "url")
    # Some receivers take a key in the address, and all staff read the audit trail.
    secret_fields = ("secret", "url")

    name = models.CharField(
        _("name"), max_length=100, help_text=_("The name of the program that receives the messages.")
    )
    url = models.CharField(_("address"), max_length=1000, help_text=_("For example, https://erp.example.org/labcal."))
    # The audited part of the address: where the laboratory's data goes.
    host = models.CharField(_("host"), max_length=255, blank=True, editable=False)
    events = models.JSONField(_("events"), default=list)
    is_active = models.BooleanField(_("enabled"), default=True)
    secret = models.CharField(_("secret"), max_length=64, default=new_secret, editable=False)

    objects = WebhookQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        ordering = ["name", "id"]
        verbose_name = _("webhook")
        verbose_name_plural = _("webhooks")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("webhook", args=[self.pk])

    @property
    def event_names(self) -> str:
        return ", ".join(event for event in Event.values if event in self.events)

    def clean(self) -> None:
        if not isinstance(self.events, list) or any(event not in Event.values for event in self.events):
            raise ValidationError({"events": _("Choose from the listed events.")})


class DeliveryQuerySet(models.QuerySet["Delivery"]):
    def for_user(self, user: Any) -> Any:
        """With `status`."""
        status = Case(
            When(delivered_at__isnull=False, then=Value(DeliveryStatus.DELIVERED.value)),
            When(task__status=TaskStatus.FAILED, then=Value(DeliveryStatus.FAILED.value)),
            default=Value(DeliveryStatus.PENDING.value),
        )
        return (self.all() if may(user, PERMISSION) else self.none()).annotate(status=status)


class Delivery(models.Model):
    """One message to one webhook. The log is bookkeeping, and no part of the audit trail."""

    webhook = models.ForeignKey(Webhook, models.PROTECT, related_name="deliveries", verbose_name=_("webhook"))
    message_id = models.CharField(_("message id"), max_length=40, unique=True, default=new_message_id)
    event = models.CharField(_("event"), max_length=40)
    subject = models.CharField(_("subject"), max_length=200, blank=True)
    # Exactly what is signed and sent, on every attempt.
    body = models.TextField(_("body"))
    created_at = models.DateTimeField(_("created"), default=timezone.now)
    delivered_at = models.DateTimeField(_("delivered"), null=True)
    # Sending it again starts a new series of attempts, and ends any earlier one.
    series = models.PositiveIntegerField(default=0)
    task = models.ForeignKey(Task, models.SET_NULL, null=True, related_name="+")

    objects = DeliveryQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        verbose_name = _("delivery")
        verbose_name_plural = _("deliveries")

    def __str__(self) -> str:
        return f"{self.event} {self.subject}".strip()

    def get_absolute_url(self) -> str:
        return reverse("webhook-delivery", args=[self.pk])

    @property
    def next_attempt_at(self) -> Any:
        return self.task.not_before if self.task and self.task.status == TaskStatus.PENDING else None


class DeliveryAttempt(models.Model):
    delivery = models.ForeignKey(Delivery, models.CASCADE, related_name="attempts")
    at = models.DateTimeField()
    milliseconds = models.PositiveIntegerField()
    status_code = models.PositiveSmallIntegerField(null=True)
    # The start of the receiver's answer, or why there was none.
    answer = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.at}: {self.status_code or self.answer}"
