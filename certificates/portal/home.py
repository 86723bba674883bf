"""The overview as a customer's home page."""

from datetime import date
from typing import Any

from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext

from certificates.issuing.due import due_badge
from certificates.issuing.listings import status_badge
from certificates.models import CertificateStatus
from certificates.portal.overview import STEPS, Overview
from labcal.core.models import User
from labcal.core.web.extensions import Line, listing
from labcal.core.web.pages import Badge

MOST_ITEMS = 12


def home_panel(user: User, record: None) -> dict[str, Any] | None:
    if not user.is_customer:
        return None
    overview = Overview.of(user)
    latest = listing(gettext("Latest certificates"), overview.latest, _news_line, reverse("certificates"), most=6)
    due = listing(
        gettext("Upcoming due dates"), overview.due, lambda one: due_line(one, overview.today), reverse("due")
    )
    return {
        "customer": user.customer,
        "items": [(item, STEPS.index(item.state)) for item in overview.in_laboratory[:MOST_ITEMS]],
        "item_count": overview.in_laboratory.count(),
        "new_count": overview.new.count(),
        "due_count": overview.due_soon.count(),
        "steps_of_work": STEPS,
        "latest": latest,
        "due": due,
    }


def _joined(*parts: str) -> str:
    return " · ".join(filter(None, parts))


def _news_line(certificate: Any) -> Line:
    happened = {
        CertificateStatus.VALID: gettext("Issued on %(day)s"),
        CertificateStatus.REPLACED: gettext("Replaced on %(day)s"),
        CertificateStatus.WITHDRAWN: gettext("Withdrawn on %(day)s"),
    }[certificate.status] % {"day": date_format(certificate.withdrawn_on or certificate.status_on)}
    if certificate.is_valid_with_notice:
        happened = gettext("Notice of %(day)s") % {"day": date_format(certificate.notice_on)}
    badge, title = status_badge(certificate), f"{certificate.number}: {certificate.subject}"
    detail = _joined(certificate.serial_number, certificate.tag, happened)
    return Line(certificate.get_absolute_url(), title, detail, badge.text, badge.tone)


def due_line(certificate: Any, today: date) -> Line:
    badge = due_badge(certificate, today) or Badge("")
    detail = _joined(certificate.tag, gettext("Due on %(day)s") % {"day": date_format(certificate.next_due_on)})
    title = f"{certificate.subject}, {certificate.serial_number}"
    return Line(reverse("instrument", args=[certificate.instrument_id]), title, detail, badge.text, badge.tone)
