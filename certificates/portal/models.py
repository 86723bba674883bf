import secrets
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.core.signing import Signer
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from labcal.core import mail
from labcal.core.models import Customer, Record, RecordQuerySet
from labcal.core.models.people import languages

LIFETIME = timedelta(days=7)
LETTER = "invitation"


class InvitationStatus(models.TextChoices):
    OPEN = "open", _("Waiting")
    UNDELIVERED = "undelivered", _("Not delivered")
    EXPIRED = "expired", _("Expired")
    ACCEPTED = "accepted", _("Accepted")
    REVOKED = "revoked", _("Revoked")


def link_signer() -> Signer:
    """The link is signed with the server's secret, so a copy of the database does not give it away."""
    return Signer(salt="labcal.invitation", sep=".")


def new_nonce() -> str:
    return secrets.token_hex(12)


def new_expiry() -> datetime:
    return timezone.now() + LIFETIME


class InvitationQuerySet(RecordQuerySet["Invitation"]):
    def with_delivery(self) -> "InvitationQuerySet":
        """Saves a list one query for each invitation's status."""
        failure = mail.failure(LETTER, id=models.OuterRef("pk"), version=models.OuterRef("version"))
        return self.annotate(mail_failure=models.Subquery(failure))


class Invitation(Record):
    """Lets whoever has its link make one account, with the customer role and no other."""

    owner_field = "customer"
    search_fields = ("email", "full_name")
    secret_fields = ("nonce",)
    frozen_fields = ("customer", "email")

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="invitations", verbose_name=_("customer"))
    email = models.EmailField(_("e-mail"))
    full_name = models.CharField(_("full name"), max_length=200, blank=True)
    language = models.CharField(_("language"), max_length=10, choices=languages, blank=True)
    nonce = models.CharField(_("link"), max_length=24, unique=True, default=new_nonce, editable=False)
    expires_at = models.DateTimeField(_("expires"), default=new_expiry, editable=False)
    revoked_at = models.DateTimeField(_("revoked"), null=True, editable=False)
    person = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, editable=False, related_name="+", verbose_name=_("person")
    )

    objects = InvitationQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        ordering = ["-id"]
        verbose_name = _("invitation")
        verbose_name_plural = _("invitations")

    def __str__(self) -> str:
        return self.email

    def get_absolute_url(self) -> str:
        return reverse("invitation", args=[self.pk])

    @property
    def status(self) -> InvitationStatus:
        if self.person_id:
            return InvitationStatus.ACCEPTED
        if self.revoked_at:
            return InvitationStatus.REVOKED
        if self.delivery_error:
            return InvitationStatus.UNDELIVERED
        return InvitationStatus.OPEN if self.can_be_accepted else InvitationStatus.EXPIRED

    @property
    def delivery_error(self) -> str:
        """A change makes a new version, so the letter of a settled or renewed invitation no longer counts."""
        listed: Any = self
        if not hasattr(listed, "mail_failure"):
            listed = Invitation.objects.with_delivery().get(pk=self.pk)
        return listed.mail_failure or ""

    @property
    def can_be_accepted(self) -> bool:
        """Even if its e-mail seems to have failed: a restore holds back some that were sent."""
        return not self.is_settled and timezone.now() < self.expires_at

    @property
    def is_settled(self) -> bool:
        return bool(self.person_id or self.revoked_at)

    @property
    def link(self) -> str:
        return settings.LABCAL_URL + reverse("invitation-accept", args=[link_signer().sign(self.nonce)])
