from typing import Any

from django.utils.translation import gettext_lazy as _

from labcal.core import address
from labcal.core.models import Laboratory, User
from labcal.core.web import extensions
from labcal.core.web.extensions import FirstStep, MenuItem

extensions.menu.append(MenuItem("settings", 10, _("Laboratory"), "laboratory"))
extensions.first_steps.append(
    FirstStep(
        10,
        _("Enter your laboratory's details"),
        _("The name, address and logo appear at the top of every certificate."),
        "laboratory-edit",
        "laboratory.manage",
        lambda: Laboratory.objects.exists(),
    )
)


def address_advice(user: User, record: Any) -> dict[str, Any] | None:
    return {"advice": advice} if (advice := address.advice()) else None


extensions.home_panels.append(extensions.Panel(0, "core/address_advice.html", address_advice, "laboratory.manage"))
