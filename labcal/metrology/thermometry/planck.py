"""A blackbody's radiance, over all wavelengths or within a band, and the temperature that a radiance stands for.

Temperatures are in °C, wavelengths in µm and radiances in W/(m²·sr). Every function takes numbers or arrays.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from labcal.units import ICE_POINT

C1 = 1.191042972e8  # 2hc², in W·µm⁴/(m²·sr)
C2 = 14388.0  # µm·K, the value that the ITS-90 assigns
_TOTAL = C1 * math.pi**4 / (15 * C2**4)  # Planck's law integrated over all wavelengths is this times T⁴

Band = tuple[float, float]


def total_radiance(temperature: Any) -> Any:
    return _TOTAL * (temperature + ICE_POINT) ** 4


def total_temperature(radiance: Any) -> Any:
    return (radiance / _TOTAL) ** 0.25 - ICE_POINT


def band_radiance(temperature: Any, band: Band) -> Any:
    reciprocal = 1 / (temperature + ICE_POINT)
    return sum(weight / np.expm1(theta * reciprocal) for theta, weight in _quadrature(*band))


def band_temperature(radiance: Any, band: Band) -> Any:
    """Inverts `band_radiance` by Newton's method on ln L against 1/T, which is convex and nearly straight."""
    nodes = _quadrature(*band)
    # No wavelength alone gives more than the whole band, so this start is too hot and the steps never overshoot.
    reciprocal = np.log1p(nodes[0][1] / radiance) / nodes[0][0]
    for theta, weight in nodes[1::4]:
        other = np.log1p(weight / radiance) / theta
        reciprocal = np.where(np.real(other) > np.real(reciprocal), other, reciprocal)
    for _ in range(60):
        value = slope = 0.0
        for theta, weight in nodes:
            photons = 1 / np.expm1(theta * reciprocal)
            value = value + weight * photons
            slope = slope + weight * theta * photons * (1 + photons)
        step = np.log(value / radiance) * value / slope
        reciprocal = reciprocal + step
        if not np.any(np.abs(step) > 1e-8 * np.abs(reciprocal)):  # the error left is about the square of this
            break
    return 1 / reciprocal - ICE_POINT


@lru_cache(maxsize=32)
def _quadrature(shortest: float, longest: float) -> tuple[tuple[float, float], ...]:
    """Gauss–Legendre nodes in ln λ, as (c2/λ, weight): the radiance is Σ weight / (exp(c2/(λT)) − 1)."""
    half = math.log(longest / shortest) / 2
    nodes, weights = np.polynomial.legendre.leggauss(8 + math.ceil(24 * half))
    wavelengths = math.sqrt(shortest * longest) * np.exp(half * nodes)
    return tuple(zip((C2 / wavelengths).tolist(), (C1 * half * weights / wavelengths**4).tolist(), strict=True))
