"""Recording where a calibration comes from: an outside certificate's traceability, or one of our own certificates."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.db.models import Exists, OuterRef, Q
from django.utils.translation import gettext

from budgets.methods import method_choices, method_named
from budgets.models import Stage, StandardUse
from certificates.chain.following import chain_of
from certificates.content.frozen import months_after, outcomes_in
from certificates.models import Certificate, CertificateStatus
from certificates.models.traceability import Adoption, OwnCustomer, Provenance
from certificates.traceability.sheets import ProvenanceSheet, stated
from instruments.instruments import services as items
from instruments.instruments.kinds import PRT, THERMOCOUPLE
from instruments.jobs import services as jobs
from instruments.kinds import kind_for_standard
from instruments.models import Calibration, Instrument, Job, JobItem, Standard
from instruments.models.standards import KINDS_WITH_ERRORS
from instruments.standards import services
from instruments.standards.sheets.tables import LIMITS
from labcal.core.customers.services import save_customer
from labcal.core.errors import Conflict
from labcal.core.models import Customer, Laboratory, User
from labcal.core.services import change, validate_and_save
from labcal.messages import Problem, Refused

USUAL_MONTHS = 12


def save_provenance(actor: User, calibration: Calibration, value: Any, version: int | None = None) -> Provenance:
    """Records a ProvenanceSheet's value. It changes no figure, so a locked calibration takes it too."""
    with change(actor, "standards.edit"):
        if Adoption.objects.filter(calibration=calibration).exists():
            raise Refused(
                gettext("This is one of the laboratory's own certificates. Its traceability chain is already recorded.")
            )
        provenance = Provenance.objects.filter(calibration=calibration).first()
        if provenance:
            provenance.require_version(version)
        provenance = provenance or Provenance(calibration=calibration)
        for name, entered in (stated(None) | ProvenanceSheet().validated(value)).items():
            setattr(provenance, name, entered)
        return validate_and_save(provenance)


def as_instrument(standard: Standard) -> Instrument:
    """The standard's instrument; else a new, unsaved one with all that the standard's records tell."""
    if standard.instrument:
        return standard.instrument
    kind = kind_for_standard(standard.kind, standard.unit)
    if kind is None:
        raise Refused(
            gettext(
                "Only a thermometer or a dry block can be calibrated as an item. For a bath or a source, make a survey."
            )
        )
    latest = standard.calibration_on(date.max)
    sensor = latest.figures.get("sensor", {}) if latest else {}
    details: dict[str, Any] = {"resolution": standard.resolution} if standard.resolution else {}
    if kind is PRT:
        # Its nominal R0, to two digits: 100 for 100.03, 25 for 25.4.
        details = {"sensor": {"r0": float(f"{sensor.get('r0') or sensor.get('rtp') or 100:.2g}")}}
    elif kind is THERMOCOUPLE:
        details = {"sensor": {"type": sensor["type"]}} if sensor else {}
    same = ("description", "maker", "model", "serial_number", "range_low", "range_high")
    return Instrument(
        kind=kind.name, tag=standard.code, details=details, **{name: getattr(standard, name) for name in same}
    )


def receive_standard(
    actor: User, standard: Standard, condition: str, received_on: date | None = None, details: Any = None
) -> JobItem:
    """Receives the standard as an item in a job of the laboratory's own. `details` are those of a new instrument."""
    with change(actor, "standards.edit"):
        standard = Standard.objects.get(pk=standard.pk)
        instrument = as_instrument(standard)
        if instrument._state.adding:
            instrument.customer = _own_customer(actor)
            instrument.details = instrument.details if details is None else details
            standard.instrument = items.save_instrument(actor, instrument)
            services.save_standard(actor, standard)
        elif waiting := instrument.job_items.filter(state=JobItem.State.RECEIVED).first():
            raise Conflict(
                gettext("The standard is already waiting to be measured in job %(job)s.") % {"job": waiting.job}
            )
        job = Job(customer=instrument.customer, received_on=received_on or Laboratory.current().today())
        item = JobItem(instrument=instrument, condition=condition)
        try:
            jobs.receive_job(actor, job, [item])
        except Refused as refusal:
            raise Refused.because(Problem(problem.path[-1:], problem.text) for problem in refusal.problems) from None
    return item


