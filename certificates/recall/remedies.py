"""Carrying decisions out in bulk, and the customers who are to be told."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from django.conf import settings
from django.db.models import F
from django.utils import translation
from django.utils.translation import gettext

from budgets.methods.base import Entries
from budgets.models import Run, RunState, StandardUse
from budgets.runs.entries import entries_of
from budgets.runs.evaluations import request_evaluation
from budgets.runs.ice_points import corrected_stages
from budgets.runs.status import RunStatus
from certificates.chain.corrections import Correction
from certificates.issuing import services as certificates
from certificates.issuing.services.amendments import given_reason
from certificates.models import CertificateStatus
from certificates.models.recall import REMEDIES_THAT_WITHDRAW, Impact, ImpactQuerySet, Nonconformity, Remedy
from certificates.recall.presentation import shift_cells, shift_headings
from certificates.recall.services import PERMISSION, still_open
from instruments.models import Calibration
from labcal.core.errors import explain
from labcal.core.models import Customer, User
from labcal.core.permissions import require
from labcal.core.services import change
from labcal.messages import Refused

# Each takes a transaction of its own, and a request must end.
MOST_AT_ONCE = 200


@dataclass
class Progress:
    done: list[Impact] = field(default_factory=list)
    refused: list[tuple[Impact, str]] = field(default_factory=list)
    # How many are left for the next call.
    left: int = 0


def to_replace(nonconformity: Nonconformity) -> ImpactQuerySet:
    impacts = nonconformity.impacts.in_full()
    chosen = impacts.filter(decision__remedy=Remedy.REPLACE, run__certificate__replaced_by=None)
    return chosen.exclude(run__state=RunState.CANCELLED).exclude(pk__in=impacts.drafted().values("pk"))


def to_withdraw(nonconformity: Nonconformity) -> ImpactQuerySet:
    chosen = nonconformity.impacts.in_full().filter(decision__remedy__in=REMEDIES_THAT_WITHDRAW)
    return chosen.filter(run__certificate__status=CertificateStatus.VALID)


def draft_replacements(actor: User, nonconformity: Nonconformity, reason: str) -> Progress:
    """Gives each certificate that is to be replaced a copy with the corrected figures, and corrects drafts in place."""
    return _each(actor, nonconformity, reason, to_replace, _correct)


def withdraw_certificates(actor: User, nonconformity: Nonconformity, reason: str) -> Progress:
    return _each(actor, nonconformity, reason, to_withdraw, _withdraw)


def _each(
    actor: User,
    nonconformity: Nonconformity,
    reason: str,
    waiting: Callable[[Nonconformity], ImpactQuerySet],
    act: Callable[[User, Impact, str], None],
) -> Progress:
    require(actor, PERMISSION)
    reason, progress = given_reason(reason), Progress()
    for listed in waiting(still_open(nonconformity)):
        if len(progress.done) == MOST_AT_ONCE:
            progress.left += 1
            continue
        try:
            with change(actor, PERMISSION, f"{nonconformity}: {reason}"):
                impact = Impact.objects.filter(pk=listed.pk, decision__version=listed.decision.version).first()
                if impact is None or not impact.is_examined:
                    raise Refused(gettext("The result has changed in the meantime, or is still being evaluated."))
                act(actor, impact, reason)
        except Refused as refusal:
            progress.refused.append((listed, " ".join(map(explain, refusal.problems))))
        else:
            progress.done.append(impact)
    return progress


def _withdraw(actor: User, impact: Impact, reason: str) -> None:
    certificates.withdraw(actor, impact.run.certificate, reason)


def _correct(actor: User, impact: Impact, reason: str) -> None:
    run, certificate = impact.run, impact.certificate
    if certificate:
        under_way = certificate.open_replacement
        run = under_way.run if under_way else certificates.replace(actor, certificate, reason)
    if run.state != RunState.DRAFT:
        raise Refused(gettext("Run %(run)s is in review. It can be corrected after it is returned.") % {"run": run})
    used = _as_used(run, impact)
    for use in run.uses.select_related("standard"):
        _mark(use, run, impact)
    _correct_ice_points(run, impact, used)
    if (remark := _remark(run, impact.nonconformity)) not in run.remarks:
        run.remarks = f"{run.remarks}\n{remark}".strip()
        run.save()
    run = Run.objects.get(pk=run.pk)
    if not RunStatus(run).evaluation_blockers:
        request_evaluation(run)
    impact.decision.corrected_run = run
    impact.decision.save()


def _as_used(run: Run, impact: Impact) -> Entries:
    """The run's entries with the figures that were in doubt, even if a reissue has taken their place since."""
    entries = entries_of(run)
    for role, correction in impact.corrections.items():
        if role in entries.standards and entries.standards[role]["calibration"] != correction["calibration"]:
            entries.standards[role]["figures"] = Calibration.objects.get(pk=correction["calibration"]).figures
    return entries


def _correct_ice_points(run: Run, impact: Impact, used: Entries) -> None:
    for stage, readings in corrected_stages(run, used, entries_of(run)).items():
        # In a replacement that was under way, someone may have corrected them already.
        kept = getattr(run, stage).get("ice_point")
        if kept != readings.get("ice_point") and kept == getattr(impact.run, stage).get("ice_point"):
            setattr(run, stage, readings)
            run.save()


