from django.utils.translation import gettext_lazy as _

from instruments.models import Calibration, Standard, StandardKind
from labcal.core.web import extensions
from labcal.core.web.extensions import FirstStep, Line, MenuItem, Searched, joined


def _standard_line(standard: Standard) -> Line:
    return Line(standard.get_absolute_url(), str(standard), joined(standard.get_kind_display(), standard.serial_number))


def _has_standards() -> bool:
    usable = Calibration.objects.filter(withdrawn_reason="")
    sources = [StandardKind.BATH, StandardKind.BLOCK, StandardKind.BLACKBODY]
    return all(usable.filter(standard__kind__in=kinds).exists() for kinds in ([StandardKind.THERMOMETER], sources))


extensions.menu.append(MenuItem("laboratory", 20, _("Standards"), "standards"))
extensions.searched.append(Searched(50, Standard, "standards", _standard_line))
extensions.first_steps.append(
    FirstStep(
        40,
        _("Enter your standards"),
        _("A reference thermometer, a bath or block and, for Pt100s, a readout: each with its calibration."),
        "standards",
        "standards.edit",
        _has_standards,
    )
)