def _own_customer(actor: User) -> Customer:
    if own := OwnCustomer.objects.first():
        return own.customer
    laboratory = Laboratory.current()
    contacts = {name: getattr(laboratory, name) for name in ("address", "email", "phone")}
    customer = save_customer(actor, Customer(name=laboratory.name or gettext("This laboratory"), **contacts))
    OwnCustomer(customer=customer).save()
    return customer


@dataclass(frozen=True)
class Offer:
    """A certificate as its standard's next calibration. A person confirms `valid_until` and the drift."""

    standard: Standard
    figures: dict[str, Any]
    stage: str
    valid_until: date


def subject_of(certificate: Certificate) -> Standard | None:
    """The laboratory's standard that the certificate is about."""
    if certificate.instrument_id:
        return Standard.objects.filter(instrument=certificate.instrument_id).first()
    role = method_named(certificate.content["run"]["method"]).subject_role
    subjects = [cited["id"] for cited in certificate.content["standards"] if cited["role"] == role]
    return Standard.objects.filter(pk__in=subjects).first()


def adoption_of(certificate: Certificate) -> Adoption | None:
    return Adoption.objects.filter(certificate=certificate, calibration__withdrawn_reason="").first()


def figures_before_adjustment(
    certificate: Certificate, standard: Standard, earlier: Mapping[str, Any]
) -> dict[str, Any] | None:
    """What the certificate's readings as found give for the standard. None if it has no readings as left."""
    outcomes = outcomes_in(certificate.content)
    if Stage.AS_LEFT not in outcomes:
        return None
    found = outcomes[Stage.AS_FOUND]
    return found.entries.method.standard_figures(found, standard, earlier)


def figures_as_found(standards: Any) -> dict[int, dict[str, Any]]:
    """By the id of each calibration that is our own certificate as left, its figures before the adjustment."""
    adopted = Adoption.objects.filter(calibration__standard__in=standards, calibration__withdrawn_reason="")
    return {
        adoption.calibration_id: figures
        for adoption in adopted.exclude(certificate__run__adjustment="").select_related(
            "certificate", "calibration__standard"
        )
        if (figures := figures_before_adjustment(adoption.certificate, adoption.calibration.standard, {}))
    }


def waiting_offers(standard: Standard | None = None) -> Any:
    """The valid certificates of standards that are not yet their calibration, and that no later one has overtaken."""
    own = Q(instrument__standard=standard) if standard else Q(instrument__standard__isnull=False)
    roles = {role for name, _label in method_choices() if (role := method_named(name).subject_role)}
    surveyed = StandardUse.objects.filter(
        role__in=roles, run__item=None, **({"standard": standard} if standard else {})
    )
    about = Q(standard__instrument=OuterRef("instrument")) | Q(
        standard__in=surveyed.filter(run=OuterRef(OuterRef("run"))).values("standard")
    )
    later = Calibration.objects.filter(about, withdrawn_reason="", calibrated_on__gt=OuterRef("measured_on"))
    # An OR across the two joins would read every certificate.
    ids = Certificate.objects.order_by().values_list("pk", flat=True)
    of_standards = list(ids.filter(own).union(ids.filter(run__in=surveyed.values("run"))))
    found = Certificate.objects.filter(pk__in=of_standards, status=CertificateStatus.VALID)
    # A replacement is wanted even so: the work that rests on its original is to be corrected with it.
    return (
        found.filter(~Exists(later) | Q(replaces__adoptions__isnull=False), adoptions=None).defer("content").distinct()
    )