def _mark(use: StandardUse, run: Run, impact: Impact) -> None:
    """Any of the run's standards may have gone out of service since; those in doubt also get their figures."""
    day = run.measured_on.isoformat()
    recall = use.recall if use.recall.get("measured_on") == day else {"measured_on": day, "numbers": []}
    recall["numbers"] = list(dict.fromkeys([*recall["numbers"], impact.nonconformity.number]))
    if correction := impact.corrections.get(use.role):
        used = Calibration.objects.get(pk=correction["calibration"])
        applies = use.standard.calibration_on(run.measured_on)
        is_reissue = applies and applies.calibrated_on == used.calibrated_on and applies.standard_id == used.standard_id
        if applies is None or not (is_reissue or applies == impact.nonconformity.as_found):
            text = gettext(
                "Certificate %(number)s no longer applies to %(code)s on the date of run %(run)s. Enter the "
                "calibration that replaces it, or withdraw the result."
            )
            raise Refused(text % {"number": used.certificate_number, "code": use.standard.code, "run": run})
        # A reissue that answers the fault has the right figures itself.
        is_in_doubt = use.standard_id == impact.nonconformity.standard_id and impact.nonconformity.doubts(
            applies.pk, run.measured_on
        )
        recall["calibration"] = applies.pk if is_in_doubt else used.pk
        # The first release stored only the worst case, and its decisions were made on that.
        recall["figures"] = correction.get("replacement", correction["figures"])
        recall["corrections"] = correction.get(
            "cites", [[impact.nonconformity.number, impact.nonconformity.as_found_id]]
        )
        _require_replaced_first(recall["corrections"], impact)
        if correction.get("correlated") and use.role == "second_reference":
            recall["correlated"] = True
    use.recall = recall
    use.save()


def _require_replaced_first(corrections: Any, impact: Impact) -> None:
    """A certificate of ours that the corrected values come from may be on the list itself."""
    cited = {Correction(*one).calibration for one in corrections} & set(impact.calibrations)
    listed = impact.nonconformity.impacts.filter(run__certificate__adoptions__calibration__in=cited)
    if source := listed.filter(decision__remedy=Remedy.REPLACE).first():
        text = gettext("First replace %(number)s, use the replacement as the calibration, and update the list.")
        raise Refused(text % {"number": source})


def _remark(run: Run, nonconformity: Nonconformity) -> str:
    """Printed, because the certificate goes on citing a calibration whose figures it no longer uses as they stand."""
    language = run.item.job.customer.language if run.item else run.technician.language or settings.LANGUAGE_CODE
    with translation.override(language):
        text = gettext("The results take into account the error later found in the standard %(code)s (%(number)s).")
    return text % {"code": nonconformity.standard.code, "number": nonconformity.number}


def to_tell(nonconformity: Nonconformity) -> Any:
    """The customers' certificates whose decision is anything but that they simply stand, by customer."""
    told = [Remedy.NOTIFY, Remedy.REPLACE, *REMEDIES_THAT_WITHDRAW]
    issued = nonconformity.impacts.in_full().filter(run__certificate__customer__isnull=False, decision__remedy__in=told)
    # A run that was corrected before its issue never had wrong results on a certificate.
    issued = issued.exclude(decision__corrected_run=F("run"))
    # The certificates of a moved job are withdrawn, and were never that customer's.
    issued = issued.filter(run__item__job__moved_to=None)
    customer = "run__item__job__customer"
    return issued.filter(**{f"{customer}__own": None}).order_by(f"{customer}__name", f"{customer}__id", "run_id")


def by_customer(nonconformity: Nonconformity) -> list[tuple[Customer, list[Impact]]]:
    grouped = groupby(to_tell(nonconformity), lambda impact: impact.run.item.job.customer)
    return [(customer, list(impacts)) for customer, impacts in grouped]


def customer_rows(nonconformity: Nonconformity) -> Iterator[list[Any]]:
    """A row for each certificate, for a spreadsheet or a mail merge."""
    unit = to_tell(nonconformity).shift_unit()
    yield [
        *(gettext("Customer"), gettext("Contact person"), gettext("E-mail"), gettext("Telephone"), gettext("Address")),
        *(gettext("Certificate"), gettext("Subject"), gettext("Serial number"), gettext("Customer's tag")),
        *(gettext("Measured on"), *shift_headings(unit), gettext("Fraction of U"), gettext("Verdicts changed")),
        *(gettext("Corrected U ÷ stated U"), gettext("Decision"), gettext("Replaced by")),
    ]
    for impact in to_tell(nonconformity):
        job, certificate = impact.run.item.job, impact.certificate
        customer, shift = job.customer, shift_cells(impact, unit, gettext("Not evaluated"))
        yield [
            *(customer.name, job.contact or customer.contact, customer.email, customer.phone, customer.address),
            *(certificate.number, certificate.subject, certificate.serial_number, certificate.tag),
            *(certificate.measured_on, *shift, impact.share, impact.flips),
            *(impact.widening, impact.decision.get_remedy_display(), certificate.successor),
        ]
