"""What on a standard's record calls for a nonconformity, and has none yet."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from django.db.models import Q
from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext

from budgets.models import RunState
from budgets.presentation.budget import figure
from certificates.models import CertificateStatus
from certificates.models.recall import Finding, Nonconformity
from instruments.models import Calibration, IntermediateCheck, Standard
from instruments.standards.drift import current_drift
from labcal.core.formats import number


@dataclass(frozen=True)
class FaultNotice:
    text: str
    # The address of the form, filled in.
    url: str


def draft_for(standard: Standard, record: Calibration | IntermediateCheck | None = None) -> Nonconformity:
    """An unsaved nonconformity with all that the record tells."""
    draft = Nonconformity(standard=standard)
    if isinstance(record, IntermediateCheck):
        draft.finding, draft.failed_check = Finding.FAILED_CHECK, record
        text = gettext("It failed the check “%(plan)s” on %(day)s, by a deviation of %(deviation)s.")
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
        draft.finding, draft.calibration = Finding.WITHDRAWN, record
        draft.description = gettext("Its certificate %(number)s has been withdrawn.") % {
            "number": record.certificate_number
        }
        reissues = standard.calibrations.filter(calibrated_on=record.calibrated_on, pk__gt=record.pk)
        draft.as_found = reissues.filter(withdrawn_reason="").first()
    elif record:
        draft.finding, draft.as_found = Finding.OUT_OF_TOLERANCE, record
        draft.description = gettext("Certificate %(number)s shows it out of tolerance.") % {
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
    if any(one.is_open for one in opened):
        return
    checks = IntermediateCheck.objects.filter(plan__standard=standard, passed=False, voided_at=None)
    for check in checks.select_related("plan"):
        if not any(
            one.failed_check_id == check.pk or one.doubt_from <= check.checked_on <= one.doubt_until for one in opened
        ):
            yield FaultNotice(draft_for(standard, check).description, form_url(standard, check=check.pk))
    for calibration in _withdrawn(standard).filter(uses__run__state=RunState.ISSUED).distinct():
        if not any(one.calibration_id == calibration.pk for one in opened):
            yield FaultNotice(
                draft_for(standard, calibration).description, form_url(standard, calibration=calibration.pk)
            )
    drift = current_drift(standard) if standard.acceptance_limit else None
    if drift and drift.exceeded_limit and not any(one.opened_on >= drift.calibration.calibrated_on for one in opened):
        text = gettext(
            "By certificate %(number)s its error has changed by %(change)s, and its acceptance limit is %(limit)s."
        )
        names = {
            "number": drift.calibration.certificate_number,
            "change": figure(drift.last_change, 2, drift.unit),
            "limit": number(drift.acceptance_limit, drift.unit),
        }
        yield FaultNotice(text % names, form_url(standard, calibration=drift.calibration.pk))
