from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from budgets.models import Run, RunState
from instruments.models import Instrument, Job
from labcal.core.models import Customer, ExactJSONField, Record, StoredFile, Task


class CertificateStatus(models.TextChoices):
    VALID = "valid", _("Valid")
    REPLACED = "replaced", _("Replaced")
    WITHDRAWN = "withdrawn", _("Withdrawn")


class Certificate(Record):
    """An issued certificate, or the report of a run without an item. What it says never changes; its status may."""

    customer_path = "customer_id"
    search_fields = ("number", "subject", "serial_number", "tag", "customer_name", "customer__name", "job__number")
    is_numerous = True
    secret_fields = ("token",)
    digest_fields = ("content",)
    unversioned_fields = ("pdf", "dcc", "signing_key", "task", "notice_on")
    frozen_fields = (
        *("number", "run", "customer", "instrument", "job", "signatory", "self_approved", "replaces", "content"),
        *("subject", "serial_number", "tag", "customer_name", "measured_on", "issued_on", "due_on", "token"),
    )
    set_once_fields = ("pdf", "dcc", "signing_key", "withdrawn_on")
    undeletable = True

    number = models.CharField(_("number"), max_length=40, unique=True)
    run = models.OneToOneField(Run, models.PROTECT, related_name="certificate", verbose_name=_("run"))
    # A report has none of these three, so no customer sees it.
    customer = models.ForeignKey(
        Customer, models.PROTECT, null=True, related_name="certificates", verbose_name=_("customer")
    )
    instrument = models.ForeignKey(
        Instrument, models.PROTECT, null=True, related_name="certificates", verbose_name=_("instrument")
    )
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="certificates", verbose_name=_("job"))
    signatory = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("authorised by")
    )
    self_approved = models.BooleanField(_("measured and authorised by the same person"), default=False)
    replaces = models.OneToOneField(
        "self", models.PROTECT, null=True, related_name="replaced_by", verbose_name=_("replaces")
    )
    # All that it shows; certificates.content says what.
    content = ExactJSONField(_("content"))
    # Copies from the content, for lists, filters and searches.
    subject = models.CharField(_("subject"), max_length=200)
    serial_number = models.CharField(_("serial number"), max_length=200, blank=True, db_index=True)
    tag = models.CharField(_("customer's tag"), max_length=200, blank=True)
    customer_name = models.CharField(_("issued to"), max_length=200, blank=True)
    measured_on = models.DateField(_("measured on"))
    issued_on = models.DateField(_("issued on"), db_index=True)
    due_on = models.DateField(_("due on"), null=True)
    # The unguessable part of the public page's address.
    token = models.CharField(_("verification token"), max_length=40, unique=True)

    pdf = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", verbose_name="PDF")
    # The very bytes that the PDF embeds.
    dcc = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", verbose_name="DCC")
    signing_key = models.ForeignKey(
        "certificates.SigningKey", models.PROTECT, null=True, related_name="+", verbose_name=_("signing key")
    )
    task = models.ForeignKey(Task, models.PROTECT, null=True, related_name="+", verbose_name=_("task"))
    status = models.CharField(
        _("status"), max_length=12, choices=CertificateStatus, default=CertificateStatus.VALID, db_index=True
    )
    withdrawn_on = models.DateField(_("withdrawn on"), null=True)
    withdrawn_reason = models.TextField(_("reason for withdrawal"), max_length=1000, blank=True)
    # The date of the latest notice that says that a nonconformity affects it; certificates.notices keeps it.
    notice_on = models.DateField(_("notice issued on"), null=True)

    class Meta:
        ordering = ["-id"]
        indexes = [
            models.Index(fields=["customer", "-id"]),
            models.Index(fields=["instrument", "-measured_on", "-id"]),
            models.Index(fields=["due_on"]),
            models.Index(fields=["id"], condition=models.Q(pdf=None), name="certificates_without_pdf"),
        ]
        verbose_name = _("certificate")
        verbose_name_plural = _("certificates")

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("certificate", args=[self.pk])

    @classmethod
    def shown_to_customer(cls) -> models.Q:
        return models.Q(job__moved_to=None)

    @property
    def is_of_moved_job(self) -> bool:
        """It names the wrong customer, who is to hear no more of it."""
        return Job.objects.filter(pk=self.job_id or 0, moved_to__isnull=False).exists()

    @property
    def check_path(self) -> str:
        return reverse("certificate-check", args=[self.token])

    @property
    def is_valid_with_notice(self) -> bool:
        return self.status == CertificateStatus.VALID and self.notice_on is not None

    @property
    def successor(self) -> "Certificate | None":
        return getattr(self, "replaced_by", None)

    @property
    def open_replacement(self) -> "Replacement | None":
        """The replacement that is being drafted or reviewed."""
        return self.replacements.filter(run__state__in=[RunState.DRAFT, RunState.SUBMITTED]).first()


class Replacement(Record):
    """Says that a run, once it is issued, replaces a certificate. Cancelling the run abandons it."""

    owner_field = "run"
    frozen_fields = ("original", "run", "reason")

    original = models.ForeignKey(Certificate, models.PROTECT, related_name="replacements", verbose_name=_("replaces"))
    run = models.OneToOneField(Run, models.PROTECT, related_name="replacement", verbose_name=_("run"))
    reason = models.TextField(_("reason"), max_length=1000)
    # Otherwise it takes the scope and accreditation that the records give for its date, as any other run does.
    keeps_scope = models.BooleanField(_("keeps the original's scope"), default=True)
    scope_reason = models.TextField(_("reason for the choice of scope"), max_length=1000, blank=True)

    class Meta:
        ordering = ["-id"]
        verbose_name = _("replacement")
        verbose_name_plural = _("replacements")

    def __str__(self) -> str:
        return f"{self.run} → {self.original}"
