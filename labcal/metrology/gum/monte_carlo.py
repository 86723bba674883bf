"""Propagation of distributions (JCGM 101).

Trials run in blocks that fit the cache. Each block has its own random stream, so that one seed gives one result
however many threads share the blocks.
"""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from labcal.messages import Refused, message
from labcal.metrology.gum.sampling import Sampler
from labcal.metrology.gum.terms import Correlations, Inputs, Model, Term

# Changing the block size changes every seed's result.
BLOCK = 2**15
BINS = 60
MAX_THREADS = 8


@dataclass(frozen=True)
class Distribution:
    """The results of the trials. `counts` fill equal bins from `start` to `stop`; a few trials fall outside.

    A t distribution has no variance with ν ≤ 2 and no mean with ν = 1; `u` and `mean` are then None.
    """

    mean: float | None
    u: float | None
    low: float
    high: float
    start: float
    stop: float
    counts: list[int]
    undefined: int


def simulate(
    model: Model,
    terms: Sequence[Term],
    *,
    probability: float,
    trials: int,
    seed: Sequence[int],
    correlations: Correlations | None = None,
    progress: Callable[[float], None] | None = None,
    threads: int | None = None,
) -> Distribution:
    """`progress` is called in the caller's thread."""
    sampler = Sampler(terms, correlations)
    estimates = Inputs.at_estimates(term for term in terms if term.sensitivity is None)
    offset = sum(term.sensitivity * term.value for term in terms if term.sensitivity is not None)
    results = np.empty(trials)

    def run_block(start: int) -> None:
        block = results[start : start + BLOCK]
        block.fill(offset)
        inputs = Inputs(estimates)
        random = np.random.Generator(np.random.SFC64([*seed, start]))
        with np.errstate(all="ignore"):
            for term, deviations in sampler.draw(random, len(block)):
                if term.sensitivity is None:
                    inputs[term.name] = np.add(deviations, term.value, out=deviations) if term.value else deviations
                else:
                    block += np.multiply(deviations, term.sensitivity, out=deviations)
            block += model(inputs)

    starts = range(0, trials, BLOCK)
    pool = ThreadPoolExecutor(threads or min(_cores(), MAX_THREADS))
    try:
        for done, _ in enumerate(pool.map(run_block, starts), 1):
            if progress:
                progress(done / len(starts))
    finally:
        pool.shutdown(cancel_futures=True)
    heaviest = min((t.dof for t in terms if t.is_t and t.u > 0 and t.sensitivity != 0), default=math.inf)
    return _summary(results, probability, heaviest)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _summary(results: np.ndarray, probability: float, dof: float) -> Distribution:
    trials = len(results)
    is_finite = np.isfinite(results)
    defined = results if is_finite.all() else results[is_finite]
    count = len(defined)
    # The far tails of a t distribution reach values that no model can take. A few such trials do not move the interval.
    if trials - count > trials * (1 - probability) / 20:
        text = message(
            "The model is undefined in %(undefined)s of %(trials)s trials, because an input's distribution is too "
            "wide. Check the inputs' uncertainties.",
            undefined=trials - count,
            trials=trials,
        )
        raise Refused(text, "monte_carlo")
    # Section 7.7.2, counting from 0.
    covered = min(int(probability * count + 0.5), count - 1)
    first = (count - covered + 1) // 2 - 1
    # A full sort can take as long as all the trials.
    defined.partition([first, first + covered])
    low, high = float(defined[first]), float(defined[first + covered])
    margin = (high - low) / 2
    start, stop = max(low - margin, float(defined.min())), min(high + margin, float(defined.max()))
    counts = _histogram(defined, start, stop)
    middle = low + margin
    defined -= middle
    shift = float(defined.mean())
    variance = (float(np.einsum("i,i", defined, defined)) - count * shift**2) / (count - 1)
    mean = middle + shift if dof > 1 else None
    u = math.sqrt(max(variance, 0.0)) if dof > 2 else None
    return Distribution(mean, u, low, high, start, stop, counts, trials - count)


def _histogram(values: np.ndarray, start: float, stop: float) -> list[int]:
    edges = np.linspace(start, stop, BINS + 1)
    # numpy's quick way refuses or widens bins that have no width.
    counts, _ = np.histogram(values, BINS, (start, stop)) if (np.diff(edges) > 0).all() else np.histogram(values, edges)
    return list(counts.tolist())
