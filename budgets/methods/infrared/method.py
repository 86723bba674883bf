from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import Entries, Level, Method, Outcome, Role
from budgets.methods.checks import Check, within
from budgets.methods.infrared import presentation
from budgets.methods.infrared.kinds import KIND
from budgets.methods.infrared.sheets import ICE, ReadingsSheet, SetupSheet, is_framed_by_ice, source_of
from budgets.methods.parts import blackbody, reference
from budgets.sheets.points import counted
from instruments.models import StandardKind
from labcal import units
from labcal.core.web.blocks import Block
from labcal.core.web.fields import NumberField, choice
from labcal.core.web.paths import nest
from labcal.core.web.sheet import Section
from labcal.messages import Problem
from labcal.metrology.methods.infrared.document import SOURCE_FIGURES
from labcal.metrology.methods.infrared.sighting import ICE_EMISSIVITY

Point = Mapping[str, Any]

_SOURCES = {
    **blackbody.SOURCE,
    "second_source": Role(
        _("Second blackbody"),
        [StandardKind.BLACKBODY],
        False,
        _("Used for the points where you choose it in the readings."),
    ),
}


class Infrared(Method):
    name = "infrared"
    label = _("Infrared thermometer")
    summary = _("Radiation thermometers, calibrated against a blackbody cavity, a flat plate or an ice point.")
    kinds = (KIND.name,)
    setup_sheet = SetupSheet
    readings_sheet = ReadingsSheet
    notice_levels = dict.fromkeys(
        ("band_outside_model", "temperature_outside_model", "detector_far_from_room", "path_too_long"), Level.CONFIRM
    )
    default_units = blackbody.DEFAULT_UNITS | {
        f"instrument.{key}": units.CELSIUS for key in ("size_of_source", "detector", "hysteresis")
    }
    log_series = "indication"

    def roles(self, kind: str) -> Mapping[str, Role]:
        return {**reference.REFERENCE, **_SOURCES, **reference.OPTIONAL_ROLES}

    def needs_role(self, key: str, entries: Entries) -> bool:
        if key in (*_SOURCES, "reference") and entries.all_points:
            return bool(self.role_set_points(key, entries))
        return self.roles(entries.kind)[key].required

    def role_set_points(self, key: str, entries: Entries) -> list[float]:
        """A blackbody serves only its own points, and ice needs no reference."""
        if key in _SOURCES:
            return [point["nominal"] for point in entries.all_points if source_of(point) == key]
        return [point["nominal"] for point in entries.all_points if source_of(point) != ICE or "reference" in point]

    def suggested_defaults(self) -> dict[str, Any]:
        return {
            "source": "Rodrigues (2018); ASTM E2847-14; DOQ-CGCRE-054",
            "points": [50, 100, 150],
            "readings_per_point": 10,
            "checks": [
                {"label": gettext("Time in the laboratory beforehand"), "unit": "min", "at_least": 60},
                {"label": gettext("Source's time at each set point"), "unit": "min", "at_least": 60},
                {"label": gettext("Reference's standard deviation over 15 min"), "unit": "°C", "at_most": 0.03},
                {"label": gettext("Time between readings"), "unit": "s", "at_least": 30},
            ],
            "ice_point": "required",
            "order": "rising",
            "aperture_to_spot": 1,
        }

    def procedure_sections(self) -> Iterable[Section]:
        ice = [("required", _("First and last in every run")), ("optional", _("Optional"))]
        orders = [("rising", _("Rising temperatures")), ("any", _("Any order"))]
        advice = _("A ratio below 1 is always an error. A ratio below 2 gives a warning.")
        fields = {
            "ice_point": choice(_("Ice point"), ice, initial="required"),
            "order": choice(_("Order of the other points"), orders, initial="rising"),
            "aperture_to_spot": NumberField(
                _("Minimum ratio of aperture to spot diameter"), at_least=1, initial=1, help_text=advice
            ),
        }
        yield Section(_("Infrared"), fields)

    def blank_readings(self, entries: Entries) -> dict[str, Any]:
        points = super().blank_readings(entries).get("points", [])
        if entries.defaults.get("order") == "rising":
            points.sort(key=lambda point: point["nominal"])
        if entries.defaults.get("ice_point") == "required":
            others = [point for point in points if point["nominal"] != 0]
            points = [{"nominal": 0, "source": ICE}, *others, {"nominal": 0, "source": ICE}]
        return nest({"points": points})

    def blockers(self, entries: Entries) -> Iterator[Problem]:
        yield from reference.reference_blockers(entries)
        setup, points = entries.setup, entries.all_points
        for key in _SOURCES:
            if points and key in entries.standards and not self.role_set_points(key, entries):
                text = gettext("No point was measured with this source. Remove it, or choose it in the readings.")
                yield Problem(("standards", key), text)
        if _setting(entries) is None:
            yield Problem(("setup", "emissivity_setting"), gettext("Enter the thermometer's emissivity setting."))
        elif _setting(entries) != setup.get("emissivity_setting", _setting(entries)):
            yield Problem(
                ("setup", "emissivity_setting"), gettext("The thermometer's emissivity is fixed at a different value.")
            )
        if "ambient" not in setup and not all("ambient" in point for point in points):
            yield Problem(("setup", "ambient"), gettext("Enter the ambient temperature, here or at every point."))
        if "detector_settings" not in setup and any("detector" in point for point in points):
            text = gettext("Enter the two emissivity settings that were used to measure the detector's temperature.")
            yield Problem(("setup", "detector_settings"), text)

    def document(self, entries: Entries, readings: dict[str, Any]) -> dict[str, Any]:
        setup, details = entries.setup, entries.details
        instrument = {
            **{key: details.get(key) for key in ("band", "resolution", "distance_to_spot")},
            **{key: setup.get(key) for key in ("detector_offset", "size_of_source")},
            "emissivity": _setting(entries),
            "fixed_emissivity": not details.get("adjustable"),
        }
        keys = {
            "instrument": nest(instrument),
            **reference.reference_blocks(entries),
            "source": _source(entries, "source"),
            **{key: setup.get(key) for key in ("ambient", "ambient_uncertainty", "distance", "absorption")},
            "ice_point": readings.get("ice_point"),
        }
        return nest(keys) | {"points": [_point(entries, point) for point in readings.get("points", ())]}

    def checks(self, entries: Entries) -> Iterator[Check]:
        points, defaults = entries.all_points, entries.defaults
        distances: list[Any] = [point.get("distance", entries.setup.get("distance")) for point in points]
        yield within(gettext("Distance to the source"), [] if None in distances else distances, None, None, "mm")
        ratios = [_aperture_to_spot(entries, *pair) for pair in zip(points, distances, strict=True)]
        known = [ratio for ratio in ratios if ratio is not None] if None not in ratios else []
        yield within(gettext("Field of view: aperture ÷ spot"), known, defaults.get("aperture_to_spot", 1), None, "")
        if least := defaults.get("readings_per_point"):
            series = [(point, "indication") for point in points]
            series += [(point, "reference") for point in points if source_of(point) != ICE]
            yield within(gettext("Readings at each point"), [len(counted(*one)) for one in series], least, None, "")
        if defaults.get("ice_point") == "required":
            done = all("ice_point" in stage or is_framed_by_ice(stage) for stage in entries.stages.values())
            yield Check(gettext("Ice point first and last"), gettext("Yes"), gettext("Yes") if done else "", done)
        if defaults.get("order") == "rising":
            done = all(map(_rises, entries.stages.values()))
            found = gettext("Yes") if done else gettext("No")
            yield Check(gettext("Other points in rising order"), gettext("Yes"), found, done)

    def method_blocks(self, entries: Entries) -> list[Block]:
        return presentation.method_blocks(entries)

    def result_blocks(self, outcome: Outcome) -> list[Block]:
        return presentation.result_blocks(outcome)

    def working_blocks(self, outcome: Outcome) -> list[Block]:
        return [presentation.departure_chart(outcome.result["points"])]


