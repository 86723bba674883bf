"""What each event says. It is queued in the transaction of the change, so none is lost and none is false."""

from datetime import date
from typing import Any

from django.conf import settings
from django.dispatch import receiver

from certificates.issuing import signals
from certificates.models import Certificate
from certificates.notices.models import Notice
from certificates.notices.signals import notice_issued
from certificates.webhooks import deliveries
from certificates.webhooks.models import Event, Webhook
from instruments.models import CheckPlan, Standard
from instruments.standards.signals import standard_due


def _announce(event: Event, subject: str, data: dict[str, Any]) -> None:
    for webhook in Webhook.objects.filter(is_active=True):
        if event in webhook.events:
            deliveries.queue(webhook, event.value, subject, data)


def _about(event: Event, certificate: Certificate) -> None:
    plain = ("id", "number", "status", "subject", "serial_number", "tag", "customer_name")
    dated = ("measured_on", "issued_on", "due_on", "withdrawn_on", "withdrawn_reason")
    data = {
        **{name: getattr(certificate, name) for name in (*plain, *dated)},
        **{name: getattr(certificate, f"{name}_id") for name in ("customer", "instrument", "job", "replaces")},
        "replaced_by": Certificate.objects.filter(replaces=certificate).values_list("pk", flat=True).first(),
        "pdf_sha256": certificate.pdf and certificate.pdf.sha256,
        "verification_url": settings.LABCAL_URL + certificate.check_path,
    }
    _announce(event, certificate.number, data)


@receiver(signals.pdf_ready)
def _issued(certificate: Certificate, **others: Any) -> None:
    """Not before the PDF is ready, because fetching it is the first thing that a receiver does."""
    _about(Event.ISSUED, certificate)


@receiver(signals.replaced)
def _replaced(certificate: Certificate, **others: Any) -> None:
    _about(Event.REPLACED, certificate)


@receiver(signals.withdrawn)
def _withdrawn(certificate: Certificate, **others: Any) -> None:
    _about(Event.WITHDRAWN, certificate)


@receiver(notice_issued)
def _notice_issued(notice: Notice, **others: Any) -> None:
    reference = notice.nonconformity.number
    items = list(notice.items.values("certificate", "outcome"))
    data = {"id": notice.pk, "reference": reference, "customer": notice.customer_id, "issued_on": notice.issued_on}
    _announce(Event.NOTICE, reference, data | {"items": items})


@receiver(standard_due)
def _due(standard: Standard, plan: CheckPlan | None, due_on: date, overdue: bool, **others: Any) -> None:
    data = {name: getattr(standard, name) for name in ("id", "code", "description", "serial_number")}
    due = {"check_plan": plan and plan.pk, "due_on": due_on, "overdue": overdue}
    _announce(Event.STANDARD_DUE, standard.code, data | due)
