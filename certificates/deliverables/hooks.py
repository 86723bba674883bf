from typing import Any

from certificates.deliverables.files import deliverables_of
from certificates.models import Certificate
from labcal.core.models import User
from labcal.core.web import extensions


@extensions.panel(Certificate, "certificates/deliverables.html", order=-5, permission="own.view")
def files_of_certificate(user: User, certificate: Certificate) -> dict[str, Any] | None:
    if not (offered := deliverables_of(certificate)):
        return None
    return {"certificate": certificate, "offered": offered, "has_stages": len({one.stage for one in offered}) > 1}
