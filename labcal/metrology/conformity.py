"""Statements of conformity: tolerance classes and the decision rules of ILAC G8."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from labcal import units
from labcal.messages import Refused, message, numeral
from labcal.metrology.context import Context
from labcal.metrology.fields import NonNegative, Positive, Section, TemperatureUnit
from labcal.metrology.gum.student import probability_below
from labcal.metrology.scope import SET_POINT_REACH
from labcal.metrology.sensors import Construction, Letter, Platinum, Sensor, Thermocouple, Transducer

# IEC 60751: °C, °C per °C, and the range by construction.
_PLATINUM = {
    "AA": (0.1, 0.0017, {"wire_wound": (-50, 250), "film": (0, 150)}),
    "A": (0.15, 0.002, {"wire_wound": (-100, 450), "film": (-30, 300)}),
    "B": (0.3, 0.005, {"wire_wound": (-196, 600), "film": (-50, 500)}),
    "C": (0.6, 0.01, {"wire_wound": (-196, 600), "film": (-50, 600)}),
}
# IEC 60584-1: the larger of °C and °C per °C, and the range.
_THERMOCOUPLES = {
    (letter, grade): figures
    for letters, grade, figures in [
        ("KN", "1", (1.5, 0.004, -40, 1000)),
        ("KN", "2", (2.5, 0.0075, -40, 1200)),
        ("J", "1", (1.5, 0.004, -40, 750)),
        ("J", "2", (2.5, 0.0075, -40, 750)),
        ("E", "1", (1.5, 0.004, -40, 800)),
        ("E", "2", (2.5, 0.0075, -40, 900)),
        ("T", "1", (0.5, 0.004, -40, 350)),
        ("T", "2", (1.0, 0.0075, -40, 350)),
        ("RS", "1", (1.0, 0.0, 0, 1600)),
        ("RS", "2", (1.5, 0.0025, 0, 1600)),
        ("B", "2", (1.5, 0.0025, 600, 1700)),
        ("KNE", "3", (2.5, 0.015, -200, 40)),
        ("T", "3", (1.0, 0.015, -200, 40)),
        ("B", "3", (4.0, 0.005, 600, 1700)),
    ]
    for letter in letters
}
# An error of 100.2 − 100 is within a tolerance of 0.2, although in binary it is 0.2000000000000028.
_NOISE = 1e-10


OWN_CURVE = message(
    "A class limits the departure from the standard's table, so it cannot be judged with the sensor's own "
    "coefficients or R0. Use the nominal sensor, or give a tolerance in place of the class."
)


class Tolerance(Section):
    """A constant and a percentage of the temperature, both in `unit`, summed or whichever is larger."""

    constant: NonNegative = 0.0
    percent: NonNegative = 0.0
    combine: Literal["sum", "larger"] = "sum"
    unit: TemperatureUnit = "°C"

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not (self.constant or self.percent):
            raise Refused(message("A tolerance needs a constant or a percentage above zero."))
        return self

    def at(self, temperature: float) -> float:
        """Both are in °C."""
        relative = self.percent / 100 * abs(units.convert(temperature, units.CELSIUS, self.unit))
        limit = self.constant + relative if self.combine == "sum" else max(self.constant, relative)
        return units.convert_difference(limit, self.unit, units.CELSIUS)


_Grade = Annotated[
    Literal["AA", "A", "B", "C", "1", "2", "3"],
    BeforeValidator(
        lambda grade: str(grade) if type(grade) is int else grade,
        json_schema_input_type=Literal["AA", "A", "B", "C", "1", "2", "3", 1, 2, 3],
    ),
]
_AnyTolerance = Annotated[
    Annotated[Positive, Tag("a number")] | Annotated[Tolerance, Tag("an object")],
    Discriminator(lambda given: "an object" if isinstance(given, Mapping) else "a number"),
]


class Conformity(Section):
    """`construction` and `thermocouple` describe the sensor of an instrument that shows °C, for its class."""

    grade: _Grade | None = Field(None, alias="class")
    tolerance: _AnyTolerance | None = None
    rule: Literal["simple", "guard_band", "non_binary"]
    guard: NonNegative = 1.0
    construction: Construction | None = None
    thermocouple: Letter | None = None

    @model_validator(mode="after")
    def _one_specification(self) -> Self:
        if (self.grade is None) == (self.tolerance is None):
            raise Refused(message("Give either a class or a tolerance."))
        return self

    def tolerance_at(
        self, temperature: float, sensor: Sensor | None = None, nominal: float | None = None
    ) -> float | None:
        """None outside a class's range, unless the set point is inside and the temperature is close to it."""
        if self.grade is None:
            return self.tolerance.at(temperature) if isinstance(self.tolerance, Tolerance) else self.tolerance
        letter = sensor.type if isinstance(sensor, Thermocouple) else self.thermocouple
        if self.grade in _PLATINUM:
            if letter:
                raise Refused(message("A thermocouple's class is 1, 2 or 3."), "conformity", "class")
            constant, slope, ranges = _PLATINUM[self.grade]
            low, high = ranges[self._construction(sensor) or "wire_wound"]
            tolerance = constant + slope * abs(temperature)
        else:
            if isinstance(sensor, Platinum):
                raise Refused(message("A platinum thermometer's class is AA, A, B or C."), "conformity", "class")
            if letter is None:
                raise Refused(message("Classes 1, 2 and 3 need the thermocouple's type."), "conformity", "thermocouple")
            if (letter, self.grade) not in _THERMOCOUPLES:
                text = message("Type %(type)s thermocouples have no class %(grade)s.", type=letter, grade=self.grade)
                raise Refused(text, "conformity", "class")
            constant, slope, low, high = _THERMOCOUPLES[letter, self.grade]
            tolerance = max(constant, slope * abs(temperature))
            if letter in "RS" and self.grade == "1":
                tolerance += 0.003 * max(temperature - 1100, 0)
        is_meant = nominal is not None and low <= nominal <= high and abs(nominal - temperature) <= SET_POINT_REACH
        return tolerance if is_meant or low - _NOISE <= temperature <= high + _NOISE else None

    def _construction(self, sensor: Sensor | None) -> Construction | None:
        return (sensor.construction if isinstance(sensor, Platinum) else None) or self.construction

    def verdict(self, error: float, expanded: float, tolerance: float) -> str:
        band = self._band(expanded)
        limits = {"pass": tolerance - band}
        if self.rule == "non_binary":
            limits |= {"conditional_pass": tolerance, "conditional_fail": tolerance + band}
        return next((verdict for verdict, limit in limits.items() if abs(error) <= limit + _NOISE), "fail")

    def judge(self, point: Mapping[str, Any], sensor: Sensor | None, context: Context) -> dict[str, Any]:
        """The keys that a statement of conformity adds to a point."""
        if (
            self.grade
            and isinstance(sensor, Transducer)
            and sensor.has_own_curve()
            and context.corrects("class_own_curve")
        ):
            raise Refused(OWN_CURVE, "conformity", "class")
        assumed = {}
        if self.grade in _PLATINUM:
            known = self._construction(sensor)
            assumed = {"construction": known or "wire_wound", "construction_assumed": not known}
        return self._judged(point, sensor, context) | assumed

    def _judged(self, point: Mapping[str, Any], sensor: Sensor | None, context: Context) -> dict[str, Any]:
        tolerance = self.tolerance_at(point["reference"], sensor)
        near = self.tolerance_at(point["reference"], sensor, point["nominal"]) if tolerance is None else None
        if near is not None and context.corrects("class_range_end"):
            tolerance = near
        nominal, error, expanded = numeral(point["nominal"]), point["error"], point["U"]
        if tolerance is None:
            context.warn(
                "outside_class_range",
                message(
                    "The point at %(nominal)s °C is outside the class's range and has no verdict.", nominal=nominal
                ),
            )
            return dict.fromkeys(["tolerance", "acceptance_limit", "verdict", "ratio", "conformity_probability"])
        band = self._band(expanded)
        if band and band >= tolerance:
            context.warn(
                "no_acceptance_zone",
                message("At %(nominal)s °C the guard band leaves no acceptance zone.", nominal=nominal),
            )
        if expanded:
            u, dof = expanded / point["k"], point["dof"] or math.inf
            # With the error's size in place of the error, a small probability is not a difference of two ones.
            inside = probability_below((tolerance - abs(error)) / u, dof)
            probability = inside - probability_below((-tolerance - abs(error)) / u, dof)
        else:
            probability = float(abs(error) <= tolerance + _NOISE)
        return {
            "tolerance": tolerance,
            "acceptance_limit": max(tolerance - band, 0.0),
            "verdict": self.verdict(error, expanded, tolerance),
            "ratio": tolerance / expanded if expanded else None,
            "conformity_probability": probability,
        }

    def _band(self, expanded: float) -> float:
        return 0.0 if self.rule == "simple" else self.guard * expanded
