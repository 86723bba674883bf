"""The forms of a dry-block run. Lengths are in mm."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import RunSheet
from budgets.methods.parts import reference
from budgets.sheets.points import PointsField
from labcal.core.web.fields import NumberField, TemperatureField, choice, text
from labcal.core.web.grid import GridField
from labcal.core.web.sheet import Section

WAYS = {
    "short_sensor": _("A short sensor at several heights"),
    "differential": _("A differential thermocouple"),
    "pair": _("A pair of thin thermocouples"),
    "long_sensor": _("A long sensor at two depths"),
    "stated": _("Greatest differences, already worked out"),
}
SERIES = {"rising": _("Rising"), "falling": _("Falling")}
_GROUPED = _("A set point begins a measurement; the rows below it belong to it.")


def _length(label: Any, **options: Any) -> NumberField:
    return NumberField(label, "mm", above=0, at_most=10_000, **options)


def _height(label: Any, **options: Any) -> NumberField:
    return NumberField(label, "mm", at_least=0, at_most=10_000, **options)


def _difference(label: Any, **options: Any) -> NumberField:
    return NumberField(label, "°C", at_least=0, **options)


def _measurements(series: dict[str, Any], rows: int, per_point: dict[str, Any] | None = None) -> PointsField:
    return PointsField(series, per_point, rows_per_point=rows, least_rows=2 * rows, help_text=_GROUPED)


def _two_states(first: Any, second: Any) -> GridField:
    columns = {
        "nominal": TemperatureField(_("Set point"), required=True),
        "readings.0": TemperatureField(first),
        "readings.1": TemperatureField(second),
        "difference": _difference(_("Or the difference")),
    }
    return GridField("", columns, least_rows=2)


class SetupSheet(RunSheet):
    def sections(self) -> Iterable[Section]:
        yield from _conditions()
        yield from reference.reference_sections(self.entries)
        yield from _axial()
        yield from _other_effects()


def _conditions() -> Iterator[Section]:
    controls = [("built_in", _("Built in")), ("external", _("External"))]
    block = {
        "instrument.insert": text(_("Insert"), help_text=_("Its marking, or “none”.")),
        "instrument.boring": text(_("Boring"), help_text=_("Which one was measured in, such as “centre”.")),
        "instrument.boring_diameter": _length(_("Boring's diameter")),
        "instrument.boring_depth": _length(_("Boring's depth")),
        "instrument.zone_length": _length(_("Length of the zone")),
        "instrument.zone_start": _height(_("Zone's lower end"), help_text=_("Above the bottom; 0 if empty.")),
        "instrument.control": choice(_("Controlling sensor"), controls),
    }
    yield Section(_("Measurement zone, boring and insert"), block)
    advice = _(
        "Without a heat-transfer medium the boring may be wider than the thermometer by 0.5 mm up to 660 °C, and by "
        "1.0 mm above."
    )
    fit = {
        "thermometer_diameter": _length(_("Thermometer's diameter")),
        "heat_transfer_medium": text(_("Heat-transfer medium"), help_text=_("Leave empty if none was used.")),
    }
    yield Section(_("Clearance"), fit, advice)


def _axial() -> Iterator[Section]:
    general = {
        "axial.way": choice(_("Found with"), WAYS.items()),
        "axial.sensor_length": _length(_("Length of the sensor")),
        "ambient": TemperatureField(
            _("Ambient temperature"),
            at_least=-50,
            at_most=100,
            help_text=_("If empty, the middle of the room's range."),
        ),
    }
    advice = _(
        "Choose one of the ways of cg-13's annex B; only its table is used. Each figure of the characterisation holds "
        "over the band about ambient that reaches its nearest set point, and is interpolated beyond. So measure at "
        "least at the set point furthest from ambient."
    )
    yield Section(_("Axial uniformity"), general, advice)

    def section(way: str, grid: GridField, advice: Any, **more: forms.Field) -> Section:
        fields = {f"axial.{key}": field for key, field in {**more, way: grid}.items()}
        return Section(WAYS[way], fields, advice, when=("axial.way", [way]), always_kept=True)

    def moved() -> dict[str, forms.Field]:
        return {
            "heights": _height(_("Height")),
            "readings": TemperatureField(_("Reading")),
            "fixed": TemperatureField(_("Fixed thermometer, if any")),
        }

    def differences(height: Any, difference: Any) -> dict[str, forms.Field]:
        return {"heights": _height(height), "differentials": NumberField(difference, "°C")}

    advice = _(
        "Read a sensor of at most 5 mm at the bottom, 20 mm up, 40 mm up and at the bottom again. For exactly these "
        "four readings the heights may be left empty."
    )
    yield section("short_sensor", _measurements(moved(), 4), advice)
    advice = _("The upper junction less the lower one, converted to °C, with the lower one's height above the bottom.")
    grid = _measurements(differences(_("Lower junction's height"), _("Upper − lower")), 2)
    spacing = NumberField(_("Between the junctions"), "mm", at_least=1, at_most=10_000, help_text=_("25 mm if empty."))
    yield section("differential", grid, advice, spacing=spacing)
    advice = _("One stays at the bottom and the other is raised. A row at height 0 takes out their offset.")
    yield section("pair", _measurements(differences(_("Raised one's height"), _("Raised − bottom")), 3), advice)
    advice = _("Read the thermometer at the bottom and raised, with the height of its tip above the bottom.")
    yield section("long_sensor", _measurements(moved(), 2), advice)
    columns = {
        "nominal": TemperatureField(_("Set point"), required=True),
        "difference": _difference(_("Greatest difference"), required=True),
    }
    advice = _("The whole difference along the zone, from its coldest place to its warmest: not half of it.")
    basis = text(_("How they were found"), help_text=_("Printed on the certificate."))
    yield section("stated", GridField("", columns, least_rows=2), advice, basis=basis)


def _other_effects() -> Iterator[Section]:
    series = {
        "borings": text(_("Boring"), 40, empty_value=None),
        "readings": TemperatureField(_("Reading")),
        "fixed": TemperatureField(_("Fixed thermometer")),
    }
    advice = _(
        "Move one thermometer from boring to boring, while a second stays in place to take out the block's own "
        "swings. Or give only the greatest difference."
    )
    grid = _measurements(series, 2, {"difference": _difference(_("Greatest difference, if known"))})
    yield Section(_("Differences between borings"), {"radial": grid}, advice)
    once = {
        "minutes": NumberField(_("Watched for"), "min", above=0),
        "difference": _difference(_("Peak to peak")),
    }
    advice = _(
        "Over 30 min at equilibrium, at the highest and the lowest set point. Give the whole change, peak to peak, or "
        "paste the readings."
    )
    grid = _measurements({"readings": TemperatureField(_("Or the readings"))}, 2, once)
    yield Section(_("Stability"), {"stability": grid}, advice)
    advice = _("The heat that the stems carry away: for instance, the change when the thermometer is raised by 20 mm.")
    yield Section(_("Heat conduction"), {"conduction": _two_states(_("At the bottom"), _("Raised"))}, advice)
    grid_of_loads = _two_states(_("One thermometer"), _("All borings filled"))
    yield Section(_("Loading"), {"loading": grid_of_loads}, _("If the customer asks for it."), optional=True)


class ReadingsSheet(RunSheet):
    def sections(self) -> Iterable[Section]:
        columns: dict[str, forms.Field] = {}
        for series, name in SERIES.items():
            own = reference.reference_columns(self.entries) | {"indication": TemperatureField(_("Indication"))}
            for key, field in own.items():
                field.label = _("%(series)s: %(reading)s") % {"series": name, "reading": field.label}
                columns[f"{series}.{key}"] = field
        advice = _(
            "Reach each set point once from below and once from above. To leave a reading of only one series out, "
            "give it a row of its own."
        )
        rows = self.entries.defaults.get("readings_per_point", 3)
        yield Section(_("Readings"), {"points": PointsField(columns, rows_per_point=rows)}, advice)
