from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from labcal.core.models import Customer, Laboratory, User
from labcal.core.permissions import Role
from labcal.core.web import extensions
from labcal.core.web.extensions import FirstStep, Line, MenuItem


def can_measure_and_sign() -> bool:
    active = User.objects.filter(is_active=True)
    technicians, signatories = (
        set(active.filter(roles__icontains=role.value).values_list("pk", flat=True))
        for role in (Role.TECHNICIAN, Role.SIGNATORY)
    )
    if not technicians or not signatories:
        return False
    return len(technicians | signatories) > 1 or Laboratory.current().allow_self_approval


@extensions.panel(Customer, "parts/listing.html", 90)
def sign_ins(user: User, customer: Customer) -> dict[str, Any]:
    def line(person: User) -> Line:
        return Line(
            person.get_absolute_url(), str(person), person.username, "" if person.is_active else _("Deactivated")
        )

    url = f"{reverse('people')}?customer={customer.pk}"
    return {"listing": extensions.listing(_("People with an account"), customer.people.all(), line, url)}


@extensions.panel(User, "core/tokens.html", permission="laboratory.manage")
def tokens(user: User, person: User) -> dict[str, Any] | None:
    found = list(person.tokens.all())
    return {"tokens": found} if found else None


extensions.menu.append(MenuItem("settings", 20, _("People"), "people"))
extensions.first_steps.append(
    FirstStep(
        20,
        _("Add your staff"),
        _(
            "A technician measures and someone else signs. If you work alone, allow one person to do both in the "
            "laboratory's settings."
        ),
        "person-new",
        "laboratory.manage",
        can_measure_and_sign,
    )
)
