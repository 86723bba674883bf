"""A reference thermometer: its table of errors and, if it is read in Ω or mV, the equation that gives °C."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.equipment.sheets import engine_problems
from instruments.instruments.kinds import thermocouple_type_field
from instruments.models import Unit
from instruments.standards.sheets.tables import ErrorTableSheet
from labcal import units
from labcal.core.formats import number
from labcal.core.web.blocks import Block, Facts
from labcal.core.web.fields import NumberField, NumberListField, TemperatureField, choice, display
from labcal.core.web.paths import lookup
from labcal.core.web.sheet import Section
from labcal.messages import Problem
from labcal.metrology.standards import Reference

# Wide enough for any platinum, and narrow enough to catch a lost power of ten or the other equation's coefficient.
PLAUSIBLE = {
    "prt": {"a": (3e-3, 4.5e-3), "b": (-5e-6, 5e-6), "c": (-1e-9, 1e-9)},
    "sprt": dict.fromkeys("abc", (-0.1, 0.1)),
}


class ThermometerSheet(ErrorTableSheet):
    @property
    def table_unit(self) -> str:
        return Unit.CELSIUS

    def sections(self) -> Iterable[Section]:
        if self.unit == Unit.OHM:
            yield from _platinum_sections()
        elif self.unit == Unit.MILLIVOLT:
            yield _thermocouple_section()
        yield from super().sections()

    def check(self, value: dict[str, Any]) -> Iterator[Problem]:
        problems = [*super().check(value), *_coefficient_problems(value.get("sensor", {}))]
        described: dict[str, Any] = {key: value[key] for key in ("calibration", "sensor") if key in value}
        return iter(problems or engine_problems(Reference, described))

    def blocks(self) -> list[Block]:
        """The equation comes as one block, with its coefficients in powers of ten as certificates print them."""
        figures = {key: value for key, value in self.stored.items() if key != "sensor"}
        table = ErrorTableSheet(unit=Unit.CELSIUS, stored=figures).blocks()
        if "sensor" not in self.stored:
            return table
        rows: list[tuple[Any, Any]] = []
        for key, field in self.fields.items():
            if key.startswith("sensor.") and (value := lookup(self.stored, key)) is not None:
                label, unit = field.label, getattr(field, "unit", "")
                if (letter := key.removeprefix("sensor.")) in ("a", "b", "c"):
                    label = letter.upper() if self.stored["sensor"]["kind"] == "prt" else letter
                is_coefficient = isinstance(field, NumberField) and not unit
                rows.append((label, _scientific(value) if is_coefficient else f"{display(field, value)} {unit}"))
        return [Facts(_("Equation"), rows), *table]


def _scientific(value: float | list[float]) -> str:
    values = value if isinstance(value, list) else [value]
    return "; ".join(number(f"{Decimal(repr(one)).normalize():e}" if one else 0) for one in values)


def _range_fields() -> dict[str, forms.Field]:
    return {
        "sensor.range.0": TemperatureField(_("Coefficients valid from")),
        "sensor.range.1": TemperatureField(_("Coefficients valid to")),
    }


def _table_advice() -> str:
    return gettext(
        "The table of errors below is in °C, and applies to the temperature that this equation gives. "
        "If the certificate's coefficients already remove the error, enter errors of 0 with its uncertainties."
    )


def _platinum_sections() -> Iterator[Section]:
    equations = [("prt", _("Callendar–Van Dusen")), ("sprt", _("ITS-90 deviation functions"))]
    general = {"sensor.kind": choice(_("Equation"), equations, required=True, initial="prt"), **_range_fields()}
    yield Section(_("From resistance to temperature"), general, _table_advice())
    yield Section(
        _("Callendar–Van Dusen"),
        {"sensor.r0": NumberField(_("R0"), units.OHM, above=0, required=True)},
        _("Leave A, B and C empty to use the values of IEC 60751."),
        when=("sensor.kind", ["prt"]),
    )
    its90 = {
        "sensor.rtp": NumberField(_("R at 0.01 °C"), units.OHM, above=0, required=True),
        "sensor.argon.a": NumberField(_("a, argon sub-range"), at_least=-0.1, at_most=0.1),
        "sensor.argon.b": NumberField(_("b, argon sub-range"), at_least=-0.1, at_most=0.1),
    }
    advice = _("The argon sub-range applies below 0.01 °C. Enter the upper sub-range under “Coefficients”.")
    yield Section(_("ITS-90 deviation functions"), its90, advice, when=("sensor.kind", ["sprt"]))
    labels = {"a": _("A or a"), "b": _("B or b"), "c": _("C or c")}
    coefficients = {f"sensor.{key}": NumberField(label) for key, label in labels.items()}
    yield Section(_("Coefficients"), coefficients, _("Write powers of ten as in 3.9083e-3."))


def _thermocouple_section() -> Section:
    fields = {
        "sensor.kind": choice(_("Equation"), [("thermocouple", _("IEC 60584-1"))], initial="thermocouple"),
        "sensor.type": thermocouple_type_field(required=True),
        "sensor.deviation": NumberListField(
            _("Deviation polynomial"),
            most=8,
            help_text=_(
                "The thermocouple's emf minus the standard emf for its type, in mV (not µV). Enter the coefficients "
                "in rising powers of °C, starting with the constant. Separate them with semicolons."
            ),
        ),
        **_range_fields(),
    }
    return Section(_("From emf to temperature"), fields, _table_advice())


def _coefficient_problems(sensor: dict[str, Any]) -> Iterator[Problem]:
    ends = [end for end in sensor.get("range", ()) if end is not None]
    if len(ends) == 1 or (not ends and sensor.get("kind") == "sprt"):
        yield Problem(("sensor", "range"), gettext("Enter both ends of the range."))
    for key, (low, high) in PLAUSIBLE.get(sensor.get("kind", ""), {}).items():
        if key in sensor and not low <= sensor[key] <= high:
            text = gettext(
                "This value is not possible for a platinum thermometer. Check its power of ten, and the chosen "
                "equation."
            )
            yield Problem(("sensor", key), text)
    if sensor.get("kind") == "prt" and sensor.keys() & set("abc"):
        # The evaluation would fill the gap with the coefficient of IEC 60751.
        for key in "abc" if ends and min(ends) < 0 else "ab":
            if key not in sensor:
                yield Problem(
                    ("sensor", key), gettext("Enter this coefficient too. Use 0 if the certificate has none.")
                )
