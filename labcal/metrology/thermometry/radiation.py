"""What a radiation thermometer sees, by the Sakuma–Hattori equation in its Planck form.

Temperatures are in °C and wavelengths in µm. Every function takes numbers or numpy arrays.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from labcal.metrology.thermometry.planck import C2
from labcal.units import ICE_POINT


@dataclass(frozen=True)
class Band:
    """A rectangular spectral response. Signals are relative: the equation's constant C cancels wherever it is used."""

    shortest: float
    longest: float

    @property
    def centre(self) -> float:
        return (self.shortest + self.longest) / 2

    @property
    def a(self) -> float:
        return self.centre * (1 - self._relative_width**2 / 2)

    @property
    def b(self) -> float:
        return C2 * self._relative_width**2 / 24

    @property
    def _relative_width(self) -> float:
        return (self.longest - self.shortest) / self.centre

    def signal(self, temperature: Any) -> Any:
        return 1 / np.expm1(C2 / (self.a * (temperature + ICE_POINT) + self.b))

    def temperature(self, signal: Any) -> Any:
        """The inverse of `signal`, for a signal above zero."""
        return (C2 / np.log1p(1 / signal) - self.b) / self.a - ICE_POINT


def cavity_emissivity(wall_emissivity: Any, radius: float, length: float) -> Any:
    """The effective emissivity of a deep isothermal cavity, from its aperture's radius (not its diameter)."""
    return 1 - (1 - wall_emissivity) * (radius / length) ** 2


def expected_signal(source: Any, ambient: Any, detector: Any, emissivity: Any, setting: float) -> Any:
    """What a perfect thermometer at an emissivity `setting` converts, from the three blackbody signals."""
    return (emissivity * source + (1 - emissivity) * ambient - (1 - setting) * detector) / setting


def detector_signal(first: Any, second: Any, first_setting: float, second_setting: float) -> Any:
    """The detector's own signal, from the signals that one target gives at two emissivity settings."""
    return (first_setting * first - second_setting * second) / (first_setting - second_setting)
