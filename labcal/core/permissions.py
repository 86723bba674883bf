"""The five roles and what each may do."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _


class Role(models.TextChoices):
    TECHNICIAN = "technician", _("Technician")
    SIGNATORY = "signatory", _("Signatory")
    QUALITY_MANAGER = "quality_manager", _("Quality manager")
    ADMINISTRATOR = "administrator", _("Administrator")
    CUSTOMER = "customer", _("Customer")


STAFF = frozenset(Role) - {Role.CUSTOMER}

PERMISSIONS: dict[str, frozenset[Role]] = {
    # What for_user() lets the person see: everything for staff, their own records for a customer.
    "own.view": frozenset(Role),
    "records.view": STAFF,
    "customers.edit": STAFF,
    "instruments.edit": STAFF,
    "jobs.edit": STAFF,
    "standards.edit": frozenset({Role.TECHNICIAN, Role.QUALITY_MANAGER, Role.ADMINISTRATOR}),
    "procedures.edit": frozenset({Role.QUALITY_MANAGER, Role.ADMINISTRATOR}),
    "runs.edit": frozenset({Role.TECHNICIAN}),
    "certificates.issue": frozenset({Role.SIGNATORY}),
    "certificates.withdraw": frozenset({Role.SIGNATORY, Role.QUALITY_MANAGER}),
    "quality.manage": frozenset({Role.QUALITY_MANAGER}),
    "laboratory.manage": frozenset({Role.ADMINISTRATOR}),
}


def may(user: Any, permission: str) -> bool:
    return bool(user.is_active and not PERMISSIONS[permission].isdisjoint(user.roles))


def require(user: Any, permission: str) -> None:
    if not may(user, permission):
        roles = ", ".join(str(role.label) for role in Role if role in PERMISSIONS[permission])
        raise PermissionDenied(gettext("You need one of these roles to do this: %(roles)s.") % {"roles": roles})
