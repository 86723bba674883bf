from collections.abc import Iterable

from django.utils.translation import gettext

from instruments.equipment.services import changed_fields, given_reason, stored_copy, validate_whole
from instruments.models import Calibration, Standard
from instruments.standards.sheets import figures_sheet
from labcal.core.attribution import current_attribution
from labcal.core.errors import Conflict
from labcal.core.folding import caseless, with_same
from labcal.core.models import Laboratory, User
from labcal.core.services import change, validate_and_save
from labcal.messages import Problem, Refused


def save_standard(actor: User, standard: Standard) -> Standard:
    with change(actor, "standards.edit"):
        stored = stored_copy(standard, "kind")
        if stored and stored.unit != standard.unit and stored.calibrations.exists():
            raise Refused(gettext("The unit cannot be changed, because calibrations have been entered in it."), "unit")
        has_new_code = not stored or stored.code != standard.code
        if has_new_code and (twins := with_same(Standard.objects.exclude(pk=standard.pk), "code", standard.code)):
            raise _code_taken(twins[0])
        instrument = standard.instrument
        is_newly_linked = not stored or stored.instrument_id != standard.instrument_id
        if instrument and is_newly_linked and instrument.serial_number.casefold() != standard.serial_number.casefold():
            raise Refused(gettext("This instrument's serial number differs from the standard's."), "instrument")
        if stored and standard.in_service and not stored.in_service:
            given_reason(current_attribution().reason)
        if standard.in_service:
            standard.out_of_service_reason = ""
        return validate_and_save(standard)


def add_standards(actor: User, validated: Iterable[Standard]) -> None:
    """Everyone else waits for the lock, so this checks only what may have changed since they were validated."""
    with change(actor, "standards.edit"):
        by_code = {caseless(stored.code): stored for stored in Standard.objects.all()}
        for standard in validated:
            if (first := by_code.setdefault(caseless(standard.code), standard)) is not standard:
                raise _code_taken(first)
            if standard.in_service:
                standard.out_of_service_reason = ""
            standard.save()


def _code_taken(by: Standard) -> Refused:
    return Refused(gettext("This code is already used by %(standard)s.") % {"standard": by}, "code")


def set_in_service(actor: User, standard: Standard, in_service: bool, reason: str) -> Standard:
    with change(actor, "standards.edit", reason):
        reason = given_reason(reason)
        standard.refresh_from_db()
        if standard.in_service == in_service:
            raise Conflict(
                gettext("The standard is already in service.")
                if in_service
                else gettext("The standard is already out of service.")
            )
        standard.in_service, standard.out_of_service_reason = in_service, reason
        return save_standard(actor, standard)


def save_calibration(actor: User, calibration: Calibration) -> Calibration:
    """A reason, where one is needed, comes from the caller's `attributed(reason=...)`."""
    with change(actor, "standards.edit"):
        stored = stored_copy(calibration, "standard", "is_locked", "withdrawn_reason")
        if stored and stored.is_withdrawn:
            raise Refused(gettext("This calibration has been withdrawn. Enter a new one."))
        if stored and stored.is_locked:
            _check_locked(calibration, stored)
            return validate_and_save(calibration)
        sheets = {"figures": figures_sheet(calibration.standard).validated} if calibration.standard_id else {}
        validate_whole(calibration, sheets)
        if calibration.calibrated_on > Laboratory.current().today():
            raise Refused(gettext("This date is in the future."), "calibrated_on")
        twins = Calibration.objects.filter(
            standard=calibration.standard,
            certificate_number=calibration.certificate_number,
            calibrated_on=calibration.calibrated_on,
            withdrawn_reason="",
        )
        if twins.exclude(pk=calibration.pk).exists():
            raise Refused(gettext("This certificate has already been entered."), "certificate_number")
        calibration.save()
    return calibration


def _check_locked(calibration: Calibration, stored: Calibration) -> None:
    is_extended = bool(calibration.valid_until) and calibration.valid_until > stored.valid_until
    allowed = {"file": stored.file_id is None, "valid_until": is_extended}
    text = gettext(
        "An issued certificate uses this calibration. To change this, withdraw the calibration and enter it again."
    )
    if barred := [name for name in changed_fields(calibration, stored) if not allowed.get(name)]:
        raise Refused.because(Problem((name,), text) for name in barred)
    if is_extended and not current_attribution().reason.strip():
        raise Refused(gettext("Enter the reason for extending the calibration's validity."), "reason")


def withdraw_calibration(actor: User, calibration: Calibration, reason: str) -> Calibration:
    """The calibration stays on record, but runs can no longer use it."""
    with change(actor, "standards.edit", reason):
        reason = given_reason(reason)
        calibration.refresh_from_db()
        if calibration.is_withdrawn:
            raise Conflict(gettext("This calibration has already been withdrawn."))
        calibration.withdrawn_reason = reason
        calibration.save()
    return calibration


def lock_calibration(calibration: Calibration) -> None:
    """Records that an issued certificate rests on it. Call it inside the change that issues the certificate."""
    calibration.is_locked = True
    calibration.save(update_fields=["is_locked"])
