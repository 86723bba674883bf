"""Curves from an array's corrected signal to temperature, fitted by least squares in temperature.

Counts that are linear in temperature push both Planck forms to a limit where their coefficients run away, and a
general optimiser then stalls. Each fit here searches only the one coefficient that sets the curvature, between
bounds, and solves for the others in a form that stays well conditioned in that limit.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labcal.metrology.thermometry.planck import C2
from labcal.units import ICE_POINT

Floats = NDArray[np.float64]

EQUATIONS = {
    "sakuma_hattori": "t = (14388 / ln(C / S + 1) − B) / A − 273.15",
    "rbf": "t = B / ln(R / (S − O) + F) − 273.15",
    "polynomial": "t = a0 + a1·x + a2·x² + …, x = (S − centre) / scale",
}
PLANCK_COEFFICIENTS = {"sakuma_hattori": ("A", "B", "C"), "rbf": ("R", "B", "F", "O")}
PRINTED_WITHIN = 1e-5  # °C between the curve and its printed coefficients


@dataclass(frozen=True)
class Curve:
    kind: str
    coefficients: Mapping[str, Any]

    def temperature(self, signal: Any) -> Floats:
        """°C for a corrected signal; not finite where the curve has no value."""
        return self.convert(np.array(signal, dtype=float))

    def convert(self, values: Floats) -> Floats:
        """Like `temperature`, but overwrites its argument, so that a block of frames stays in the cache."""
        c = self.coefficients
        with np.errstate(all="ignore"):
            if self.kind == "polynomial":
                x = (values - c["centre"]) / c["scale"]
                values[...] = 0
                for power in reversed(range(len(c) - 2)):
                    values *= x
                    values += c[f"a{power}"]
                return values
            if self.kind == "rbf":
                values -= c["O"]
                numerator, constant, scale, shift = c["R"], c["F"], c["B"], ICE_POINT
            else:
                numerator, constant, scale, shift = c["C"], 1.0, C2 / c["A"], c["B"] / c["A"] + ICE_POINT
            np.divide(numerator, values, out=values)
            values += constant
            np.log(values, out=values)
            np.divide(scale, values, out=values)
            values -= shift
        return values

    def is_monotonic(self, low: float, high: float) -> bool:
        steps = np.diff(self.temperature(np.linspace(low, high, 257)))
        return bool(np.isfinite(steps).all() and ((steps > 0).all() or (steps < 0).all()))

    def printed(self, low: float, high: float) -> dict[str, str]:
        """The coefficients with as many digits as it takes to reproduce the curve between two signals."""
        signals = np.linspace(low, high, 33)
        exact = self.temperature(signals)
        for digits in range(7, 18):
            texts = {
                name: np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")
                for name, value in self.coefficients.items()
            }
            rounded = Curve(self.kind, {name: float(text) for name, text in texts.items()})
            if np.abs(rounded.temperature(signals) - exact).max() <= PRINTED_WITHIN:
                break
        return texts


def fit_polynomial(signals: Floats, temperatures: Floats, degree: int) -> Curve:
    centre, scale = _centre_and_scale(signals)
    terms = np.polynomial.polynomial.polyfit((signals - centre) / scale, temperatures, degree)
    return Curve("polynomial", {"centre": centre, "scale": scale} | {f"a{i}": float(a) for i, a in enumerate(terms)})


def fit_sakuma_hattori(signals: Floats, temperatures: Floats) -> Curve:
    """Given C, the temperature is a straight line in 1 / ln(C/S + 1). The signals must be positive."""
    kelvin = temperatures + ICE_POINT

    def given(log_c: Floats) -> dict[str, Floats]:
        c = np.exp(log_c)
        x = 1 / np.log1p(c / signals)
        mean = x.mean(axis=1, keepdims=True)
        x -= mean
        slope = (x * (kelvin - kelvin.mean())).sum(axis=1, keepdims=True) / (x * x).sum(axis=1, keepdims=True)
        return {"A": C2 / slope, "B": C2 * (mean - kelvin.mean() / slope), "C": c}

    # At C = S/1000 the curve is within a part in 10⁷ of its straight limit.
    return _search("sakuma_hattori", given, np.log(signals.min() / 1000), np.log(signals.max()) + 40, signals, kelvin)


def fit_rbf(signals: Floats, temperatures: Floats) -> Curve:
    """Given B, w = B / (exp(B/T) − 1) is (p + q·x) / (1 + r·x) in the scaled signal x, and w → T as B → 0."""
    kelvin = temperatures + ICE_POINT
    centre, scale = _centre_and_scale(signals)
    x = (signals - centre) / scale

    def given(log_b: Floats) -> dict[str, Floats]:
        b = np.exp(log_b)
        w = b / np.expm1(b / kelvin)
        weight = kelvin**2 / (w * (w + b))  # dT/dw
        p, q, r = _solve([weight, weight * x, -weight * x * w], weight * w)
        for _ in range(4):  # Gauss–Newton, from the linearised solution to the least squares in temperature
            w = (p + q * x) / (1 + r * x)
            fitted = b / np.log1p(b / w)
            weight = fitted**2 / (w * (w + b) * (1 + r * x))
            dp, dq, dr = _solve([weight, weight * x, -weight * x * w], kelvin - fitted)
            p, q, r = p + dp, q + dq, r + dr
        return {"R": b * scale * (1 - r * p / q) / q, "B": b, "F": 1 + b * r / q, "O": centre - p * scale / q}

    return _search("rbf", given, np.log(kelvin.min() / 1000), np.log(kelvin.min() * 40), signals, kelvin)


def _centre_and_scale(signals: Floats) -> tuple[float, float]:
    return float(signals.max() + signals.min()) / 2, float(signals.max() - signals.min()) / 2


def _solve(columns: list[Floats], target: Floats) -> Floats:
    """Linear least squares for each row of `target`, as one column of values for each unknown."""
    design = np.nan_to_num(np.stack(columns, axis=-1), posinf=0, neginf=0)
    norms = np.linalg.norm(design, axis=1, keepdims=True) + np.finfo(float).tiny
    solution = np.linalg.pinv(design / norms) @ target[..., None] / norms.transpose(0, 2, 1)
    return np.asarray(solution.transpose(1, 0, 2))


def _search(
    kind: str, given: Callable[[Floats], dict[str, Floats]], low: float, high: float, signals: Floats, kelvin: Floats
) -> Curve:
    """The best curve of a one-parameter family, on a grid that closes in on its best node."""
    for nodes in (65, 17, 17, 17, 17, 17, 17):
        grid = np.linspace(low, high, nodes)
        with np.errstate(all="ignore"):
            family = given(grid[:, None])
            # Judged in the published form, so that coefficients which cancel each other's digits lose.
            residuals = Curve(kind, family).temperature(np.tile(signals, (nodes, 1))) + ICE_POINT - kelvin
            best = int(np.nan_to_num((residuals**2).sum(axis=1), nan=np.inf).argmin())
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, nodes - 1)]
    return Curve(kind, {name: float(values[best, 0]) for name, values in family.items()})
