"""The kinds of contact thermometer, which several methods calibrate."""

import re
from collections.abc import Iterable
from typing import Any, get_args

from django import forms
from django.utils.translation import gettext_lazy as _

from instruments.equipment.columns import Column, options_of
from instruments.kinds import ItemKind, register
from instruments.models import StandardKind, Unit
from labcal import units
from labcal.core.web.fields import NumberField, choice
from labcal.core.web.sheet import Section, Sheet
from labcal.metrology.sensors import Letter

RESOLUTION = Column("details.resolution", _("Resolution"), unit=units.CELSIUS)
_LETTERS = get_args(Letter)
_PLATINUM_CLASSES = [(grade, f"{grade} (IEC 60751)") for grade in ("AA", "A", "B", "C")]
_THERMOCOUPLE_CLASSES = [(grade, f"{grade} (IEC 60584-1)") for grade in ("1", "2", "3")]
CONSTRUCTIONS = [("wire_wound", _("Wire-wound")), ("film", _("Film"))]


def construction_field() -> forms.Field:
    advice = _(
        "This sets the temperature range of a tolerance class. If it is not known, the range for wire-wound sensors "
        "is used."
    )
    return choice(_("Construction"), CONSTRUCTIONS, help_text=advice)


def thermocouple_type_field(**options: Any) -> forms.Field:
    return choice(_("Thermocouple type"), [(letter, letter) for letter in _LETTERS], **options)


def resolution_field() -> forms.Field:
    return NumberField(_("Resolution"), units.CELSIUS, above=0, help_text=_("The smallest step of the display."))


class PlatinumSheet(Sheet):
    def sections(self) -> Iterable[Section]:
        wires = [("", ""), *((count, str(count)) for count in (2, 3, 4))]
        fields = {
            "sensor.r0": NumberField(
                _("Nominal R0"), units.OHM, above=0, required=True, initial=100.0, help_text=_("100 for a Pt100.")
            ),
            "wires": forms.TypedChoiceField(
                label=_("Wires"), choices=wires, coerce=int, empty_value=None, required=False
            ),
            "sensor.construction": construction_field(),
        }
        yield Section(_("Sensor"), fields)


class ThermocoupleSheet(Sheet):
    def sections(self) -> Iterable[Section]:
        yield Section(_("Sensor"), {"sensor.type": thermocouple_type_field(required=True)})


class DirectSheet(Sheet):
    def sections(self) -> Iterable[Section]:
        yield Section(_("Display"), {"resolution": resolution_field()})


def _r0_in_words(said: str, model: str) -> dict[str, Any]:
    """A Pt1000 must not get the default R0 of a Pt100. A model such as PT-500 may be only a maker's number."""
    found = re.search(r"(?<![a-z])pt[-_ ]?(10|25|50|[125]0{2,3})(?![.,]?\d)", said, re.I)
    found = found or re.search(r"\bpt ?(1000?)\b", model, re.I)
    return {"details.sensor.r0": float(found[1])} if found else {}


def _type_in_words(said: str, model: str) -> dict[str, Any]:
    letter = re.search(r"\b(?:type?|tipo|thermocouple|termopar)[ -]([BEJKNRST])\b", said, re.I)
    return {"details.sensor.type": letter[1].upper()} if letter else {}


PRT = ItemKind(
    "prt",
    10,
    _("Platinum resistance thermometer"),
    _("A Pt100 or similar sensor, whose resistance you measure."),
    PlatinumSheet,
    aliases="rtd,pt100,pt200,pt500,pt1000,resistance thermometer",
    columns=[
        Column("details.sensor.r0", _("Nominal R0"), "r0,nominal resistance", units.OHM),
        Column("details.wires", _("Wires"), "wiring", options={n: [n, f"{n} wire", f"{n} wires"] for n in (2, 3, 4)}),
        Column("details.sensor.construction", _("Construction"), options=options_of(CONSTRUCTIONS, film="thin film")),
    ],
    details_in_words=_r0_in_words,
    classes=_PLATINUM_CLASSES,
    standards=[(StandardKind.THERMOMETER, Unit.OHM)],
)
THERMOCOUPLE = ItemKind(
    "thermocouple",
    20,
    _("Thermocouple"),
    _("A thermocouple without an indicator, whose emf you measure."),
    ThermocoupleSheet,
    aliases=",".join(["tc", *(f"type {x},thermocouple {x},thermocouple type {x}" for x in _LETTERS)]),
    columns=[
        Column(
            "details.sensor.type", _("Thermocouple type"), "tc type", options={x: [x, f"type {x}"] for x in _LETTERS}
        )
    ],
    details_in_words=_type_in_words,
    classes=_THERMOCOUPLE_CLASSES,
    standards=[(StandardKind.THERMOMETER, Unit.MILLIVOLT)],
)
DIRECT = ItemKind(
    "direct",
    30,
    _("Direct-reading thermometer"),
    _("Anything that shows °C: a probe with its indicator, a logger, a glass thermometer."),
    DirectSheet,
    aliases="direct reading,digital thermometer,liquid in glass,data logger",
    columns=[RESOLUTION],
    classes=_PLATINUM_CLASSES + _THERMOCOUPLE_CLASSES,
    standards=[(StandardKind.THERMOMETER, Unit.CELSIUS)],
)
register(PRT, THERMOCOUPLE, DIRECT)
