"""The survey of a bath or block."""

from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from instruments.standards.sheets.base import SurveyedSheet
from labcal import units
from labcal.core.web.fields import NumberField, TemperatureField
from labcal.core.web.grid import GridField
from labcal.core.web.sheet import Section


class MediumSheet(SurveyedSheet):
    measured = ("stability", "radial", "axial")

    def sections(self) -> Iterable[Section]:
        columns = {
            "at": TemperatureField(_("Temperature"), required=True),
            "stability": NumberField(_("Stability"), units.CELSIUS, at_least=0),
            "radial": NumberField(_("Radial difference"), units.CELSIUS, at_least=0),
            "axial": NumberField(_("Axial difference"), units.CELSIUS, at_least=0),
        }
        advice = _(
            "Stability is the change over time, peak to peak. The radial difference is the largest difference between "
            "positions at one depth. The axial difference is the largest difference along the depth. Enter the full "
            "value of each: a reading may be at either extreme, so budgets use it as a half-width (±). Leave unknown "
            "values empty."
        )
        yield Section(_("Survey"), {"survey": GridField("", columns, required=True)}, advice)
