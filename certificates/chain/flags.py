"""What is wrong with a link. A break stops a certificate from being issued; a warning is for the assessor's eye.

What breaks is what makes a number untrustworthy and what the laboratory can mend. Evidence that is merely missing,
and faults in an issuer's own paperwork, warn: no one should be worse off for having entered more.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import Any

from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext

from budgets.presentation.budget import figure
from certificates.chain.corrections import measured_digest
from certificates.chain.links import Flag, Link, Severity
from certificates.content.frozen import outcomes_in
from certificates.models import Certificate, CertificateStatus
from instruments.models import Calibration, Standard, StandardKind
from instruments.standards.history import adjustments
from labcal import units
from labcal.core.formats import number, span
from labcal.messages import Refused
from labcal.metrology.certified import FigureRole, Row
from labcal.metrology.interpolation import widened

# Their figures are differences from a survey, which no institute hands down.
SURVEYED = (StandardKind.BATH, StandardKind.BLOCK)
NOISE = 1 - 1e-9


class Inspector:
    """Flags the links of one level. `subject` is the standard that the foot of the chain calibrates, if any."""

    def __init__(self, links: list[Link], subject: Standard | None) -> None:
        self.subject = subject
        self.adjustments = list(adjustments().filter(standard__in={link.standard.pk for link in links}))
        typed = {link.calibration.certificate_number for link in links if link.calibration and not link.certificate}
        self.ours = {one.number: one for one in Certificate.objects.filter(number__in=typed)}

    def flags(self, link: Link, is_accepted: bool) -> Iterator[Flag]:
        """`is_accepted`: a recall has examined this use and found that the work stands."""
        calibration = link.calibration
        if calibration is None:
            text = gettext("%(code)s had no calibration when %(work)s used it on %(day)s. Enter the one that applied.")
            yield Flag("gap", Severity.BREAK, text % _names(link), link.standard.get_absolute_url())
            return
        yield from self._validity(link, calibration)
        yield from _validity(link, calibration, is_accepted)
        if link.corrects_in:
            yield from _edited(link, calibration)
        else:
            yield from _out_of_service(link)
            yield from _range(link)
            yield from _uncertainty(link)
        yield from self._circle(link, calibration)
        if link.certificate:
            yield from _own_end(link, link.certificate)
        elif (ours := self.ours.get(calibration.certificate_number)) and _is_retyped(calibration, ours):
            text = gettext(
                "%(number)s is this laboratory's own certificate, but it was entered by hand as the calibration of "
                "%(code)s. Withdraw that calibration, then open the certificate and use it as the calibration."
            )
            yield Flag("retyped", Severity.BREAK, text % _names(link), ours.get_absolute_url())
        elif link.standard.kind not in SURVEYED:
            yield from _outside_end(link, calibration)
            yield from _upstream(link, calibration)

    def _validity(self, link: Link, calibration: Calibration) -> Iterator[Flag]:
        day, url = link.work.day, link.standard.get_absolute_url()
        if link.valid_until and link.valid_until < day:
            text = gettext("The calibration of %(code)s had expired on %(until)s when %(work)s used it on %(day)s.")
            yield Flag("expired", Severity.BREAK, text % _names(link, until=date_format(link.valid_until)), url)
        for made in self.adjustments:
            if made.standard_id == link.standard.pk and calibration.calibrated_on < made.occurred_on <= day:
                text = gettext(
                    "%(code)s was adjusted on %(adjusted)s, and not calibrated again before %(work)s used it on "
                    "%(day)s. Open a nonconformity, or void the adjustment if it was entered by mistake."
                )
                severity = Severity.WARNING if link.cleared_in else Severity.BREAK
                yield Flag("gap", severity, text % _names(link, adjusted=date_format(made.occurred_on)), url)

    def _circle(self, link: Link, calibration: Calibration) -> Iterator[Flag]:
        """A thermometer may rest on its own earlier calibration, but not on the one that is being made."""
        if link.standard.kind != StandardKind.THERMOMETER:
            return
        below = list(link.below())
        made = [(one.standard, one.calibration.calibrated_on) for one in below if one.calibration]
        made += [(self.subject, [link, *below][-1].work.day)] if self.subject else []
        if (link.standard, calibration.calibrated_on) in made:
            text = gettext(
                "The chain is circular: the calibration of %(code)s on %(day)s would depend on itself, through "
                "%(work)s. Use a reference that was calibrated independently."
            )
            yield Flag("circle", Severity.BREAK, text % _names(link, day=date_format(calibration.calibrated_on)))


def _names(link: Link, **more: Any) -> dict[str, Any]:
    names = {"code": link.cited["code"], "work": link.work.number, "day": date_format(link.work.day)}
    return names | {"number": link.calibration and link.calibration.certificate_number} | more


def _validity(link: Link, calibration: Calibration, is_accepted: bool) -> Iterator[Flag]:
    certificate = link.certificate

    def invalid(code: str, text: str, url: str, **more: str) -> Flag:
        if is_accepted:
            text = gettext(
                "Certificate %(number)s of %(code)s is no longer valid. The effect was examined in a nonconformity."
            )
        return Flag(code, Severity.WARNING if is_accepted else Severity.BREAK, text % _names(link, **more), url)

    if calibration.is_withdrawn or (certificate and certificate.status == CertificateStatus.WITHDRAWN):
        text = gettext(
            "Certificate %(number)s of %(code)s, which %(work)s used, has been withdrawn. Enter the calibration that "
            "replaces it, and open a nonconformity to examine the affected work."
        )
        yield invalid("withdrawn", text, calibration.get_absolute_url())
    elif certificate and (successor := certificate.successor):
        while successor.successor:
            successor = successor.successor
        url = successor.get_absolute_url()
        if successor.status == CertificateStatus.WITHDRAWN:
            text = gettext(
                "Certificate %(number)s of %(code)s, which %(work)s used, was replaced by %(successor)s, which has "
                "been withdrawn. Enter the calibration that replaces it, and open a nonconformity to examine the "
                "affected work."
            )
            yield invalid("withdrawn", text, url, successor=successor.number)
        elif _figures(successor, calibration) == _figures(certificate, calibration):
            text = gettext(
                "Certificate %(number)s of %(code)s has been replaced by %(successor)s, with the same values."
            )
            yield Flag("replaced", Severity.WARNING, text % _names(link, successor=successor.number), url)
        else:
            text = gettext(
                "Certificate %(number)s of %(code)s, which %(work)s used, has been replaced by %(successor)s, with "
                "different values. Use the replacement as the calibration. Then compute %(work)s again, or replace it."
            )
            yield invalid("replaced", text, url, successor=successor.number)


def _figures(certificate: Certificate, adopted: Calibration) -> list[Any]:
    """Its results, and all that the standard takes from it."""
    figures: list[Any] = []
    for outcome in outcomes_in(certificate.content).values():
        figures += [(row.result.value, row.uncertainty and row.uncertainty.U) for row in outcome.certified.rows]
        with suppress(Refused):
            figures.append(outcome.entries.method.standard_figures(outcome, adopted.standard, adopted.figures))
    return figures


def _edited(link: Link, calibration: Calibration) -> Iterator[Flag]:
    if link.cited["digest"] not in ("", measured_digest(calibration)):
        text = gettext(
            "Certificate %(number)s of %(code)s was edited after %(work)s was corrected with it. Cancel the run, "
            "update the list of %(nonconformity)s, and decide again."
        )
        names = _names(link, nonconformity=link.corrects_in)
        yield Flag("edited", Severity.BREAK, text % names, calibration.get_absolute_url())


def _out_of_service(link: Link) -> Iterator[Flag]:
    """Only a replacement or a corrected draft gets this far with one. Once issued, today no longer matters."""
    if not link.standard.in_service and not link.work.content["issue"]:
        text = gettext("%(code)s is now out of service (%(reason)s). Check whether that affects this result.")
        names = _names(link, reason=link.standard.out_of_service_reason)
        yield Flag("out_of_service", Severity.WARNING, text % names, link.standard.get_absolute_url())


def _range(link: Link) -> Iterator[Flag]:
    # A run is not computed outside the range, so this is one that was narrowed afterwards.
    if outside := [at for at in link.set_points if not link.standard.covers(at)]:
        text = gettext("%(work)s used %(code)s at %(point)s, but its range is %(range)s.")
        names = _names(link, point=number(outside[0], units.CELSIUS), range=link.standard.range_text)
        yield Flag("range_exceeded", Severity.WARNING, text % names, link.standard.get_absolute_url())


def _comparable_uncertainty(link: Link, row: Row) -> float | None:
    """The standard's U in the row's unit. None if the two are of different quantities."""
    found, unit = link.uncertainty_at(row), link.standard.error_unit
    if found is None or units.quantity_of(unit) != units.quantity_of(row.result.unit):
        return None
    return units.convert_difference(found, unit, row.result.unit)


def _uncertainty(link: Link) -> Iterator[Flag]:
    """U may be smaller for good reasons: a smaller k, the mean of two references, a source that is not black."""
    if link.standard.kind != StandardKind.THERMOMETER:
        return
    smaller = [
        (row, row.uncertainty, parent)
        for row in link.work.errors
        if row.uncertainty and (parent := _comparable_uncertainty(link, row)) and parent * NOISE > row.uncertainty.U
    ]
    if not smaller:
        return
    worst, own, parent = min(smaller, key=lambda found: found[1].U / found[2])
    largest_k = max(row["k"] for row in link.entry["figures"]["calibration"])
    is_sole = "second_reference" not in link.work.entries.standards and FigureRole.EXPECTED not in worst.beside
    is_impossible = is_sole and own.U / own.k < parent / largest_k * NOISE
    text = gettext(
        "At %(point)s, %(work)s states U = %(own)s, less than the %(parent)s of its reference %(code)s. Check the "
        "procedure's divisors and coverage factor."
    )
    names = _names(
        link,
        point=number(worst.nominal, worst.nominal_unit),
        own=figure(own.U, 3, worst.result.unit),
        parent=figure(parent, 3, worst.result.unit),
    )
    yield Flag("uncertainty_smaller", Severity.BREAK if is_impossible else Severity.WARNING, text % names)


def _own_end(link: Link, certificate: Certificate) -> Iterator[Flag]:
    if not any(cited["calibration"] for cited in certificate.content["standards"]):
        text = gettext("The traceability chain of %(code)s is incomplete: %(number)s lists no calibrated standard.")
        yield Flag("ends_nowhere", Severity.WARNING, text % _names(link), certificate.get_absolute_url())


def _is_retyped(calibration: Calibration, ours: Certificate) -> bool:
    """Another laboratory may number its certificates as we do."""
    is_same_item = ours.instrument_id is not None and ours.instrument_id == calibration.standard.instrument_id
    is_same_issuer = calibration.issuer.casefold() == ours.content["laboratory"]["name"].casefold()
    return bool(is_same_issuer or (is_same_item and ours.measured_on == calibration.calibrated_on))


def _outside_end(link: Link, calibration: Calibration) -> Iterator[Flag]:
    provenance, names = link.provenance, _names(link, issuer=calibration.issuer)
    url = reverse("calibration-provenance", args=[calibration.pk])
    if not link.institute:
        text = gettext(
            "The traceability chain of %(code)s ends at %(issuer)s. Enter the national institute named on certificate "
            "%(number)s, or mark the issuer as a national institute."
        )
        yield Flag("ends_nowhere", Severity.WARNING, text % names, url)
    elif provenance and not (provenance.issuer_is_institute or calibration.accreditation or provenance.upstream):
        text = gettext(
            "There is no link from %(issuer)s to %(institute)s. No accreditation is recorded for the issuer of "
            "certificate %(number)s of %(code)s. Enter the standards that the issuer used."
        )
        yield Flag("gap", Severity.WARNING, text % (names | {"institute": link.institute}), url)
    if calibration.file is None:
        text = gettext("The file of certificate %(number)s of %(code)s is missing. Attach it to the calibration.")
        yield Flag("no_file", Severity.WARNING, text % names, calibration.get_absolute_url())


def _upstream(link: Link, calibration: Calibration) -> Iterator[Flag]:
    rows = link.provenance.upstream if link.provenance else []
    url = reverse("calibration-provenance", args=[calibration.pk])
    for row in rows:
        if "valid_until" in row and (until := date.fromisoformat(row["valid_until"])) < calibration.calibrated_on:
            text = gettext(
                "The issuer's %(standard)s had expired on %(until)s when %(code)s was calibrated on %(day)s."
            )
            day = date_format(calibration.calibrated_on)
            names = _names(link, standard=row["standard"], until=date_format(until), day=day)
            yield Flag("expired", Severity.WARNING, text % names, url)
    table = calibration.figures.get("calibration") if link.standard.kind == StandardKind.THERMOMETER else None
    if not table:
        return
    # Several standards may share the range between them, and a certificate also lists its readouts.
    ranges = [(row["range_low"], row["range_high"]) for row in rows if {"range_low", "range_high"} <= row.keys()]
    for at in (row["at"] for row in table if ranges):
        if not any(low <= at <= high for low, high in (widened(*one) for one in ranges)):
            text = gettext("%(code)s was calibrated at %(point)s, but its issuer's standards cover %(range)s.")
            reach = "; ".join(span(*one, units.CELSIUS) for one in ranges)
            yield Flag(
                "range_exceeded",
                Severity.WARNING,
                text % _names(link, point=number(at, units.CELSIUS), range=reach),
                url,
            )
            break
    own, parent = min(row["U"] for row in table), min((row["U"] for row in rows if "U" in row), default=0)
    if own < parent:
        text = gettext("Certificate %(number)s of %(code)s states U = %(own)s, less than its issuer's own %(parent)s.")
        names = _names(link, own=number(own, units.CELSIUS), parent=number(parent, units.CELSIUS))
        yield Flag("uncertainty_smaller", Severity.WARNING, text % names, url)
