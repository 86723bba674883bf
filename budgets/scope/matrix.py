"""Who may do what today, for reading."""

from collections.abc import Sequence
from datetime import date

from django.utils.formats import date_format
from django.utils.translation import gettext, pgettext

from budgets.methods import all_methods
from budgets.scope.authorisations import PERMISSIONS, is_restricted
from budgets.scope.models import Authorisation
from labcal.core.models import User
from labcal.core.permissions import may
from labcal.core.web.pages import Badge

ENDS_SOON_DAYS = 30


def people_for(*duties: str) -> list[User]:
    """Those whose role allows one of the duties."""
    return [one for one in User.objects.filter(is_active=True) if any(may(one, PERMISSIONS[duty]) for duty in duties)]


def run_status(authorisation: Authorisation, today: date) -> Badge:
    until = authorisation.valid_until
    if authorisation.revoked_on:
        return Badge(pgettext("authorisation", "Revoked"), "bad")
    if authorisation.valid_from > today:
        return Badge(gettext("From %(day)s") % {"day": date_format(authorisation.valid_from)}, "info")
    if until is None:
        return Badge(gettext("Authorised"), "good")
    if until < today:
        return Badge(pgettext("authorisation", "Expired"), "bad")
    tone = "warning" if (until - today).days <= ENDS_SOON_DAYS else "good"
    return Badge(gettext("Until %(day)s") % {"day": date_format(until)}, tone)


def _cell(person: User, records: Sequence[Authorisation], today: date) -> Badge | str:
    if not is_restricted(records, today):
        return Badge(gettext("By role"))
    own = [one for one in records if one.person_id == person.pk]
    if not own:
        return gettext("No")
    telling = max(own, key=lambda one: (one.holds_on(today), not one.revoked_on, one.valid_until or date.max))
    return run_status(telling, today)


def matrix(duty: str, today: date) -> list[tuple[User, list[Badge | str]]]:
    """A row for each person with the duty's role, and a cell for each method."""
    records = list(Authorisation.objects.filter(duty=duty))
    by_method = [[one for one in records if one.method == method] for method in all_methods()]
    return [(person, [_cell(person, of_method, today) for of_method in by_method]) for person in people_for(duty)]
