"""How a run document describes a sensor: by its standard curve, or by its own coefficients."""

from functools import cached_property, lru_cache
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from labcal.messages import Refused, message, numeral
from labcal.metrology.fields import Number, Positive, Section, Temperature, TemperatureUnit
from labcal.metrology.interpolation import widened
from labcal.metrology.thermometry import its90, platinum
from labcal.metrology.thermometry.curve import Curve
from labcal.metrology.thermometry.thermocouples import Emf
from labcal.units import ABSOLUTE_ZERO

Letter = Literal["B", "E", "J", "K", "N", "R", "S", "T"]
Construction = Literal["wire_wound", "film"]
Range = tuple[Temperature, Temperature]

_MERCURY, _GALLIUM = -38.8344, 29.7646
# What platinum sensors are sold as, in Ω. Any other R0 was measured, and is a coefficient of the sensor's own.
NOMINAL_R0 = (10.0, 20.0, 25.0, 50.0, 100.0, 200.0, 250.0, 500.0, 1000.0, 2000.0, 5000.0, 10000.0)


class Direct(Section):
    """An instrument that shows a temperature."""

    kind: Literal["direct"]
    unit: TemperatureUnit = "°C"


class Transducer(Section):
    """A sensor that is read in Ω or mV. Coefficients of its own hold over `range`, and 2 % of it past the ends."""

    unit: ClassVar[str] = "Ω"
    range: Range | None = None

    @cached_property
    def curve(self) -> Curve:
        return self._curve(widened(*self.range) if self.range else None)

    def _curve(self, span: tuple[float, float] | None) -> Curve:
        raise NotImplementedError

    def _defined(self) -> tuple[float, float]:
        """Where the equation holds, whatever the coefficients."""
        standard = self._curve(None)
        return standard.low, standard.high

    def has_coefficients(self) -> bool:
        return True

    def has_own_curve(self) -> bool:
        """Whether it departs from its standard's table."""
        return self.has_coefficients()

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.range is None:
            return self
        low, high = self._defined()
        if self.range[0] >= self.range[1]:
            raise Refused(message("The end of the range must be higher than the start."), "range")
        if self.range[0] < low - 5 or self.range[1] > high + 5:
            text = message(
                "This equation is valid only from %(low)s to %(high)s °C.", low=numeral(low), high=numeral(high)
            )
            raise Refused(text, "range")
        return self

    @model_validator(mode="after")
    def _invertible(self) -> Self:
        with np.errstate(all="ignore"):
            if self.has_coefficients() and not self.curve.rises():
                raise Refused(message("With these coefficients the signal does not rise with temperature. Check them."))
        return self

    def temperature(self, signal: float) -> float:
        """Refuses a signal outside the sensor's range."""
        curve = self.curve
        temperature = float(curve.temperature(signal))
        # A thermometer at the very end of its standard's range reads a little past it, by its own error.
        reach = 1e-6 if self.range else 5.0
        if not max(curve.low - reach, ABSOLUTE_ZERO) <= temperature <= curve.high + reach:
            low, high = self.range or (curve.low, curve.high)
            raise Refused(
                message(
                    "%(signal)s %(unit)s is outside this sensor's range, %(low)s to %(high)s °C.",
                    signal=numeral(signal, ".7g"),
                    unit=self.unit,
                    low=numeral(low, ".7g"),
                    high=numeral(high, ".7g"),
                )
            )
        return temperature


class Platinum(Transducer):
    """A platinum thermometer by the Callendar–Van Dusen equation; the coefficients default to IEC 60751's."""

    kind: Literal["prt"]
    r0: Positive = 100.0
    a: Positive = platinum.A
    b: Number = platinum.B
    c: Number = platinum.C
    construction: Construction | None = None

    def has_coefficients(self) -> bool:
        return (self.a, self.b, self.c) != (platinum.A, platinum.B, platinum.C)

    def has_own_curve(self) -> bool:
        return self.has_coefficients() or self.r0 not in NOMINAL_R0

    def _curve(self, span: tuple[float, float] | None) -> Curve:
        return platinum.CallendarVanDusen(self.r0, self.a, self.b, self.c, *(span or ()))


class ArgonDeviation(Section):
    """The coefficients of the ITS-90 sub-range from the argon point to the triple point of water."""

    a: Number
    b: Number


class StandardPlatinum(Transducer):
    """An SPRT: its resistance at the triple point of water, and its ITS-90 deviation coefficients."""

    kind: Literal["sprt"]
    range: Range
    rtp: Positive
    a: Number | None = None
    b: Number = 0.0
    c: Number = 0.0
    argon: ArgonDeviation | None = None

    @model_validator(mode="after")
    def _covers_its_range(self) -> Self:
        if self.argon is None and self.range[0] < _MERCURY - 5:
            raise Refused(message("Below the mercury point the argon sub-range's coefficients are needed."), "argon")
        if self.a is None and (self.argon is None or self.range[1] > 1):
            raise Refused(message("This is required."), "a")
        return self

    def holds_below_zero(self) -> bool:
        """Of the sub-ranges with a, b and c, only that from mercury to gallium reaches below 0 °C."""
        return self.argon is not None or self.range[1] <= _GALLIUM + 2

    def _defined(self) -> tuple[float, float]:
        return its90.ARGON, its90.ALUMINIUM

    def _curve(self, span: tuple[float, float] | None) -> Curve:
        low, high = span or self._defined()
        argon = (self.argon.a, self.argon.b) if self.argon else None
        # A thermometer calibrated only below the triple point keeps its slope just above it.
        a = self.argon.a if self.a is None and self.argon else self.a or 0.0
        return its90.Sprt(self.rtp, a, self.b, self.c, argon, max(low, its90.REFERENCE.low), high)


class Thermocouple(Transducer):
    """An IEC 60584 type. `deviation` is its emf minus the standard's, in mV, in rising powers of °C."""

    unit: ClassVar[str] = "mV"
    kind: Literal["thermocouple"]
    type: Letter
    deviation: Annotated[list[Number], Field(max_length=8)] = Field(default_factory=list)

    def has_coefficients(self) -> bool:
        return bool(self.deviation)

    def _curve(self, span: tuple[float, float] | None) -> Curve:
        return Emf(self.type, self.deviation, span) if self.deviation or span else standard_emf(self.type)


@lru_cache
def standard_emf(letter: str) -> Emf:
    return Emf(letter)


Sensor = Annotated[Direct | Platinum | StandardPlatinum | Thermocouple, Field(discriminator="kind")]
