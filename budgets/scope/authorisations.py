"""Who may perform and who may sign a method.

Each duty of each method is open to everyone with the role until its first authorisation begins. From that day on
it needs one for good, so that an expiry or a revocation can never open it to all again.
"""

from collections.abc import Iterable
from datetime import date

from django.core.exceptions import PermissionDenied
from django.utils.formats import date_format
from django.utils.translation import gettext

from budgets.methods import method_named
from budgets.scope.models import Authorisation, Duty
from labcal.core.models import Laboratory, User

# What the person's role must allow as well.
PERMISSIONS: dict[str, str] = {Duty.PERFORM: "runs.edit", Duty.SIGN: "certificates.issue"}


def is_restricted(records: Iterable[Authorisation], day: date) -> bool:
    """Whether a duty with these authorisations needs one on that day. One revoked before it began does not count."""
    return any(one.valid_from <= min(day, one.revoked_on or day) for one in records)


def is_authorised(person: User, method: str, duty: str, day: date | None = None) -> bool:
    """The day is today unless it is given. This says nothing of the person's role."""
    day = day or Laboratory.current().today()
    records = list(Authorisation.objects.filter(method=method, duty=Duty(duty)))
    return not is_restricted(records, day) or any(one.person_id == person.pk and one.holds_on(day) for one in records)


def not_authorised(person: User, method: str, duty: str, day: date) -> str:
    if duty == Duty.SIGN:
        text = gettext("%(person)s is not authorised to sign “%(method)s” on %(day)s. Ask a quality manager.")
    else:
        text = gettext("%(person)s is not authorised to perform “%(method)s” on %(day)s. Ask a quality manager.")
    return text % {"person": person, "method": method_named(method).label, "day": date_format(day)}


def require_authorised(person: User, method: str, duty: str, day: date | None = None) -> None:
    day = day or Laboratory.current().today()
    if not is_authorised(person, method, duty, day):
        raise PermissionDenied(not_authorised(person, method, duty, day))
