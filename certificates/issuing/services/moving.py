"""What becomes of the certificates of a job that is moved to another customer."""

from typing import Any

from django.utils import translation
from django.utils.translation import gettext

from certificates.issuing.draft import wrong_customer_reason
from certificates.issuing.services.amendments import replace, withdraw
from certificates.models import Certificate, CertificateStatus
from instruments.models import Job
from labcal.core.errors import Conflict
from labcal.core.models import User
from labcal.core.permissions import may


def reissue_certificates_of(actor: User, job: Job, **others: Any) -> None:
    """Inside the move. One that was withdrawn before gets no draft, because its results may be wrong."""
    valid = list(Certificate.objects.filter(job=job, status=CertificateStatus.VALID).only("pk").order_by("id"))
    if valid and not may(actor, "certificates.withdraw"):
        raise Conflict(gettext("This job has certificates. Ask a signatory or a quality manager to move it."))
    assert job.moved_to
    with translation.override(job.moved_to.customer.language):
        reason = wrong_customer_reason()
    for certificate in valid:
        if not withdraw(actor, certificate, reason).open_replacement:
            replace(actor, certificate, reason)
