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
    "stated": _("Largest differences, already calculated"),
}
SERIES = {"rising": _("Rising"), "falling": _("Falling")}
_GROUPED = _("Enter the set point in the first row of each measurement. The rows below it belong to that set point.")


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
        "instrument.insert": text(_("Insert"), help_text=_("The marking on the insert, or “none”.")),
        "instrument.boring": text(_("Boring"), help_text=_("The boring used for the measurement, such as “centre”.")),
        "instrument.boring_diameter": _length(_("Boring diameter")),
        "instrument.boring_depth": _length(_("Boring depth")),
        "instrument.zone_length": _length(_("Length of the zone")),
        "instrument.zone_start": _height(
            _("Lower end of the zone"), help_text=_("Height above the bottom. Default: 0.")
        ),
        "instrument.control": choice(_("Controlling sensor"), controls),
    }
    yield Section(_("Measurement zone, boring and insert"), block)
    advice = _(
        "Without a heat-transfer medium, the boring may be at most 0.5 mm wider than the thermometer up to 660 °C, "
        "and 1.0 mm wider above 660 °C."
    )
    fit = {
        "thermometer_diameter": _length(_("Thermometer diameter")),
        "heat_transfer_medium": text(_("Heat-transfer medium"), help_text=_("Leave empty if none was used.")),
    }
    yield Section(_("Clearance"), fit, advice)


def _axial() -> Iterator[Section]:
    general = {
        "axial.way": choice(_("Measured with"), WAYS.items()),
        "axial.sensor_length": _length(_("Length of the sensor")),
        "ambient": TemperatureField(
            _("Ambient temperature"),
            at_least=-50,
            at_most=100,
            help_text=_("Default: the middle of the room temperature range."),
        ),
    }
    advice = _(
        "Choose one of the techniques in annex B of cg-13. Only the table for that technique is used. Each value of "
        "the characterisation is constant in a band around ambient that ends at the nearest measured set point, and "
        "is interpolated outside that band. So measure at least at the set point furthest from ambient."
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
        "Use a sensor at most 5 mm long. Read it at the bottom, 20 mm higher, 40 mm higher and at the bottom again. "
        "For exactly these four readings, you can leave the heights empty."
    )
    yield section("short_sensor", _measurements(moved(), 4), advice)
    advice = _(
        "Enter the upper junction minus the lower junction, converted to °C, and the height of the lower junction "
        "above the bottom."
    )
    grid = _measurements(differences(_("Height of the lower junction"), _("Upper − lower")), 2)
    spacing = NumberField(
        _("Distance between the junctions"), "mm", at_least=1, at_most=10_000, help_text=_("Default: 25 mm.")
    )
    yield section("differential", grid, advice, spacing=spacing)
    advice = _(
        "One thermocouple stays at the bottom and the other is raised. A row at height 0 removes the offset between "
        "them."
    )
    yield section(
        "pair", _measurements(differences(_("Height of the raised thermocouple"), _("Raised − bottom")), 3), advice
    )
    advice = _(
        "Read the thermometer at the bottom and in a raised position. Enter the height of its tip above the bottom."
    )
    yield section("long_sensor", _measurements(moved(), 2), advice)
    columns = {
        "nominal": TemperatureField(_("Set point"), required=True),
        "difference": _difference(_("Largest difference"), required=True),
    }
    advice = _("The full difference between the coldest and the warmest place in the zone. Do not divide it by 2.")
    basis = text(_("How the differences were measured"), help_text=_("Printed on the certificate."))
    yield section("stated", GridField("", columns, least_rows=2), advice, basis=basis)


def _other_effects() -> Iterator[Section]:
    series = {
        "borings": text(_("Boring"), 40, empty_value=None),
        "readings": TemperatureField(_("Reading")),
        "fixed": TemperatureField(_("Fixed thermometer")),
    }
    advice = _(
        "Move one thermometer from boring to boring. Keep a second one in place, to cancel the block's own "
        "temperature changes. Or enter only the largest difference."
    )
    grid = _measurements(series, 2, {"difference": _difference(_("Largest difference, if known"))})
    yield Section(_("Differences between borings"), {"radial": grid}, advice)
    once = {
        "minutes": NumberField(_("Test duration"), "min", above=0),
        "difference": _difference(_("Peak to peak")),
    }
    advice = _(
        "Measure for 30 min at equilibrium, at the highest and the lowest set point. Enter the full change, peak to "
        "peak, or paste the readings."
    )
    grid = _measurements({"readings": TemperatureField(_("Or the readings"))}, 2, once)
    yield Section(_("Stability"), {"stability": grid}, advice)
    advice = _(
        "The effect of heat lost through the stems. For example, the change when the thermometer is raised by 20 mm."
    )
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
            "Reach each set point once from below and once from above. To exclude a reading from only one series, put "
            "it in its own row."
        )
        rows = self.entries.defaults.get("readings_per_point", 3)
        yield Section(_("Readings"), {"points": PointsField(columns, rows_per_point=rows)}, advice)
