"""Standard platinum resistance thermometers on the ITS-90, from the argon point to the aluminium point."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from labcal.metrology.thermometry.curve import Curve, derivative, polynomial
from labcal.units import ICE_POINT

ARGON = -189.3442
WATER = 0.01
ALUMINIUM = 660.323

# The scale's table 4: equation 9a below the triple point of water, and 10a above it.
_A = (
    *(-2.13534729, 3.18324720, -1.80143597, 0.71727204, 0.50344027, -0.61899395, -0.05332322),
    *(0.28021362, 0.10715224, -0.29302865, 0.04459872, 0.11868632, -0.05248134),
)
_C = (
    *(2.78157254, 1.64650916, -0.13714390, -0.00649767, -0.00234444),
    *(0.00511868, 0.00187982, -0.00204472, -0.00046122, 0.00045724),
)


class ReferenceFunction(Curve):
    """Wr, the ideal thermometer's ratio of its resistance to that at 0.01 °C."""

    low = -200.0
    high = 700.0

    def signal(self, temperature: Any) -> Any:
        cold = np.exp(polynomial(_A, _cold_argument(temperature)))
        return np.where(temperature < WATER, cold, polynomial(_C, _warm_argument(temperature)))

    def slope(self, temperature: Any) -> Any:
        argument = _cold_argument(temperature)
        cold = (
            np.exp(polynomial(_A, argument)) * polynomial(derivative(_A), argument) / (1.5 * (temperature + ICE_POINT))
        )
        return np.where(temperature < WATER, cold, polynomial(derivative(_C), _warm_argument(temperature)) / 481)


def _cold_argument(temperature: Any) -> Any:
    return (np.log((np.minimum(temperature, WATER) + ICE_POINT) / 273.16) + 1.5) / 1.5


def _warm_argument(temperature: Any) -> Any:
    return (temperature - 481) / 481


REFERENCE = ReferenceFunction()


@dataclass
class Sprt(Curve):
    """Resistance in Ω, through the deviation W − Wr.

    It is a·(W − 1) + b·(W − 1)² + c·(W − 1)³ (equation 14, and its shorter forms down to the mercury point). With
    `argon`, its a and b give a·(W − 1) + b·(W − 1)·ln W below 0.01 °C (equation 13).
    """

    rtp: float
    a: float = 0.0
    b: float = 0.0
    c: float = 0.0
    argon: tuple[float, float] | None = None
    low: float = REFERENCE.low
    high: float = REFERENCE.high

    def signal(self, temperature: Any) -> Any:
        ratio = ideal = REFERENCE.signal(temperature)
        # Each pass gains as many digits as the deviation is small: four for any real thermometer.
        for _ in range(8):
            ratio = ideal + self._deviation(ratio)
        return self.rtp * ratio

    def slope(self, temperature: Any) -> Any:
        ratio, step = self.signal(temperature) / self.rtp, 1e-6
        steepness = (self._deviation(ratio + step) - self._deviation(ratio - step)) / (2 * step)
        return self.rtp * REFERENCE.slope(temperature) / (1 - steepness)

    def temperature(self, signal: Any) -> Any:
        ratio = signal / self.rtp
        return REFERENCE.temperature(ratio - self._deviation(ratio))

    def _deviation(self, ratio: Any) -> Any:
        rise = ratio - 1
        deviation = rise * (self.a + rise * (self.b + rise * self.c))
        if self.argon is None:
            return deviation
        a, b = self.argon
        return np.where(ratio < 1, rise * (a + b * np.log(np.maximum(ratio, 1e-3))), deviation)
