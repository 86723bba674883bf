"""Notices on the home pages, on a certificate's page and on its public page, and as a condition of closing."""

from datetime import timedelta
from typing import Any

from django.db.models import Exists, OuterRef
from django.dispatch import receiver
from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext

from certificates.issuing import signals
from certificates.issuing.views import public
from certificates.models import Certificate
from certificates.notices import cases, marks, presentation, services, wording
from certificates.notices.models import Notice
from certificates.recall import services as recall
from labcal.core.models import Laboratory, User
from labcal.core.web import extensions
from labcal.core.web.extensions import Line, Listing, listing

__all__ = ["services"]

ON_HOME_PAGE_FOR = timedelta(days=90)

recall.closing_checks.append(cases.closing_blockers)
public.notes.append(presentation.public_steps)


@extensions.worklist(7, recall.PERMISSION)
def undelivered(user: User) -> Listing:
    def line(notice: Notice) -> Line:
        url = reverse("nonconformity-customers", args=[notice.nonconformity_id])
        badge = presentation.status_badge(notice.status)
        return Line(url, f"{notice}: {notice.customer}", notice.delivery_error, badge.text, badge.tone)

    later = Notice.objects.filter(
        nonconformity=OuterRef("nonconformity"), customer=OuterRef("customer"), pk__gt=OuterRef("pk")
    )
    untold: Any = Notice.objects.for_user(user).filter(~Exists(later), told_on=None, nonconformity__closed_on=None)
    failing = untold.with_delivery().exclude(is_on_its_way=True, mail_error__isnull=True)
    found = failing.select_related("nonconformity", "customer").defer("text")
    return listing(gettext("Notices that were not delivered"), found, line)


def recent_notices(user: User, record: None) -> dict[str, Any] | None:
    def line(notice: Notice) -> Line:
        return Line(notice.get_absolute_url(), wording.subject(notice.nonconformity), date_format(notice.issued_on))

    if not user.is_customer:
        return None
    recent = Notice.objects.for_user(user).filter(issued_on__gte=Laboratory.current().today() - ON_HOME_PAGE_FOR)
    found = listing("", recent.select_related("nonconformity").defer("text"), line, most=3)
    return {"listing": found} if found.lines else None


extensions.home_panels.append(extensions.Panel(5, "certificates/notices/home.html", recent_notices, "own.view"))


@extensions.panel(Certificate, "certificates/notices/certificate_panel.html", order=-30, permission="own.view")
def notices_of(user: User, certificate: Certificate) -> dict[str, Any] | None:
    items = [presentation.shown(item, certificate) for item in marks.items_about(certificate)]
    return {"items": items, "note": wording.worst_case_note()} if items else None


@receiver(signals.replaced)
def keep_notice(certificate: Certificate, replacement: Certificate, **_: Any) -> None:
    if certificate.notice_on:
        marks.mark(replacement)
