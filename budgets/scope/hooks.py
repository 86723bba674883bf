from typing import Any

from django.utils.translation import gettext_lazy as _

from budgets.scope.authorisations import PERMISSIONS
from budgets.scope.matrix import run_status
from labcal.core.models import Laboratory, User
from labcal.core.permissions import may
from labcal.core.web import extensions
from labcal.core.web.extensions import MenuItem

extensions.menu += [
    MenuItem("quality", 40, _("Accredited scope"), "scope"),
    MenuItem("quality", 50, _("Authorisations"), "authorisations"),
]


@extensions.panel(User, "budgets/scope/person_panel.html", 20)
def authorisations_panel(user: User, person: User) -> dict[str, Any] | None:
    today = Laboratory.current().today()
    records = [(one, run_status(one, today)) for one in person.authorisations.select_related("granted_by")]
    has_role = any(may(person, permission) for permission in PERMISSIONS.values())
    return {"authorisations": records, "has_role": has_role} if records or has_role else None