def _setting(entries: Entries) -> float | None:
    usual: float | None = entries.details.get("emissivity")
    return entries.setup.get("emissivity_setting", usual) if entries.details.get("adjustable") else usual


def _source(entries: Entries, key: str) -> dict[str, Any]:
    if key != ICE:
        return blackbody.source_block(entries.standards[key]) if key in entries.standards else {}
    ice = entries.setup.get(ICE, {})
    emissivity = ice.get("emissivity")
    if "emissivity_half_width" in ice:
        emissivity = {"value": emissivity or ICE_EMISSIVITY, "half_width": ice["emissivity_half_width"]}
    figures = {name: ice.get(name) for name in ("aperture", *SOURCE_FIGURES)}
    return nest({"kind": ICE, "emissivity": emissivity, "realisation.half_width": ice.get("realisation"), **figures})


def _point(entries: Entries, point: Point) -> dict[str, Any]:
    own = {key: point.get(key) for key in ("nominal", "ambient", "distance", "emissivity_setting")}
    if "source" in point:
        own["source"] = _source(entries, point["source"])
    if "detector" in point:
        own["detector"] = {"emissivities": entries.setup["detector_settings"], "readings": point["detector"]}
    references = reference.reference_readings(entries, point)
    if source_of(point) == ICE and not any(references.values()):
        references = {}
    return nest(own) | references | {"indication": counted(point, "indication")}


def _aperture_to_spot(entries: Entries, point: Point, distance: float | None) -> float | None:
    aperture = blackbody.aperture_of(_source(entries, source_of(point)))
    ratio = entries.details.get("distance_to_spot")
    if not (aperture and ratio and distance):
        return None
    # Rounded down, so that 0.996 is not shown as 1 and passed.
    return float(round(100 * aperture * ratio / distance, 6) // 1 / 100)


def _rises(readings: Mapping[str, Any]) -> bool:
    nominals = [point["nominal"] for point in readings.get("points", ()) if source_of(point) != ICE]
    return all(earlier <= later for earlier, later in pairwise(nominals))


METHOD = Infrared()
