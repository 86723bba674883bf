"""The chain on the pages of certificates, standards and their calibrations."""

from typing import Any

from django.dispatch import receiver
from django.urls import reverse
from django.utils.translation import gettext

from certificates.chain.dependents import runs_using
from certificates.chain.following import chain_of
from certificates.issuing import signals
from certificates.issuing.listings import certificate_line
from certificates.models import Certificate, CertificateStatus
from certificates.traceability import services
from certificates.traceability.sheets import ProvenanceSheet, stated
from certificates.traceability.views import verdict_badge
from instruments.kinds import kind_for_standard
from instruments.models import Calibration, JobItem, Standard
from instruments.standards import drift
from labcal.core.models import User
from labcal.core.web import extensions
from labcal.core.web.extensions import Line, Listing, listing

drift.as_found_sources.append(services.figures_as_found)


@extensions.panel(Certificate, "certificates/traceability/certificate_panel.html", order=-2, permission="own.view")
def chain_of_certificate(user: User, certificate: Certificate) -> dict[str, Any] | None:
    if not certificate.content["standards"]:
        return None
    chain = chain_of(certificate)
    if not user.is_staff:
        return {"badge": None, "institutes": chain.institutes}
    return {
        "badge": verdict_badge(chain),
        "institutes": chain.institutes,
        "adoption": services.adoption_of(certificate),
    }


@extensions.panel(Certificate, "certificates/traceability/offer_panel.html", order=-10)
def offer_of_certificate(user: User, certificate: Certificate) -> dict[str, Any] | None:
    standard = services.subject_of(certificate) if certificate.status == CertificateStatus.VALID else None
    return {"offered_to": standard} if standard and not services.adoption_of(certificate) else None


@extensions.panel(Standard, "certificates/traceability/standard_panel.html", order=10)
def chain_of_standard(user: User, standard: Standard) -> dict[str, Any]:
    unfinished = [JobItem.State.RECEIVED, JobItem.State.MEASURING, JobItem.State.IN_REVIEW]
    items = JobItem.objects.filter(instrument__standard=standard, state__in=unfinished)
    return {
        "offers": services.waiting_offers(standard)[:5],
        "item": items.select_related("job").first(),
        "can_be_received": bool(standard.instrument_id or kind_for_standard(standard.kind, standard.unit)),
        "dependents": runs_using(standard).distinct().count(),
    }


@extensions.panel(Calibration, "certificates/traceability/calibration_panel.html", order=10)
def chain_of_calibration(user: User, calibration: Calibration) -> dict[str, Any]:
    provenance = getattr(calibration, "provenance", None)
    said = {key: value for key, value in stated(provenance).items() if value}
    return {"adoption": getattr(calibration, "adoption", None), "stated": ProvenanceSheet(stored=said).blocks()}


@receiver(signals.pdf_ready)
def file_with_its_calibration(sender: Any, certificate: Certificate, **others: Any) -> None:
    """For a certificate that was adopted before its PDF had been made."""
    for calibration in Calibration.objects.filter(adoption__certificate=certificate, file=None):
        calibration.file = certificate.pdf
        calibration.save(update_fields=["file"])


@extensions.worklist(55, "standards.edit")
def offers(user: User) -> Listing:
    def line(certificate: Certificate) -> Line:
        usual = certificate_line(certificate)
        return Line(reverse("certificate-adopt", args=[certificate.pk]), usual.title, usual.detail)

    return listing(gettext("Certificates to use as a standard's calibration"), services.waiting_offers(), line)
