from typing import Any

from certificates.models import Certificate
from instruments.models import Standard
from labcal.core.models import User
from labcal.core.web import extensions


@extensions.panel(Certificate, "certificates/dcc/download_panel.html", order=5, permission="own.view")
def download(user: User, certificate: Certificate) -> dict[str, Any] | None:
    return {"dcc": certificate.dcc} if certificate.dcc else None


@extensions.panel(Standard, "certificates/dcc/upload_panel.html", order=1, permission="standards.edit")
def upload(user: User, standard: Standard) -> dict[str, Any]:
    return {"standard": standard}
