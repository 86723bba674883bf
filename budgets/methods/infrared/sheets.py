"""What is entered for an infrared thermometer: its set-up, and its readings at each point."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import Entries, RunSheet
from budgets.methods.parts import reference
from budgets.sheets.points import PointsField
from budgets.sheets.terms import when_empty
from labcal import units
from labcal.core.web.fields import NumberField, TemperatureField, choice
from labcal.core.web.paths import lookup
from labcal.core.web.sheet import Section
from labcal.messages import Problem

ICE = "ice"
# A point's `source`: empty for the run's blackbody, else one of these.
OTHER_SOURCES = {ICE: _("Ice point"), "second_source": _("Second blackbody")}
# Values that count only together.
_PAIRS = [
    ("ambient_uncertainty.U", "ambient_uncertainty.k"),
    ("detector_settings.0", "detector_settings.1"),
    ("ice_point.before", "ice_point.after"),
]


def source_of(point: Mapping[str, Any]) -> str:
    """The role of the blackbody that the point was measured before, or else ICE."""
    return str(point.get("source", "source"))


def is_framed_by_ice(readings: Mapping[str, Any]) -> bool:
    """Whether a stage's first and last points are ice points that have been read."""
    points = readings.get("points", ())
    return len(points) > 1 and all(source_of(end) == ICE and "indication" in end for end in (points[0], points[-1]))


def _emissivity(label: Any, **options: Any) -> NumberField:
    return NumberField(label, above=0, at_most=1, **options)


def _half_width(label: Any, **options: Any) -> NumberField:
    return NumberField(label, "°C", at_least=0, **options)


def _offers_settings(entries: Entries) -> bool:
    """Settings that were entered stay in view if the thermometer is then said to have a fixed one."""
    entered = {key for part in (entries.setup, *entries.all_points) for key in part}
    return bool(entries.details.get("adjustable") or entered & {"emissivity_setting", "detector_settings", "detector"})


def _unpaired(value: Mapping[str, Any]) -> Iterator[Problem]:
    for pair in _PAIRS:
        missing = [key for key in pair if lookup(value, key) is None]
        if len(missing) == 1:
            yield Problem(tuple(missing[0].split(".")), gettext("Enter both of these values, or neither."))


class SetupSheet(RunSheet):
    def sections(self) -> Iterable[Section]:
        adjustable = _offers_settings(self.entries)
        conditions: dict[str, forms.Field] = {
            "distance": NumberField(_("Distance to the source"), "mm", above=0),
            "ambient": TemperatureField(
                _("Ambient temperature"), help_text=_("The temperature of the surroundings that the source reflects.")
            ),
            "ambient_uncertainty.U": _half_width(_("Ambient temperature: U")),
            "ambient_uncertainty.k": NumberField(_("Ambient temperature: k"), above=0),
        }
        if adjustable:
            usual = self.entries.details.get("emissivity")
            conditions["emissivity_setting"] = _emissivity(_("Emissivity setting"), initial=usual)
        advice = _("These values apply to every point that has no value of its own in the table of readings.")
        yield Section(_("Measurement conditions"), conditions, advice)
        yield from reference.reference_sections(self.entries)
        yield self._detector(adjustable)
        effects = {
            "size_of_source": self._term(_("Size-of-source effect"), "instrument.size_of_source"),
            "absorption": NumberField(
                _("Absorption by the air"),
                at_least=0,
                at_most=0.5,
                help_text=_("Default: 0.0006, for distances up to 1 m."),
            ),
        }
        advice = _("Half-widths. If a term has no value here or in the procedure, the certificate says so.")
        yield Section(_("Effects of the thermometer and the path"), effects, advice)
        yield self._ice()

    def _term(self, label: Any, name: str) -> NumberField:
        return _half_width(label, help_text=when_empty(self.entries.defaults, name, units.CELSIUS))

    def _detector(self, adjustable: bool) -> Section:
        fields = {"detector_offset": self._term(_("Maximum difference from ambient"), "instrument.detector")}
        advice = _("The detector is assumed to be at the ambient temperature, plus or minus this difference.")
        if adjustable:
            fields["detector_settings.0"] = _emissivity(_("First emissivity setting"), help_text=_("For example, 0.5."))
            fields["detector_settings.1"] = _emissivity(_("Second emissivity setting"), help_text=_("For example, 1."))
            advice = _(
                "To measure the detector's temperature at a point, read the source at two emissivity settings and "
                "enter both readings in the table. At other points, the detector is assumed to be at the ambient "
                "temperature, plus or minus the maximum difference."
            )
        return Section(_("Detector temperature"), fields, advice)

    def _ice(self) -> Section:
        fields = {
            "ice.emissivity": _emissivity(_("Emissivity of the ice"), help_text=_("Default: 0.96.")),
            "ice.emissivity_half_width": NumberField(_("Emissivity limit (±)"), at_least=0, at_most=1),
            "ice.aperture": NumberField(_("Diameter of the ice target"), "mm", above=0),
            "ice.realisation": _half_width(_("Realisation of 0 °C")),
            "ice.uniformity": self._term(_("Uniformity"), "source.uniformity"),
            "ice.stability": self._term(_("Stability"), "source.stability"),
            "ice.heat_exchange": self._term(_("Heat exchange"), "source.heat_exchange"),
        }
        advice = _("For points measured on melting ice or an ice cavity. Values in °C are half-widths (±).")
        is_used = any(source_of(point) == ICE for point in self.entries.all_points)
        return Section(_("Ice point"), fields, advice, optional=not is_used)

    def check(self, value: dict[str, Any]) -> Iterator[Problem]:
        yield from _unpaired(value)
        first, second = (lookup(value, f"detector_settings.{index}") for index in (0, 1))
        if first and second and abs(first - second) < 1e-6:
            text = gettext("The detector's temperature needs two different emissivities.")
            yield Problem(("detector_settings", 1), text)


