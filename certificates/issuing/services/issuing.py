"""Numbering and freezing."""

import secrets
from datetime import date

from django.utils import timezone
from django.utils.translation import gettext

from budgets.models import Run
from budgets.scope.authorisations import require_authorised
from budgets.scope.models import Duty
from certificates.content.changes import with_changes
from certificates.content.frozen import Content
from certificates.issuing import signals
from certificates.issuing.draft import person
from certificates.issuing.review import Review
from certificates.issuing.services.pdfs import request_pdf
from certificates.issuing.services.review import awaiting_decision, take_step
from certificates.models import Certificate, CertificateStatus, ReviewAction
from instruments.models import Calibration
from instruments.standards.services import lock_calibration
from labcal.core import address
from labcal.core.errors import Conflict
from labcal.core.models import Counter, User
from labcal.core.permissions import require
from labcal.core.services import change
from labcal.messages import Refused


def issue(
    actor: User, run: Run, version: int | None = None, *, fingerprint: str = "", always_asks: bool = False
) -> Certificate:
    """Issues a submitted run. `version` is the run's and `fingerprint` the Review's, as the signatory saw them."""
    require(actor, "certificates.issue")
    # Comparing a replacement with its original is slow, so it is done before the lock and vouched for under it.
    seen = ready_to_issue(actor, run, version, fingerprint, always_asks)
    content = with_changes(seen.content)
    with change(actor, "certificates.issue"):
        review = ready_to_issue(actor, run, seen.run.version, seen.fingerprint, always_asks)
        certificate = _numbered(actor, review, content)
        certificate.save()
        _lock_calibrations(review.run, content)
        take_step(actor, review.run, ReviewAction.ISSUED)
        request_pdf(certificate)
        if original := certificate.replaces:
            _mark_replaced(original)
        signals.issued.send(Certificate, certificate=certificate)
        if original:
            signals.replaced.send(Certificate, certificate=original, replacement=certificate)
    return certificate


def ready_to_issue(actor: User, run: Run, version: int | None, fingerprint: str, always_asks: bool = False) -> Review:
    review = awaiting_decision(actor, run, version, always_asks)
    require_authorised(actor, run.method, Duty.SIGN)
    if problems := review.blockers:
        raise Refused.because(problems)
    if fingerprint and fingerprint != review.fingerprint:
        text = gettext("Something on the certificate has changed since you opened it. Review the draft again.")
        raise Conflict(text, "fingerprint")
    return review


def _numbered(signatory: User, review: Review, content: Content) -> Certificate:
    run, laboratory = review.run, review.laboratory
    now = timezone.localtime(timezone=laboratory.zone)
    certificate = Certificate(
        number=Counter.next_number(laboratory.certificate_prefix, now.date(), of="certificate"),
        run=run,
        signatory=signatory,
        self_approved=review.took_part(signatory),
        replaces_id=content["replaces"] and content["replaces"]["id"],
        subject=run.title,
        measured_on=run.measured_on,
        issued_on=now.date(),
        due_on=content["due"] and date.fromisoformat(content["due"]["on"]),
        token=secrets.token_urlsafe(18),
    )
    if item := run.item:
        certificate.job, certificate.customer_id = item.job, item.job.customer_id
        certificate.instrument, certificate.customer_name = item.instrument, content["customer"]["name"]
        certificate.subject, certificate.serial_number, certificate.tag = (
            content["item"][key] for key in ("description", "serial_number", "tag")
        )
    certificate.content = content | {
        "issue": {
            "number": certificate.number,
            "issued_on": now.date().isoformat(),
            "issued_at": now.isoformat(timespec="seconds"),
            "signatory": person(signatory),
            "self_approved": certificate.self_approved,
            "verification_url": address.link_to(certificate.check_path),
        }
    }
    return certificate


def _lock_calibrations(run: Run, content: Content) -> None:
    cited = {standard["role"]: standard["calibration"] for standard in content["standards"]}
    for use in run.uses.all():
        if calibration := cited.get(use.role):
            # A standard that was swapped and put back since the evaluation has lost its link.
            use.calibration_id = calibration["id"]
            use.save()
            lock_calibration(use.standard.calibrations.get(pk=calibration["id"]))
    later = [line["calibration"]["id"] for line in content.get("corrections", ()) if line["calibration"]]
    for source in Calibration.objects.filter(pk__in=later):
        lock_calibration(source)


def _mark_replaced(original: Certificate) -> None:
    # One that was withdrawn first stays withdrawn.
    if original.status == CertificateStatus.VALID:
        original.status = CertificateStatus.REPLACED
        original.save(update_fields=["status"])