def offer_of(certificate: Certificate) -> Offer:
    """Raises Refused, saying why, unless the certificate can become a calibration."""
    standard = subject_of(certificate)
    if standard is None:
        raise Refused(gettext("This certificate is not for one of the laboratory's standards."))
    if certificate.status != CertificateStatus.VALID:
        raise Conflict(gettext("This certificate has been replaced or withdrawn."))
    if adoption_of(certificate):
        raise Conflict(gettext("This certificate is already a calibration of %(code)s.") % {"code": standard.code})
    outcome = list(outcomes_in(certificate.content).values())[-1]
    figures = outcome.entries.method.standard_figures(outcome, standard, _earlier_figures(standard, certificate))
    valid_until = certificate.due_on or months_after(certificate.measured_on, USUAL_MONTHS)
    if original := certificate.replaces and adoption_of(certificate.replaces):
        was = original.calibration
        figures |= {key: was.figures[key] for key in LIMITS if key in was.figures}
        valid_until = certificate.measured_on + (was.valid_until - was.calibrated_on)
    elif not certificate.due_on and (earlier := standard.calibration_on(certificate.measured_on - timedelta(days=1))):
        valid_until = certificate.measured_on + (earlier.valid_until - earlier.calibrated_on)
    return Offer(standard, figures, outcome.stage, valid_until)


def _earlier_figures(standard: Standard, certificate: Certificate) -> dict[str, Any]:
    """What the certificate adds to: never the figures that it replaces, withdrawn ones, or a later day's survey."""
    originals, original = [], certificate.replaces
    while original:
        originals.append(original.pk)
        original = original.replaces
    sound = (
        standard.calibrations.filter(withdrawn_reason="")
        .exclude(adoption__certificate__in=originals)
        .exclude(adoption__certificate__status=CertificateStatus.WITHDRAWN)
    )
    if earlier := sound.filter(calibrated_on__lte=certificate.measured_on).first():
        return dict(earlier.figures)
    # A source's emissivity, or a drift, may have been entered only with a later calibration.
    later = sound.last()
    return {key: value for key, value in later.figures.items() if key != "survey"} if later else {}


def adopt(
    actor: User, certificate: Certificate, valid_until: date | None = None, **limits: float | None
) -> Calibration:
    """Makes the certificate its standard's calibration. `limits` may set or clear each of LIMITS."""
    with change(actor, "standards.edit"):
        certificate = Certificate.objects.get(pk=certificate.pk)
        offer = offer_of(certificate)
        if breaks := chain_of(certificate).breaks:
            raise Refused.because(Problem((), flag.text) for flag in breaks)
        laboratory = certificate.content["laboratory"]
        accredited = laboratory["accreditation"] or {}
        calibration = Calibration(
            standard=offer.standard,
            issuer=laboratory["name"],
            accreditation=" ".join(filter(None, map(accredited.get, ("body", "number"))))[:200],
            certificate_number=certificate.number,
            file=certificate.pdf,
            calibrated_on=certificate.measured_on,
            valid_until=valid_until or offer.valid_until,
            figures=_with_limits(offer, limits),
        )
        try:
            services.save_calibration(actor, calibration)
        except Refused as refusal:
            problems = (Problem(one.path[one.path[:1] == ("figures",) :], one.text) for one in refusal.problems)
            raise Refused.because(problems) from None
        services.lock_calibration(calibration)
        Adoption(calibration=calibration, certificate=certificate).save()
    return calibration


def _with_limits(offer: Offer, limits: Mapping[str, float | None]) -> dict[str, Any]:
    for name, limit in limits.items():
        if name not in LIMITS or (limit is not None and offer.standard.kind not in KINDS_WITH_ERRORS):
            raise Refused(gettext("This value does not apply to this standard."), name)
    return {key: value for key, value in (offer.figures | dict(limits)).items() if value is not None}
