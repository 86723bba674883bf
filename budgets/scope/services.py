"""All that changes the scope and authorisations. Both are the quality manager's."""

from collections.abc import Sequence
from datetime import date

from django.utils.translation import gettext

from budgets.scope.authorisations import PERMISSIONS
from budgets.scope.models import Authorisation, Duty, ScopeLine
from instruments.equipment.services import changed_fields, given_reason, stored_copy, validate_whole
from labcal.core.attribution import current_attribution
from labcal.core.errors import Conflict
from labcal.core.models import Laboratory, User
from labcal.core.permissions import may
from labcal.core.services import change, validate_and_save
from labcal.messages import Refused
from labcal.metrology.fields import MAX_ROWS


def save_scope_line(actor: User, line: ScopeLine) -> ScopeLine:
    """A change needs a reason, from the caller's `attributed(reason=...)`."""
    with change(actor, "quality.manage"):
        stored = stored_copy(line)
        if stored and changed_fields(line, stored):
            given_reason(current_attribution().reason)
        validate_and_save(line)
        if ScopeLine.objects.filter(method=line.method, in_use=True).count() > MAX_ROWS:
            raise Refused(
                gettext("A method's scope can have at most %(limit)d entries.") % {"limit": MAX_ROWS}, "method"
            )
    return line


def grant(actor: User, authorisations: Sequence[Authorisation]) -> Sequence[Authorisation]:
    """All or none."""
    with change(actor, "quality.manage"):
        for authorisation in authorisations:
            authorisation.granted_by = actor
            authorisation.valid_from = authorisation.valid_from or Laboratory.current().today()
            validate_whole(authorisation, {})
            _check_role(authorisation)
            _check_is_new(authorisation)
            authorisation.save()
    return authorisations


def _check_role(authorisation: Authorisation) -> None:
    if not may(authorisation.person, PERMISSIONS[authorisation.duty]):
        if authorisation.duty == Duty.SIGN:
            text = gettext("%(person)s is not an active signatory. Ask an administrator to assign that role.")
        else:
            text = gettext("%(person)s is not an active technician. Ask an administrator to assign that role.")
        raise Refused(text % {"person": authorisation.person}, "person")


def _check_is_new(new: Authorisation) -> None:
    alike = Authorisation.objects.filter(person=new.person, method=new.method, duty=new.duty)
    if any(one.holds_on(new.valid_from) and one.holds_on(new.valid_until or date.max) for one in alike):
        raise Refused(gettext("This authorisation already exists for the whole period: %(what)s.") % {"what": new})


def revoke(actor: User, authorisation: Authorisation, reason: str) -> Authorisation:
    """It holds no longer, from today on."""
    with change(actor, "quality.manage", reason):
        reason = given_reason(reason)
        authorisation.refresh_from_db()
        if authorisation.revoked_on:
            raise Conflict(gettext("This authorisation has already been revoked."))
        authorisation.revoked_on, authorisation.revoked_reason = Laboratory.current().today(), reason
        authorisation.save()
    return authorisation
