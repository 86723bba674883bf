"""What on a standard's record calls for a nonconformity, and has none yet."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Any
from urllib.parse import urlencode

from django.db.models import Q
from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext

from budgets.models import RunState
from certificates.chain.corrections import uses_citing
from certificates.models import CertificateStatus
from certificates.models.recall import Finding, Nonconformity, Onset
from certificates.recall import findings
from instruments.models import Calibration, IntermediateCheck, Standard
from instruments.standards.movements import open_movements
from labcal.core.formats import number


@dataclass(frozen=True)
class FaultNotice:
    text: str
    # The address of the form, filled in.
    url: str
    # For a finding that can be dismissed, the address of that form.
    dismiss_url: str = ""


def draft_for(standard: Standard, record: Calibration | IntermediateCheck | None = None) -> Nonconformity:
    """An unsaved nonconformity with all that the record tells."""
    draft = Nonconformity(standard=standard)
    record = record or next((movement.later for movement in open_movements([standard])), None)
    if isinstance(record, IntermediateCheck):
        draft.finding, draft.failed_check = Finding.FAILED_CHECK, record
        text = gettext("The standard failed the check “%(plan)s” on %(day)s, with a deviation of %(deviation)s.")
        deviation = number(record.deviation, record.plan.unit)
        draft.description = text % {
            "plan": record.plan.name,
            "day": date_format(record.checked_on),
            "deviation": deviation,
        }
        # A deviation in Ω or mV is no offset in °C.
        if record.plan.unit == standard.error_unit and standard.calibrations.exists():
            draft.offset = record.deviation if "calibration" in standard.calibrations.all()[0].figures else None
    elif record and _withdrawn(standard).filter(pk=record.pk).exists():
        draft.finding, draft.calibration, draft.onset = Finding.WITHDRAWN, record, Onset.START
        draft.description = gettext("The standard's certificate %(number)s has been withdrawn.") % {
            "number": record.certificate_number
        }
        reissues = standard.calibrations.filter(calibrated_on=record.calibrated_on, pk__gt=record.pk)
        draft.as_found = reissues.filter(withdrawn_reason="").first()
    elif record and (movement := findings.movement_to(record)):
        draft.finding, draft.as_found, draft.description = (
            Finding.OUT_OF_TOLERANCE,
            record,
            findings.described(movement),
        )
        following = standard.calibrations.filter(calibrated_on__gt=record.calibrated_on, withdrawn_reason="").last()
        if following:
            draft.doubt_until = following.calibrated_on - timedelta(days=1)
    elif record:
        draft.finding, draft.as_found = Finding.OUT_OF_TOLERANCE, record
        draft.description = gettext("Certificate %(number)s shows that the standard is out of tolerance.") % {
            "number": record.certificate_number
        }
    return draft


def _withdrawn(standard: Standard) -> Any:
    return standard.calibrations.filter(
        ~Q(withdrawn_reason="") | Q(adoption__certificate__status=CertificateStatus.WITHDRAWN)
    )


def form_url(standard: Standard, **record: int) -> str:
    return f"{reverse('nonconformity-new', args=[standard.pk])}?{urlencode(record)}".rstrip("?")


def notices_of(standard: Standard) -> Iterator[FaultNotice]:
    opened = list(standard.nonconformities.all())
    still_open = next((one for one in opened if one.is_open), None)
    for movement in open_movements([standard]):
        pk = movement.later.pk
        url = reverse("nonconformity-edit", args=[still_open.pk]) if still_open else form_url(standard, calibration=pk)
        yield FaultNotice(findings.described(movement), url, reverse("finding-dismiss", args=[pk]))
    if still_open:
        return
    checks = IntermediateCheck.objects.filter(plan__standard=standard, passed=False, voided_at=None)
    for check in checks.select_related("plan"):
        if not any(
            one.failed_check_id == check.pk or one.doubt_from <= check.checked_on <= one.doubt_until for one in opened
        ):
            yield FaultNotice(draft_for(standard, check).description, form_url(standard, check=check.pk))
    withdrawn = _withdrawn(standard)
    cited = {
        pk for use in uses_citing(list(withdrawn.values_list("pk", flat=True))).values() for pk in use.calibrations
    }
    for calibration in withdrawn.filter(Q(uses__run__state=RunState.ISSUED) | Q(pk__in=cited)).distinct():
        if not any(one.calibration_id == calibration.pk for one in opened):
            yield FaultNotice(
                draft_for(standard, calibration).description, form_url(standard, calibration=calibration.pk)
            )
