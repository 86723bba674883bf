"""Standards as a run document gives them: a table of errors and uncertainties, and what else limits them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from labcal.messages import Refused, message, numeral
from labcal.metrology.fields import MAX_ROWS, DegreesOfFreedom, NonNegative, Number, Positive, Section, Spread
from labcal.metrology.gum.propagation import OVERFLOW
from labcal.metrology.interpolation import between, in_order, neighbours
from labcal.metrology.sensors import Direct, Sensor, Thermocouple, Transducer


class CalibrationRow(Section):
    """One line of a standard's certificate. The error is reading minus true value."""

    at: Number
    error: Number
    U: NonNegative
    k: Positive
    dof: DegreesOfFreedom | None = None
    # The error on the day was `error` + z × `fault`, with one unknown z from -1 to 1 for the whole table.
    fault: Number | None = None


@dataclass(frozen=True, slots=True)
class Calibration:
    """A standard's figures at one reading."""

    error: float
    U: float
    k: float
    dof: float
    specification: float | None


class Specification(Section):
    """A half-width as makers give it: a constant plus a percentage of the reading."""

    constant: NonNegative = 0.0
    percent: Annotated[NonNegative, Field(le=100)] = 0.0

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not self.model_fields_set:
            raise Refused(message("Give a constant, a percentage of the reading, or both."))
        return self


_AnySpecification = Annotated[
    Annotated[NonNegative, Tag("a number")] | Annotated[Specification, Tag("an object")],
    Discriminator(lambda given: "an object" if isinstance(given, Mapping | Specification) else "a number"),
]


class Standard(Section):
    """A readout or a thermometer. `drift` and `specification` are half-widths, and `resolution` is the step."""

    calibration: Annotated[list[CalibrationRow], Field(min_length=1, max_length=MAX_ROWS), AfterValidator(in_order)]
    resolution: NonNegative | None = None
    drift: NonNegative | None = None
    specification: _AnySpecification | None = None

    def calibration_at(self, reading: float, role: str, unit: str) -> Calibration:
        """The error and U/k, interpolated. Refuses a reading more than 2 % of the table's span past its ends."""
        found = neighbours(self.calibration, reading)
        if found is None:
            raise Refused(
                message(
                    "%(reading)s %(unit)s is outside %(role)s.calibration, from %(low)s to %(high)s %(unit)s.",
                    reading=numeral(reading, ".7g"),
                    unit=unit,
                    role=role,
                    low=numeral(self.calibration[0].at, ".7g"),
                    high=numeral(self.calibration[-1].at, ".7g"),
                ).coded("outside_calibration")
            )
        below, above, weight = found
        expanded = between(below.U, above.U, weight)
        u = between(below.U / below.k, above.U / above.k, weight)
        k = expanded / u if u and below.k != above.k else below.k
        if not (math.isfinite(u) and k > 0):
            raise Refused(OVERFLOW)
        dof = min(below.dof or math.inf, above.dof or math.inf)
        stated = self.specification
        limit = stated.constant + stated.percent * abs(reading) / 100 if isinstance(stated, Specification) else stated
        return Calibration(between(below.error, above.error, weight), expanded, k, dof, limit)


class Reference(Standard):
    """A reference thermometer.

    With a `sensor` it is read in Ω or mV, through its `readout`; `resolution` is then in that unit too, while its
    table, drift and specification stay in °C.
    """

    sensor: Sensor = Field(default_factory=lambda: Direct(kind="direct"))
    readout: Standard | None = None
    cold_junction: Spread | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if isinstance(self.sensor, Transducer) and self.sensor.has_coefficients() and self.sensor.range is None:
            raise Refused(message("Give the range over which these coefficients are valid."), "sensor", "range")
        check_cold_junction(self.sensor, self.cold_junction)
        return self


def check_cold_junction(sensor: Sensor, junction: Spread | None) -> None:
    if junction is None:
        return
    if not isinstance(sensor, Thermocouple):
        raise Refused(message("Only a thermocouple that is read in mV has a cold junction."), "cold_junction")
    if not -50 <= junction.value <= 100:
        raise Refused(message("The cold junction must be between -50 and 100 °C."), "cold_junction", "value")