class ReadingsSheet(RunSheet):
    def sections(self) -> Iterable[Section]:
        series = reference.reference_columns(self.entries) | {"indication": TemperatureField(_("Item"))}
        own: dict[str, forms.Field] = {
            "source": choice(_("Other source"), OTHER_SOURCES.items()),
            "distance": NumberField(_("Distance"), "mm", above=0),
            "ambient": TemperatureField(_("Ambient")),
        }
        if _offers_settings(self.entries):
            own["emissivity_setting"] = _emissivity(_("Emissivity setting"))
            own["detector.0"] = TemperatureField(_("At the first setting"))
            own["detector.1"] = TemperatureField(_("At the second setting"))
        grid = PointsField(series, own, rows_per_point=self.entries.defaults.get("readings_per_point", 3))
        # The readings stand beside the set point, so that a spreadsheet's three columns can be pasted at once.
        grid.columns = {key: grid.columns[key] for key in ("nominal", *series, *own, "excluded")}
        advice = _(
            "Fill in the columns after “Item” once for each point, and only where they apply. An ice point needs no "
            "reference readings."
        )
        yield Section(_("Readings"), {"points": grid}, advice)
        errors = {
            "ice_point.before": NumberField(_("Error before the run"), "°C"),
            "ice_point.after": NumberField(_("Error after the run"), "°C"),
        }
        advice = _(
            "Only if the table does not begin and end with an ice point. The difference between the two is the "
            "hysteresis."
        )
        yield Section(_("Errors at the ice point"), errors, advice, optional=True)

    def check(self, value: dict[str, Any]) -> Iterator[Problem]:
        yield from _unpaired(value)
        if "ice_point" in value and is_framed_by_ice(value):
            text = gettext("These errors come from the first and last ice points in the table. Leave both empty.")
            yield Problem(("ice_point",), text)
        for index, point in enumerate(value.get("points", ())):
            readings = [lookup(point, f"detector.{end}") for end in (0, 1)]
            if readings.count(None) == 1:
                text = gettext("The detector's temperature needs a reading at each of the two settings.")
                yield Problem(("points", index, "detector", readings.index(None)), text)
            if source_of(point) == ICE and point["nominal"] != 0:
                yield Problem(("points", index, "nominal"), gettext("The set point of an ice point must be 0 °C."))
