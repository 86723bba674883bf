from typing import Any

from django.urls import reverse
from django.utils.translation import gettext

from certificates.corrections import presentation, services
from certificates.corrections.models import UNDECIDED, AffectedCertificate
from certificates.corrections.views import TITLE, listed
from certificates.models import Certificate
from labcal.core.models import User
from labcal.core.web import extensions
from labcal.core.web.extensions import Line, Listing, MenuItem

extensions.menu.append(MenuItem("quality", 85, TITLE, "affected-certificates"))


def _line(affected: AffectedCertificate) -> Line:
    badge = presentation.decision_badge(affected)
    return Line(
        affected.get_absolute_url(), str(affected), " ".join(presentation.faults(affected)), badge.text, badge.tone
    )


@extensions.worklist(7, services.PERMISSION)
def undecided(user: User) -> Listing:
    title, url = gettext("Certificates that a correction of labcal would change"), reverse("affected-certificates")
    return extensions.listing(title, listed(user).filter(UNDECIDED), _line, f"{url}?needs_decision=true")


@extensions.panel(Certificate, "parts/listing.html", order=-20)
def corrections_of(user: User, certificate: Certificate) -> dict[str, Any] | None:
    listing = extensions.listing(TITLE, listed(user).filter(certificate=certificate), _line)
    return {"listing": listing} if listing.lines else None
