"""Marks that something has been done, so that it is not done twice. They are bookkeeping, not records."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from labcal.core.models.fields import ExactJSONField


class Email(models.Model):
    """One message to one address. See labcal.core.mail."""

    identity = models.CharField(max_length=64, unique=True)
    to = models.EmailField()
    language = models.CharField(max_length=10)
    sent_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.to


class IdempotencyKey(models.Model):
    """A request that made a record, and its answer. See labcal.core.web.api.idempotency."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    key = models.CharField(max_length=255)
    fingerprint = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField()
    answer = ExactJSONField()
    created_at = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="idempotency_key_once")]

    def __str__(self) -> str:
        return self.key
