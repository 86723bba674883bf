"""A standard that moved too far stays a finding until a nonconformity examines it or a quality manager dismisses it."""

import math

from django.utils.translation import gettext

from budgets.presentation.budget import figure
from certificates.issuing.services.review import limited
from certificates.models.recall import Dismissal, Nonconformity
from instruments.models import Calibration
from instruments.standards.movements import Movement, open_movements
from labcal.core.errors import Conflict
from labcal.core.formats import number
from labcal.core.models import User
from labcal.core.services import change, validate_and_save
from labcal.messages import Refused


def unanswered(movements: list[Movement]) -> list[Movement]:
    nonconformities = list(Nonconformity.objects.filter(standard__in={one.later.standard_id for one in movements}))
    dismissals = list(Dismissal.objects.filter(calibration__in=[one.later for one in movements]))
    return [
        movement
        for movement in movements
        if not any(_examines(one, movement) for one in nonconformities)
        # A dismissal is for the change that was seen, and not for values that are entered afterwards.
        and not any(
            one.calibration_id == movement.later.pk and math.isclose(one.change, movement.largest.size)
            for one in dismissals
        )
    ]


def _examines(nonconformity: Nonconformity, movement: Movement) -> bool:
    earlier, later = movement.earlier, movement.later
    is_known = nonconformity.as_found_id == later.pk or later.pk <= nonconformity.newest_calibration_id
    return (
        nonconformity.standard_id == later.standard_id
        and is_known
        and nonconformity.calibration_id in (None, earlier.pk)
        and nonconformity.doubt_from < later.calibrated_on
        and nonconformity.doubt_until >= earlier.calibrated_on
    )


def movement_to(calibration: Calibration) -> Movement | None:
    return next((one for one in open_movements([calibration.standard_id]) if one.later == calibration), None)


def described(movement: Movement) -> str:
    standard = movement.later.standard
    unit, change = standard.error_unit, movement.largest if movement.exceeds_limit else movement.worst
    names = {
        "number": movement.later.certificate_number,
        "earlier": movement.earlier.certificate_number,
        "at": figure(change.at, 4, unit),
        "change": figure(change.size, 2, unit),
    }
    seen = gettext("From certificate %(earlier)s to %(number)s, its error at %(at)s changed by %(change)s.") % names
    if movement.exceeds_limit:
        text = gettext("Its acceptance limit is %(limit)s.") % {"limit": number(standard.acceptance_limit, unit)}
    else:
        text = gettext("Its drift and uncertainties allow %(limit)s.") % {"limit": figure(change.allowed, 2, unit)}
    return f"{seen} {text}"


def dismiss(actor: User, calibration: Calibration, reason: str) -> Dismissal:
    """Records that the change which this calibration shows needs no nonconformity."""
    with change(actor, "quality.manage", reason):
        if not (reason := limited(reason, 1000, "reason")):
            raise Refused(gettext("Explain why no earlier work is affected."), "reason")
        if (movement := movement_to(calibration)) is None:
            raise Conflict(gettext("This calibration has no open finding."))
        dismissal = Dismissal(calibration=calibration, change=movement.largest.size, reason=reason, dismissed_by=actor)
        return validate_and_save(dismissal)
