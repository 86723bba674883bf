from datetime import timedelta
from typing import Any

from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext

from certificates.models import Certificate
from certificates.signing.models import SigningKey
from certificates.signing.views import TITLE
from labcal.core.models import User
from labcal.core.web import extensions
from labcal.core.web.extensions import Line, Listing, MenuItem

NOTICE = timedelta(days=30)

extensions.menu.append(MenuItem("settings", 15, TITLE, "signing"))


@extensions.worklist(6, "laboratory.manage")
def key_to_replace(user: User) -> Listing:
    lines = []
    if (key := SigningKey.current()) and not key.generated and key.valid_until < timezone.now() + NOTICE:
        until = gettext("Valid until %(day)s") % {"day": date_format(key.valid_until)}
        lines.append(Line(key.get_absolute_url(), key.subject, badge=until, tone="warning"))
    return Listing(gettext("Signing key to replace"), lines, len(lines))


@extensions.panel(Certificate, "certificates/signing/signature.html", order=10, permission="own.view")
def signature(user: User, certificate: Certificate) -> dict[str, Any] | None:
    return {"certificate": certificate, "key": certificate.signing_key} if certificate.signing_key_id else None
