from typing import Any

from django.urls import reverse
from django.utils.translation import gettext

import certificates.portal.news  # noqa: F401
from certificates.issuing import due
from certificates.models import Certificate, CertificateStatus
from certificates.portal import history, invitations
from certificates.portal.home import home_panel
from certificates.portal.views.invitations import invitation_badge
from instruments.jobs.table import JobTable, filler
from instruments.models import Instrument
from labcal.core.models import Customer, Laboratory, User
from labcal.core.web import extensions
from labcal.core.web.pages import Action


@extensions.panel(Instrument, "certificates/portal/due.html", order=-5, permission="own.view")
@extensions.panel(Certificate, "certificates/portal/due.html", order=-5, permission="own.view")
def due_date(user: User, record: Instrument | Certificate) -> dict[str, Any] | None:
    """On a certificate's page only where a later calibration has ended its due date."""
    if isinstance(record, Certificate) and (record.status != CertificateStatus.VALID or not record.due_on):
        return None
    instrument = record.instrument_id if isinstance(record, Certificate) else record.pk
    own = Certificate.objects.for_user(user).filter(instrument=instrument).defer("content")
    latest = due.with_whereabouts(due.with_next_due(due.current(own))).first()
    if latest is None or latest == record:
        return None
    badge = due.due_badge(latest, Laboratory.current().today())
    return {"latest": latest, "badge": badge, "is_on_certificate": isinstance(record, Certificate)}


@extensions.panel(Instrument, "certificates/portal/history.html", order=10, permission="own.view")
def error_history(user: User, instrument: Instrument) -> dict[str, Any] | None:
    if not (results := history.history_of(user, instrument)):
        return None
    return {"charts": history.history_charts(results), "table": history.history_table(results)}


@filler(50, "own.view")
def offer_downloads(table: JobTable) -> None:
    if Certificate.objects.for_user(table.user).filter(job=table.job, status=CertificateStatus.VALID).exists():
        downloads = {
            "certificates-archive": gettext("Certificates as ZIP"),
            "certificates-results": gettext("Results as CSV"),
            "certificates-labels": gettext("Labels"),
        }
        query = f"?job={table.job.pk}&status=valid"
        table.downloads += [Action(label, reverse(name) + query, "own.view") for name, label in downloads.items()]


@extensions.panel(Certificate, "certificates/portal/take_away.html", order=10, permission="own.view")
def downloads_of_certificate(user: User, certificate: Certificate) -> dict[str, Any] | None:
    if certificate.instrument_id is None:
        return None
    return {"query": f"id={certificate.pk}", "has_labels": certificate.status == CertificateStatus.VALID}


@extensions.panel(Customer, "certificates/portal/invitations.html", order=91, permission=invitations.PERMISSION)
def invitations_of(user: User, customer: Customer) -> dict[str, Any]:
    unsettled = customer.invitations.filter(person=None, revoked_at=None).with_delivery()
    return {"invitations": [(invitation, invitation_badge(invitation)) for invitation in unsettled]}


extensions.home_panels.append(extensions.Panel(10, "certificates/portal/home.html", home_panel, "own.view"))
