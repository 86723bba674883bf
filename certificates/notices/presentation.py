"""Notices for pages, in the reader's language."""

from collections.abc import Iterable
from typing import Any

from django.utils.translation import gettext

from certificates.models import Certificate
from certificates.notices import wording
from certificates.notices.effects import effects_table
from certificates.notices.models import NOT_AFFECTED, NoticeItem, NoticeStatus
from labcal.core.web.pages import Badge

TONES = {NoticeStatus.TOLD: "good", NoticeStatus.SENDING: "info", NoticeStatus.UNDELIVERED: "bad"}


def status_badge(status: str) -> Badge:
    """Of a notice or a case."""
    if status not in NoticeStatus.values:
        return Badge(gettext("Not told yet"), "warning")
    return Badge(NoticeStatus(status).label, TONES[NoticeStatus(status)])


def latest_items(items: Iterable[NoticeItem]) -> list[NoticeItem]:
    """Of one certificate's items, oldest first, the last of each nonconformity."""
    return list({item.notice.nonconformity_id: item for item in items}.values())


def shown(item: NoticeItem) -> dict[str, Any]:
    return {
        "item": item,
        "instrument": wording.instrument_of(item.certificate),
        "table": item.results and effects_table(item.results),
        "unknown": wording.unknown_effect(item),
        "next_step": wording.next_step(item.outcome, item.certificate),
        "is_cleared": item.outcome == NOT_AFFECTED,
    }


def public_steps(certificate: Certificate) -> list[str]:
    """For anyone who has the certificate's QR code: what happens to it, and no value, name or typed text."""
    items = latest_items(certificate.notice_items.select_related("notice").defer("results", "notice__text"))
    steps = [wording.next_step(item.outcome, certificate) for item in items if item.outcome != NOT_AFFECTED]
    return list(dict.fromkeys(steps))
