"""Tells a customer's people by e-mail that a certificate has been issued, replaced or withdrawn."""

from typing import Any

from django.dispatch import receiver
from django.utils.formats import date_format
from django.utils.translation import gettext

from certificates.issuing import signals
from certificates.models import Certificate, CertificateStatus
from labcal.core import mail
from labcal.core.address import link_to
from labcal.core.models import User

ISSUED, WITHDRAWN = "certificate.issued", "certificate.withdrawn"


@receiver(signals.pdf_ready)
def _on_pdf_ready(certificate: Certificate, **others: Any) -> None:
    """Also the news of a replacement: one message names both certificates."""
    _tell(ISSUED, certificate)


@receiver(signals.withdrawn)
def _on_withdrawn(certificate: Certificate, **others: Any) -> None:
    _tell(WITHDRAWN, certificate)


def _readers(certificate: Certificate) -> list[User]:
    if certificate.is_of_moved_job:
        return []
    people = certificate.customer.people.filter(is_active=True).exclude(email="") if certificate.customer else []
    return [person for person in people if person.is_customer]


def _tell(letter: str, certificate: Certificate) -> None:
    for person in _readers(certificate):
        language = person.language or certificate.content["language"]
        mail.send(letter, person.email, language, certificate_id=certificate.pk, address=person.email.lower())


def _still_for(address: str, certificate_id: int) -> Certificate | None:
    """While the mail server was down, the person may have left, or the job may have been moved."""
    certificate = Certificate.objects.get(pk=certificate_id)
    return certificate if any(person.email.lower() == address for person in _readers(certificate)) else None


@mail.composer(ISSUED)
def _issued(certificate_id: int, address: str) -> mail.Letter | None:
    certificate = _still_for(address, certificate_id)
    if certificate is None:
        return None
    names = {"number": certificate.number, "original": certificate.replaces}
    if original := certificate.content["replaces"]:
        subject = gettext("Certificate %(number)s replaces %(original)s")
        text = gettext("Certificate %(number)s has been issued to replace %(original)s. Stop using %(original)s.")
        return _letter(certificate, subject % names, text % names, original["reason"])
    if certificate.status != CertificateStatus.VALID:
        return None
    text = gettext("Certificate %(number)s has been issued, and its PDF is ready.")
    return _letter(certificate, gettext("Certificate %(number)s is ready") % names, text % names)


@mail.composer(WITHDRAWN)
def _withdrawn(certificate_id: int, address: str) -> mail.Letter | None:
    certificate = _still_for(address, certificate_id)
    if certificate is None:
        return None
    names = {"number": certificate.number}
    subject = gettext("Certificate %(number)s has been withdrawn")
    text = gettext("The laboratory has withdrawn certificate %(number)s. Do not use it.")
    return _letter(certificate, subject % names, text % names, certificate.withdrawn_reason)


def _letter(certificate: Certificate, subject: str, opening: str, reason: str = "") -> mail.Letter:
    facts = [
        (gettext("Item: %(value)s"), certificate.subject),
        (gettext("Serial number: %(value)s"), certificate.serial_number),
        (gettext("Your tag: %(value)s"), certificate.tag),
        (gettext("Measured on: %(value)s"), date_format(certificate.measured_on)),
        (gettext("Reason: %(value)s"), reason),
    ]
    address = link_to(certificate.get_absolute_url())
    why = gettext("You receive this message because you have an account for %(customer)s.")
    paragraphs = [
        opening,
        "\n".join(text % {"value": mail.one_line(value)} for text, value in facts if value),
        gettext("Sign in to see it: %(address)s") % {"address": address} if address else "",
        why % {"customer": mail.one_line(certificate.customer)},
    ]
    return mail.Letter(subject, paragraphs)
