"""Unweighted least squares through a run's points, and the uncertainty of values interpolated with it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from labcal.messages import Refused, message
from labcal.metrology.gum.propagation import OVERFLOW, combine_arrays
from labcal.metrology.gum.terms import Term
from labcal.metrology.thermometry.curve import Curve

# Temperatures closer than this, in °C, say nothing new about a curve's shape.
_DISTINCT = 1.0
_RESIDUALS = message("Residuals of the fit")


@dataclass(frozen=True)
class Observation:
    """A signal at a temperature, with its budget: each term and its signed contribution in °C."""

    temperature: float
    signal: float
    contributions: Sequence[tuple[Term, float]]
    # By a shared term's name, another contribution that it may have here. The one that gives the larger u counts.
    alternatives: Mapping[str, float] = field(default_factory=dict)
    # By a shared term's name, the equipment that it comes from. Only points with the same share the error.
    sources: Mapping[str, str] = field(default_factory=dict)


class LinearFit:
    """signal = Σ coefficient · basis(t). An `anchor` at 0 °C fixes the first coefficient."""

    def __init__(
        self,
        basis: Callable[[np.ndarray], Sequence[np.ndarray]],
        observations: Sequence[Observation],
        anchor: Observation | None = None,
    ) -> None:
        self._basis = basis
        self._observations = [*observations, anchor] if anchor else list(observations)
        temperatures = np.array([observation.temperature for observation in self._observations])
        signals = np.array([observation.signal for observation in self._observations])
        self._temperatures = temperatures
        if not np.abs(temperatures).max() < 1e6:
            raise Refused(OVERFLOW, "fit")
        self.range = (float(temperatures.min()), float(temperatures.max()))
        design = self.design(temperatures[: len(observations)])
        _require_distinct(temperatures, design.shape[1])
        free = design[:, 1:] if anchor else design
        scales = np.linalg.norm(free, axis=0)
        # From the signals to the coefficients. Powers of t span ten decades, hence the scaling.
        solver = np.linalg.pinv(free / scales) / scales[:, None]
        if anchor:
            first = np.eye(1, len(signals), len(observations))
            solver = np.vstack([first, np.column_stack([solver, -solver @ design[:, 0]])])
        self._solver = solver
        self._fitted = len(observations)
        self.coefficients: list[float] = (solver @ signals).tolist()
        self.residuals = signals[: len(observations)] - design @ self.coefficients
        self.dof = len(observations) - free.shape[1]
        self.scatter = math.sqrt(float(self.residuals @ self.residuals) / self.dof) if self.dof else None

    def design(self, temperatures: np.ndarray) -> np.ndarray:
        return np.column_stack(self._basis(temperatures))

    def uncertainty(self, temperatures: np.ndarray, curve: Curve) -> tuple[np.ndarray, np.ndarray]:
        """u in °C of the fitted `curve` at each temperature, and its effective degrees of freedom.

        An interpolated value is a weighted sum of the observations. A shared term is one error at all of them, so it
        does not average down; the others are independent. The residuals count once, with the fit's degrees of freedom.
        """
        weights = self.design(temperatures) @ self._solver
        slopes = curve.slope(temperatures)
        in_degrees = weights * curve.slope(self._temperatures) / slopes[:, None]
        pooled: dict[tuple[str, int | str], Term] = {}
        for index, observation in enumerate(self._observations):
            for term, contribution in observation.contributions:
                key = (term.name, observation.sources.get(term.name, "") if term.shared else index)
                total = pooled.setdefault(key, Term(term.name, term.label, 0.0, ""))
                total.figure = total.figure + in_degrees[:, index] * contribution
                total.dof = min(total.dof, term.dof)
        for index, observation in enumerate(self._observations):
            for term, contribution in observation.contributions:
                if term.name in observation.alternatives:
                    total = pooled[term.name, observation.sources.get(term.name, "")]
                    other = total.figure + in_degrees[:, index] * (observation.alternatives[term.name] - contribution)
                    total.figure = np.maximum(np.abs(total.figure), np.abs(other))
        terms = list(pooled.values())
        if self.scatter is not None:
            leverage = np.square(weights[:, : self._fitted]).sum(axis=1)
            terms.append(Term("residuals", _RESIDUALS, self.scatter * np.sqrt(1 + leverage) / slopes, "", dof=self.dof))
        return combine_arrays(terms, [1.0] * len(terms))


def contributions(terms: Sequence[Term], point: Mapping[str, Any]) -> list[tuple[Term, float]]:
    return [(term, row["sensitivity"] * row["u"]) for term, row in zip(terms, point["budget"], strict=True)]


def distinct_count(temperatures: Any) -> int:
    return 1 + int((np.diff(np.sort(temperatures)) > _DISTINCT).sum())


def _require_distinct(temperatures: np.ndarray, needed: int) -> None:
    if (found := distinct_count(temperatures)) < needed:
        text = message(
            "Too few points: this fit needs %(needed)s different temperatures, and the run has %(found)s.",
            needed=needed,
            found=found,
        )
        raise Refused(text, "fit")
