from django.utils.translation import gettext_lazy as _

from labcal.core.models import Laboratory
from labcal.core.web import extensions
from labcal.core.web.extensions import FirstStep, MenuItem

extensions.menu.append(MenuItem("settings", 10, _("Laboratory"), "laboratory"))
extensions.first_steps.append(
    FirstStep(
        10,
        _("Describe your laboratory"),
        _("Its name, address and logo head every certificate."),
        "laboratory-edit",
        "laboratory.manage",
        lambda: Laboratory.objects.exists(),
    )
)
