"""A notice's words, in the active language. They never use a nonconformity's own texts or a justification."""

from collections.abc import Sequence

from django.utils.formats import date_format
from django.utils.translation import gettext

from certificates.models import Certificate, CertificateStatus
from certificates.models.recall import Finding, Nonconformity, Remedy
from certificates.notices.effects import effects_lines
from certificates.notices.models import NOT_AFFECTED, NoticeItem
from labcal.core.mail import one_line
from labcal.core.models import Laboratory


def usual_opening(nonconformity: Nonconformity, is_correction: bool) -> str:
    findings: dict[str, str] = {
        Finding.OUT_OF_TOLERANCE: gettext("A calibration showed that one of our standards was out of tolerance."),
        Finding.FAILED_CHECK: gettext("One of our standards failed a check between its calibrations."),
        Finding.WITHDRAWN: gettext("The calibration certificate of one of our standards has been withdrawn."),
    }
    period = {"first": date_format(nonconformity.doubt_from), "last": date_format(nonconformity.doubt_until)}
    found = [
        findings.get(nonconformity.finding) or gettext("We found a fault in one of our standards."),
        gettext("It may have been wrong from %(first)s to %(last)s.") % period,
        gettext("We have reviewed the results that depend on it, directly or through other standards."),
    ]
    correction = [gettext("For the certificates below, this notice replaces our earlier one.")] if is_correction else []
    return "\n\n".join([*correction, " ".join(found)])


def usual_closing() -> str:
    laboratory = Laboratory.current()
    advice = gettext(
        "Please check whether this affects measurements that you made with these instruments. Contact us if you have "
        "questions. We are sorry for the trouble."
    )
    return "\n".join([f"{advice}\n", *filter(None, [laboratory.name, laboratory.email, laboratory.phone])])


def subject(nonconformity: Nonconformity) -> str:
    return gettext("Notice %(number)s about your calibration certificates") % {"number": nonconformity.number}


def worst_case_note() -> str:
    return gettext(
        "The worst case assumes that the standard had its whole error when we measured. A new certificate may state "
        "other values."
    )


def next_step(outcome: str, certificate: Certificate) -> str:
    """What has happened to the certificate, or else what will."""
    if certificate.status != CertificateStatus.VALID and certificate.successor:
        return gettext("Certificate %(number)s has replaced it.") % {"number": certificate.successor.number}
    if certificate.status == CertificateStatus.WITHDRAWN and outcome not in (Remedy.REPLACE, Remedy.REMEASURE):
        return gettext("The laboratory has withdrawn this certificate. Do not use it.")
    steps: dict[str, str] = {
        NOT_AFFECTED: gettext("A further review showed that this certificate is not affected."),
        Remedy.NOTIFY: gettext("The certificate remains valid, but its results may be affected."),
        Remedy.REPLACE: gettext("The laboratory will replace this certificate. Do not rely on its results."),
        Remedy.WITHDRAW: gettext("The laboratory will withdraw this certificate. Do not rely on its results."),
        Remedy.REMEASURE: gettext(
            "The instrument must be returned to the laboratory and measured again. Do not rely on these results."
        ),
    }
    return steps[outcome]


def unknown_effect(item: NoticeItem) -> str:
    is_unknown = not item.results and item.outcome != NOT_AFFECTED
    return gettext("The effect on its results could not be calculated.") if is_unknown else ""


def instrument_of(certificate: Certificate) -> str:
    parts = [
        certificate.subject,
        gettext("serial number %(number)s") % {"number": certificate.serial_number},
        certificate.tag and gettext("your tag %(tag)s") % {"tag": certificate.tag},
        gettext("measured on %(day)s") % {"day": date_format(certificate.measured_on)},
    ]
    return one_line(", ".join(filter(None, parts)))


def whole_text(opening: str, items: Sequence[NoticeItem], closing: str) -> str:
    note = worst_case_note() if any(item.results for item in items) else ""
    return "\n\n".join(filter(None, [opening, *map(_paragraph, items), note, closing]))


def _paragraph(item: NoticeItem) -> str:
    certificate = item.certificate
    heading = f"{certificate.number}: {instrument_of(certificate)}"
    lines = [heading, *effects_lines(item.results), unknown_effect(item), next_step(item.outcome, certificate)]
    return "\n".join(filter(None, lines))
