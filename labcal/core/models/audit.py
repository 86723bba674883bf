"""The audit trail: one entry for each change, each sealed together with the one before it."""

import hashlib
import hmac
from datetime import UTC
from typing import Any

from django.apps import apps
from django.conf import settings
from django.db import models
from django.db.models.functions import Cast
from django.urls import reverse
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from labcal.core import searching
from labcal.core.attribution import current_attribution
from labcal.core.models.fields import ExactJSONField, to_json


class AuditQuerySet(models.QuerySet["AuditEntry"]):
    def for_user(self, user: Any) -> "AuditQuerySet":
        return self if user.is_active and user.is_staff else self.none()

    def about(self, record: models.Model) -> "AuditQuerySet":
        """Entries for the record and for its parts."""
        return self.filter(owner_type=record._meta.label_lower, owner_id=record.pk).without_sign_ins()

    def without_sign_ins(self) -> "AuditQuerySet":
        return self.exclude(action=AuditEntry.Action.SIGNED_IN)

    def matching(self, words: str) -> "AuditQuerySet":
        """Entries with each of the words in their record's name, person, reason or values."""
        searched = ("record_label", "user_name", "reason", "text_of_changes")
        entries = self.alias(text_of_changes=Cast("changes", models.TextField()))
        return entries.filter(searching.each_in_any(searched, words.split()[: searching.MOST_WORDS]))


class AuditEntry(models.Model):
    class Action(models.TextChoices):
        CREATED = "created", _("Created")
        CHANGED = "changed", _("Changed")
        DELETED = "deleted", _("Deleted")
        SIGNED_IN = "signed_in", _("Signed in")

    class Channel(models.TextChoices):
        PAGE = "page", _("Page")
        API = "api", _("API")
        TASK = "task", _("Task")
        COMMAND = "command", _("Command")

    frozen_fields = (
        *("at", "user", "user_name", "channel", "action", "record_type", "record_id", "record_label"),
        *("owner_type", "owner_id", "changes", "reason", "seal"),
    )
    set_once_fields = ()
    undeletable = True

    at = models.DateTimeField(_("when"), db_index=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    user_name = models.TextField(_("who"), blank=True)
    channel = models.CharField(_("via"), max_length=10, choices=Channel)
    action = models.CharField(_("action"), max_length=10, choices=Action)
    record_type = models.CharField(_("kind of record"), max_length=100)
    record_id = models.BigIntegerField()
    record_label = models.TextField(_("record"))
    # The record on whose page the entry is shown: the record itself, or the one it is a part of.
    owner_type = models.CharField(max_length=100)
    owner_id = models.BigIntegerField()
    changes = ExactJSONField(_("changes"), help_text=_("For each field, its old and its new value."))
    reason = models.TextField(_("reason"), blank=True)
    seal = models.CharField(max_length=64)

    objects = AuditQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["owner_type", "owner_id"]), models.Index(fields=["record_type", "record_id"])]
        verbose_name = _("audit entry")
        verbose_name_plural = _("audit trail")

    def __str__(self) -> str:
        return f"{self.record_label}: {self.get_action_display()}"

    def get_absolute_url(self) -> str:
        return reverse("audit-entry", args=[self.pk])

    @property
    def record_kind(self) -> str:
        return str(capfirst(self.record_model._meta.verbose_name)) if self.record_model else self.record_type

    @property
    def record_model(self) -> type[models.Model] | None:
        try:
            return apps.get_model(self.record_type)
        except LookupError:
            return None

    def seal_after(self, previous_seal: str) -> str:
        """The keyed hash of this entry and the seal before it. Stored trails depend on this list never changing."""
        sealed = [
            previous_seal,
            self.at.astimezone(UTC).isoformat(timespec="microseconds"),
            self.user_id,
            self.user_name,
            self.channel,
            self.action,
            self.record_type,
            self.record_id,
            self.record_label,
            self.owner_type,
            self.owner_id,
            self.changes,
            self.reason,
        ]
        return hmac.new(settings.LABCAL_AUDIT_KEY.encode(), to_json(sealed).encode(), hashlib.sha256).hexdigest()

    @classmethod
    def append(cls, action: str, record: models.Model, owner: models.Model, changes: dict[str, list[Any]]) -> None:
        """Adds an entry. The caller holds the write lock, which keeps the chain in single file."""
        attribution = current_attribution()
        user = attribution.user if attribution.user and attribution.user.is_authenticated else None
        entry = cls(
            at=timezone.now(),
            user_id=user.pk if user else None,
            user_name=user.name_and_username if user else "",
            channel=attribution.channel,
            action=action,
            record_type=record._meta.label_lower,
            record_id=record.pk,
            record_label=str(record),
            owner_type=owner._meta.label_lower,
            owner_id=owner.pk,
            changes=changes,
            reason=attribution.reason,
        )
        entry.seal = entry.seal_after(cls.objects.values_list("seal", flat=True).first() or "")
        entry.save()
