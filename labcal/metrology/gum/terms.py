"""The terms of an uncertainty budget."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from labcal.messages import Message

# From a half-width to a standard uncertainty.
DIVISORS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}


@dataclass(frozen=True, slots=True)
class TermType:
    """What a method knows of a term before any data.

    With no divisor, the data give one. A term is `shared` when the same unknown error acts at every point of a run.
    """

    label: Message
    divisor: float | None = None
    distribution: str = "normal"
    shared: bool = True


def half_width(label: Message, *, shared: bool = True) -> TermType:
    """A rectangular term whose figure is its half-width: ÷ √3."""
    return TermType(label, math.sqrt(3), "rectangular", shared)


def full_width(label: Message, *, shared: bool = True) -> TermType:
    """A rectangular term whose figure is its whole width, as a resolution is: ÷ √12."""
    return TermType(label, math.sqrt(12), "rectangular", shared)


def type_a(label: Message) -> TermType:
    """The mean of n readings: s ÷ √n."""
    return TermType(label, None, "t", shared=False)


@dataclass(slots=True)
class Term:
    """One input quantity. Its figure is a number, or an array with one for each pixel.

    A term with no `sensitivity` is an input of the model function, about its estimate `value`. One with a sensitivity
    bypasses the model: it is multiplied by it and added to the model's result. Terms of one `group` were estimated
    from the same readings and share their degrees of freedom.
    """

    name: str
    label: Message
    figure: Any
    unit: str
    distribution: str = "normal"
    divisor: float = 1.0
    dof: float = math.inf
    value: float = 0.0
    sensitivity: float | None = None
    group: str | None = None
    shared: bool = True

    @property
    def u(self) -> Any:
        return self.figure / self.divisor

    @property
    def is_t(self) -> bool:
        """Whether Monte Carlo draws it as a scaled t: a mean of readings, or a u or U with stated degrees of freedom.

        JCGM 101, 6.4.9.2 and 6.4.9.7.
        """
        return self.distribution in ("t", "normal") and self.dof != math.inf


class Inputs(dict[str, Any]):
    """A model's inputs by term name, as numbers or arrays. A term that was left out for lack of data reads as zero."""

    @classmethod
    def at_estimates(cls, terms: Iterable[Term]) -> Self:
        return cls({term.name: np.float64(term.value) for term in terms})

    def __missing__(self, name: str) -> float:
        return 0.0

    def total(self, *names: str) -> Any:
        """The sum of the named inputs, without spending an array addition on those left out."""
        present = [self[name] for name in names if name in self]
        return sum(present[1:], present[0]) if present else 0.0


Model = Callable[[Inputs], Any]
# Correlation coefficients by pair of term names, each pair once.
Correlations = Mapping[tuple[str, str], float]


def mean(readings: Sequence[float]) -> float:
    """Taken about the first reading, so that equal readings have exactly that mean and no scatter."""
    first = readings[0]
    return first + math.fsum([reading - first for reading in readings]) / len(readings)


def standard_deviation(readings: Sequence[float]) -> float:
    centre = mean(readings)
    return math.hypot(*[reading - centre for reading in readings]) / math.sqrt(len(readings) - 1)
