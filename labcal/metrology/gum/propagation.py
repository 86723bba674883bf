"""The law of propagation of uncertainty, and the Welch–Satterthwaite formula (JCGM 100, sections 5 and G.4)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from labcal.messages import Refused, message
from labcal.metrology.gum.terms import Correlations, Inputs, Model, Term

OVERFLOW = message("The values are too large or too small for the calculation. Check their units and exponents.")


@dataclass(frozen=True, slots=True)
class Combined:
    """A standard uncertainty, its effective degrees of freedom, and each term's share of the variance.

    A share includes half of each covariance that the term is part of, so shares add up to 1.
    """

    u: float
    dof: float
    shares: list[float]


def linearise(
    model: Model, terms: Sequence[Term], known: Mapping[str, float] | None = None
) -> tuple[float, list[float]]:
    """The result at the estimates, and each term's sensitivity.

    Unless they are `known`, sensitivities are central differences, all from one call of the model.
    """
    inputs = [term for term in terms if term.sensitivity is None]
    if known is None and inputs:
        value, known = _differences(model, inputs)
    else:
        value = float(model(Inputs.at_estimates(inputs)))
    sensitivities = []
    for term in terms:
        if term.sensitivity is None:
            sensitivities.append((known or {}).get(term.name, 0.0))
        else:
            sensitivities.append(term.sensitivity)
            value += term.sensitivity * term.value
    return value, sensitivities


def _differences(model: Model, inputs: Sequence[Term]) -> tuple[float, dict[str, float]]:
    count = len(inputs)
    width = 2 * count + 1
    steps = np.array([_step(term) for term in inputs])
    grid = np.array([term.value for term in inputs], dtype=float).repeat(width)
    grid[:: width + 1] += steps
    grid[count :: width + 1] -= steps
    results = model(Inputs(zip([term.name for term in inputs], grid.reshape(count, width), strict=True)))
    if np.ndim(results) == 0:
        results = np.full(width, results)
    slopes = (results[:count] - results[count:-1]) / (2 * steps)
    return float(results[-1]), dict(zip([term.name for term in inputs], slopes.tolist(), strict=True))


def _step(term: Term) -> float:
    """A power of two, which adds without rounding: a plain sum's sensitivities come out as exactly ±1."""
    # A deviation about zero is added to some reading. Its step must dwarf the seams in a sensor's reference function.
    least = abs(term.value) / 2**20 or 2**-14
    return math.ldexp(1, math.frexp(max(term.u / 256, least))[1])


def combine(
    terms: Sequence[Term], sensitivities: Sequence[float], correlations: Correlations | None = None
) -> Combined:
    """Terms of one group count as one in Welch–Satterthwaite (Willink 2007)."""
    contributions = [sensitivity * term.u for term, sensitivity in zip(terms, sensitivities, strict=True)]
    scale = math.hypot(*contributions)
    if not math.isfinite(scale):
        raise Refused(OVERFLOW)
    if scale == 0:
        return Combined(0.0, math.inf, [0.0] * len(terms))
    parts = [(contribution / scale) ** 2 for contribution in contributions]
    variance = 1.0
    if correlations:
        position = {term.name: index for index, term in enumerate(terms)}
        for (one, other), coefficient in correlations.items():
            i, j = position[one], position[other]
            covariance = coefficient * (contributions[i] / scale) * (contributions[j] / scale)
            parts[i] += covariance
            parts[j] += covariance
        variance = math.fsum(parts)
        if variance < 1e-15:  # all that is left of a complete cancellation is rounding
            return Combined(0.0, math.inf, [0.0] * len(terms))
    shares = [part / variance for part in parts]
    return Combined(scale * math.sqrt(variance), _effective_dof(terms, shares), shares)


def _effective_dof(terms: Sequence[Term], shares: Sequence[float]) -> float:
    pooled: dict[tuple[bool, str, float], float] = {}
    for term, share in zip(terms, shares, strict=True):
        if term.dof != math.inf:
            key = (term.group is None, term.group or term.name, term.dof)
            pooled[key] = pooled.get(key, 0.0) + share
    inverse = sum(share * share / dof for (*_, dof), share in pooled.items())
    return 1 / inverse if inverse > 1e-300 else math.inf


def combine_arrays(terms: Sequence[Term], sensitivities: Sequence[float]) -> tuple[Any, Any]:
    """u and the effective degrees of freedom of independent terms, some of which have a figure for each pixel."""
    variance: Any = 0.0
    fourth: Any = 0.0
    # Numbers first, so that they cost no pass over the pixels.
    for term, sensitivity in sorted(zip(terms, sensitivities, strict=True), key=lambda pair: np.ndim(pair[0].figure)):
        square = np.multiply(term.figure, sensitivity / term.divisor, dtype=float)
        square *= square
        variance += square
        if term.dof != math.inf:
            square *= square
            square /= term.dof
            fourth += square
    with np.errstate(divide="ignore", invalid="ignore"):
        dof = np.fmin(np.square(variance) / fourth, np.inf)  # fmin turns 0/0 into infinity
    return np.sqrt(variance), dof
