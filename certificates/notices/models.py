from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from certificates.models.certificates import Certificate
from certificates.models.recall import Nonconformity
from labcal.core import mail
from labcal.core.models import Customer, ExactJSONField, Record, RecordQuerySet, TaskStatus
from labcal.core.models.people import languages

LETTER = "notice"
LONGEST_TEXT = 4000
# An item's outcome is a Remedy, or this for a certificate that has left the nonconformity's list.
NOT_AFFECTED = "not_affected"


class Means(models.TextChoices):
    SENT = "sent", _("E-mail from labcal")
    EMAIL = "email", _("E-mail")
    TELEPHONE = "telephone", _("Telephone")
    LETTER = "letter", _("Letter")
    IN_PERSON = "in_person", _("In person")


RECORDED_MEANS = [choice for choice in Means.choices if choice[0] != Means.SENT]


class NoticeStatus(models.TextChoices):
    TOLD = "told", _("Told")
    SENDING = "sending", _("Being sent")
    UNDELIVERED = "undelivered", _("Not delivered")


class NoticeDraft(Record):
    """The quality manager's own wording for one customer."""

    owner_field = "nonconformity"
    frozen_fields = ("nonconformity", "customer")

    nonconformity = models.ForeignKey(
        Nonconformity, models.PROTECT, related_name="notice_drafts", verbose_name=_("nonconformity")
    )
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="+", verbose_name=_("customer"))
    opening = models.TextField(_("text before the results"), max_length=LONGEST_TEXT)
    closing = models.TextField(_("text after the results"), max_length=LONGEST_TEXT, blank=True)
    # The digest of labcal's own wording at the time. With another period or language, the edit is out of date.
    edited_from = models.CharField(_("edited from"), max_length=64)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["nonconformity", "customer"], name="one_notice_draft")]
        verbose_name = _("draft of a notice")
        verbose_name_plural = _("drafts of notices")

    def __str__(self) -> str:
        return f"{self.nonconformity}: {self.customer}"


class NoticeQuerySet(RecordQuerySet["Notice"]):
    def with_delivery(self) -> "NoticeQuerySet":
        """Adds what `status` and `delivery_error` need."""
        tasks = mail.unfinished_tasks(LETTER, notice_id=models.OuterRef("pk"))
        return self.annotate(
            is_on_its_way=models.Exists(tasks.exclude(status=TaskStatus.FAILED)),
            mail_error=models.Subquery(tasks.exclude(error="").values("error")[:1]),
        )


class Notice(Record):
    """What one customer was told, or is being sent. A correction is a new notice."""

    customer_path = "customer_id"
    owner_field = "nonconformity"
    search_fields = ("nonconformity__number", "customer__name")
    digest_fields = ("text",)
    frozen_fields = (
        *("nonconformity", "customer", "language", "opening", "closing", "text"),
        *("issued_on", "issued_by", "means", "told_by", "told_to"),
    )
    set_once_fields = ("told_on",)
    undeletable = True

    nonconformity = models.ForeignKey(
        Nonconformity, models.PROTECT, related_name="notices", verbose_name=_("nonconformity")
    )
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="notices", verbose_name=_("customer"))
    language = models.CharField(_("language"), max_length=10, choices=languages)
    opening = models.TextField(_("text before the results"), max_length=LONGEST_TEXT)
    closing = models.TextField(_("text after the results"), max_length=LONGEST_TEXT, blank=True)
    # All of it, with the results, as an e-mail has it.
    text = models.TextField(_("text"))
    issued_on = models.DateField(_("issued on"))
    issued_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("issued by")
    )
    means = models.CharField(_("how"), max_length=12, choices=Means)
    told_by = models.CharField(_("who told them"), max_length=200)
    # A person's name, or the addresses of an e-mail.
    told_to = models.TextField(_("who was told"))
    # Null until a mail server has accepted the e-mail for one of its addresses.
    told_on = models.DateField(_("told on"), null=True, blank=True)

    objects = NoticeQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        ordering = ["-id"]
        verbose_name = _("notice")
        verbose_name_plural = _("notices")

    def __str__(self) -> str:
        return gettext("Notice %(number)s") % {"number": self.nonconformity.number}

    def get_absolute_url(self) -> str:
        return reverse("notice", args=[self.pk])

    @classmethod
    def shown_to_customer(cls) -> models.Q:
        items = NoticeItem.objects.filter(NoticeItem.shown_to_customer(), notice=models.OuterRef("pk"))
        return models.Q(models.Exists(items))

    @property
    def _delivery(self) -> Any:
        return self if hasattr(self, "mail_error") else Notice.objects.with_delivery().get(pk=self.pk)

    @property
    def status(self) -> NoticeStatus:
        if self.told_on:
            return NoticeStatus.TOLD
        return NoticeStatus.SENDING if self._delivery.is_on_its_way else NoticeStatus.UNDELIVERED

    @property
    def delivery_error(self) -> str:
        """Also while it is tried again, and if only one of several addresses failed."""
        if error := self._delivery.mail_error:
            return str(error)
        is_dropped = self.status == NoticeStatus.UNDELIVERED
        return gettext("It was not sent, because a decision or a value changed first.") if is_dropped else ""


class NoticeItem(Record):
    """What a notice says of one certificate."""

    customer_path = "notice__customer_id"
    owner_field = "notice"
    digest_fields = ("results",)
    frozen_fields = ("notice", "certificate", "outcome", "results")
    undeletable = True

    notice = models.ForeignKey(Notice, models.PROTECT, related_name="items", verbose_name=_("notice"))
    certificate = models.ForeignKey(
        Certificate, models.PROTECT, related_name="notice_items", verbose_name=_("certificate")
    )
    outcome = models.CharField(_("decision"), max_length=20)
    # Rounded values, in no language; certificates.notices.effects has the keys. Empty if they are not known.
    results = ExactJSONField(_("results"), default=list, blank=True)

    class Meta:
        ordering = ["id"]
        verbose_name = _("certificate in a notice")
        verbose_name_plural = _("certificates in notices")

    def __str__(self) -> str:
        return str(self.certificate)

    @classmethod
    def shown_to_customer(cls) -> models.Q:
        return models.Q(certificate__job__moved_to=None)

    def says_the_same(self, other: "NoticeItem") -> bool:
        return (self.outcome, self.results) == (other.outcome, other.results)
