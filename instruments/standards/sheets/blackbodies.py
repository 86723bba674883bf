"""A blackbody source: its emissivity, or the cavity that gives it, and its survey."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.equipment.sheets import engine_problems
from instruments.standards.sheets.base import SurveyedSheet
from labcal import units
from labcal.core.web.fields import NumberField, TemperatureField, choice
from labcal.core.web.grid import GridField
from labcal.core.web.paths import lookup
from labcal.core.web.sheet import Section
from labcal.messages import Problem
from labcal.metrology.methods.infrared.document import Source


def _emissivity_fields(key: str, label: Any) -> dict[str, forms.Field]:
    return {
        f"{key}.value": NumberField(label, above=0, at_most=1),
        f"{key}.half_width": NumberField(_("Emissivity limit (±)"), at_least=0, at_most=1),
    }


class BlackbodySheet(SurveyedSheet):
    measured = ("uniformity", "stability", "heat_exchange")

    def sections(self) -> Iterable[Section]:
        source = {
            "kind": choice(_("Type of source"), [("cavity", _("Cavity")), ("plate", _("Flat plate"))]),
            "aperture": NumberField(_("Aperture diameter"), "mm", above=0),
            **_emissivity_fields("emissivity", _("Effective emissivity")),
        }
        yield Section(_("Source"), source, _("Enter the effective emissivity here, or describe the cavity below."))
        cavity = {
            **_emissivity_fields("cavity.wall_emissivity", _("Wall emissivity")),
            "cavity.radius": NumberField(_("Radius"), "mm", above=0, help_text=_("Half the diameter.")),
            "cavity.length": NumberField(_("Length"), "mm", above=0),
        }
        yield Section(_("Cavity"), cavity, optional=True)
        columns = {
            "at": TemperatureField(_("Temperature"), required=True),
            "uniformity": NumberField(_("Uniformity"), units.CELSIUS, at_least=0),
            "stability": NumberField(_("Stability"), units.CELSIUS, at_least=0),
            "heat_exchange": NumberField(_("Heat exchange"), units.CELSIUS, at_least=0),
        }
        advice = _(
            "Uniformity is the largest difference across the target. Stability is the change over time, peak to peak. "
            "Heat exchange is the largest difference between the surface and the reference. Enter the full value of "
            "each: budgets use it as a half-width (±). Leave unknown values empty."
        )
        yield Section(_("Survey"), {"survey": GridField("", columns)}, advice)

    def check(self, value: dict[str, Any]) -> Iterator[Problem]:
        problems = list(super().check(value))
        for key in ("emissivity", "cavity.wall_emissivity"):
            if len(spread := lookup(value, key) or ()) == 1:
                missing = "half_width" if "value" in spread else "value"
                text = gettext("Enter both the emissivity and its limit (±).")
                problems.append(Problem((*key.split("."), missing), text))
        return iter(problems or engine_problems(Source, value))
