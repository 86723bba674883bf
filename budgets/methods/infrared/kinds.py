"""Customers' infrared thermometers."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.parts.blackbody import BAND_COLUMNS, band_fields
from instruments.equipment.columns import YES_OR_NO, Column
from instruments.equipment.sheets import engine_problems
from instruments.instruments.kinds import RESOLUTION, resolution_field
from instruments.kinds import ItemKind, register
from labcal.core.web.fields import NumberField, tick
from labcal.core.web.sheet import Section, Sheet
from labcal.messages import Problem
from labcal.metrology.methods.infrared.document import RadiationThermometer


class InfraredSheet(Sheet):
    def sections(self) -> Iterable[Section]:
        fields = {
            **band_fields(required=True),
            "resolution": resolution_field(),
            "distance_to_spot": NumberField(_("Distance-to-spot ratio"), above=0, help_text=_("12 for 12:1.")),
            "emissivity": NumberField(
                _("Emissivity"), above=0, at_most=1, help_text=_("The fixed or usual emissivity setting.")
            ),
            "adjustable": tick(_("The emissivity is adjustable")),
        }
        yield Section(_("Optics and display"), fields)

    def check(self, value: dict[str, Any]) -> Iterator[Problem]:
        if not value.get("adjustable") and "emissivity" not in value:
            yield Problem(("emissivity",), gettext("Enter the fixed emissivity, or mark it as adjustable."))
        yield from engine_problems(RadiationThermometer, {"band": value["band"], "emissivity": 1.0})


KIND = ItemKind(
    "infrared",
    50,
    _("Infrared thermometer"),
    _("A radiation thermometer that reads one spot."),
    InfraredSheet,
    aliases="ir,ir thermometer,pyrometer,radiation thermometer",
    columns=[
        RESOLUTION,
        *BAND_COLUMNS,
        Column("details.emissivity", _("Emissivity"), unit=""),
        Column("details.adjustable", _("Adjustable emissivity"), "adjustable", options=YES_OR_NO),
        Column("details.distance_to_spot", _("Distance-to-spot ratio"), "distance to spot,d:s", ""),
    ],
)
register(KIND)
