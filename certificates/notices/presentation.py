"""Notices for pages, in the reader's language."""

from typing import Any

from django.utils.translation import gettext

from certificates.models import Certificate
from certificates.notices import wording
from certificates.notices.effects import effects_table
from certificates.notices.marks import items_about
from certificates.notices.models import NOT_AFFECTED, NoticeItem, NoticeStatus
from labcal.core.web.pages import Badge

TONES = {NoticeStatus.TOLD: "good", NoticeStatus.SENDING: "info", NoticeStatus.UNDELIVERED: "bad"}


def status_badge(status: str) -> Badge:
    """Of a notice or a case."""
    if status not in NoticeStatus.values:
        return Badge(gettext("Not told yet"), "warning")
    return Badge(NoticeStatus(status).label, TONES[NoticeStatus(status)])


def shown(item: NoticeItem, on: Certificate | None = None) -> dict[str, Any]:
    """`on` is the certificate whose page shows it, which may be a replacement of the item's."""
    certificate = on or item.certificate
    return {
        "item": item,
        "instrument": wording.instrument_of(certificate),
        "table": item.results and effects_table(item.results),
        "unknown": wording.unknown_effect(item),
        "next_step": wording.next_step(item.outcome, certificate),
        "original": certificate.pk != item.certificate_id and item.certificate,
        "is_own": certificate.job_id == item.certificate.job_id,
        "is_cleared": item.outcome == NOT_AFFECTED,
    }


def public_steps(certificate: Certificate) -> list[str]:
    """For anyone who has the certificate's QR code: what happens to it, and no value, name or typed text."""
    items = items_about(certificate)
    steps = [wording.next_step(item.outcome, certificate) for item in items if item.outcome != NOT_AFFECTED]
    return list(dict.fromkeys(steps))
