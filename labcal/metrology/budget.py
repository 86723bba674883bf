"""Collects one point's terms, applying the laboratory's own divisors and noting what has no data."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from labcal.messages import Message, Path, Refused, message
from labcal.metrology.context import Context
from labcal.metrology.document import Document, ExtraTerm, Run
from labcal.metrology.fields import Spread
from labcal.metrology.gum.propagation import combine_arrays, linearise
from labcal.metrology.gum.terms import DIVISORS, Inputs, Model, Term, TermType, mean, standard_deviation


@dataclass(frozen=True)
class PixelBudgets:
    """Arrays of the pixels' shape; `k` is a number where the document fixes it."""

    u: Any
    dof: Any
    k: Any
    U: Any


class Budget:
    """The terms of point `index` of a run (of the run itself, if it has no `points`), its extra terms included.

    The `add` methods take a name from `kinds`, the method's `TERMS`. Their `options` are fields of `Term`:
    `sensitivity` for a term that simply adds to the result, so that the model need not mention it; `value` for an input
    whose estimate is not zero; and `dof`, `group`, `divisor`.
    """

    def __init__(
        self, run: Run, context: Context, kinds: Mapping[str, TermType], index: int = 0, unit: str = "°C"
    ) -> None:
        points = getattr(run, "points", ())
        self.run = run
        self.context = context
        self.index = index
        self.count = len(points) or 1
        self.path: Path = ("points", index) if points else ()
        self.nominal: float | None = points[index].nominal if points else None
        # For `add_fault`: each faulty standard's table, with the name and the figure of its term.
        self.faults: list[tuple[object, str, float]] = []
        self._kinds = kinds
        self._own: list[Term] = []
        self._extra = [self._extra_term(extra, unit, shared=not extra.independent) for extra in run.extra_terms]
        for extra in points[index].extra_terms if points else ():
            is_shared = not (extra.independent or extra.dof) and context.corrects("shared_point_terms")
            self._extra.append(self._extra_term(extra, unit, shared=is_shared))

    @property
    def terms(self) -> list[Term]:
        return self._own + self._extra

    @property
    def own_names(self) -> list[str]:
        """Of the method's terms, without the extra ones."""
        return [term.name for term in self._own]

    def estimates(self) -> Inputs:
        """The model's inputs at their estimates. Not all are zero: a cold junction's is its temperature."""
        return Inputs.at_estimates(self._own)

    def add(self, name: str, figure: Any, unit: str = "°C", *, optional: bool = False, **options: Any) -> None:
        """A term from its figure, which may be an array. None leaves it out if it is `optional`.

        Otherwise the run's default takes the place of None, and with no default there is a warning.
        """
        kind = self._kinds[name]
        if figure is None and not optional:
            figure = self.run.term_defaults.get(name)
        if figure is not None:
            options.setdefault("divisor", kind.divisor or 1.0)
            options.setdefault("distribution", kind.distribution)
            self.include(Term(name, kind.label, figure, unit, shared=kind.shared, **options))
        elif not optional:
            self.context.left_out(name, kind.label, self.index, self.count, self.nominal)

    def add_spread(self, name: str, spread: Spread | None, unit: str = "°C", **options: Any) -> None:
        """A term from a spread. The model sees the spread's `value`, unless another is given."""
        if spread is None:
            self.add(name, None, **options)
        else:
            own: dict[str, Any] = {
                "value": spread.value,
                "distribution": spread.shape,
                "divisor": spread.divisor,
                "dof": spread.freedom,
            }
            self.add(name, spread.figure, unit, **own | options)

    def add_readings(self, name: str, readings: Sequence[float], unit: str = "°C", **options: Any) -> float:
        """Adds the type A term of a mean, as a deviation about zero, and returns the mean."""
        count = len(readings)
        scatter = standard_deviation(readings) if count > 1 else None
        self.add(name, scatter, unit, divisor=math.sqrt(count), dof=count - 1, **options)
        return mean(readings)

    def include(self, term: Term) -> None:
        """Adds a term that is not among the method's kinds."""
        self._own.append(self._overridden(term))

    def per_pixel(self, model: Model) -> PixelBudgets:
        """Every pixel's first-order budget. A term whose figure is an array needs its `sensitivity` given."""
        terms = self.terms
        u, dof = combine_arrays(terms, linearise(model, terms)[1])
        k = self.run.coverage.factor(dof)
        return PixelBudgets(u, dof, k, k * u)

    def at_pixel(self, pixel: Any) -> Self:
        """The scalar budget of one pixel, for `evaluate_point`. `pixel` indexes the figures that are arrays."""
        single = copy.copy(self)
        single._own = [
            replace(term, figure=float(term.figure[pixel])) if getattr(term.figure, "ndim", 0) else term
            for term in self._own
        ]
        return single

    def _extra_term(self, extra: ExtraTerm, unit: str, *, shared: bool) -> Term:
        if extra.value and extra.sensitivity:
            self.context.warn(
                "extra_term_shifts_result",
                message("The extra term %(name)s has a value, which shifts the result.", name=extra.name),
            )
        label = own_label(extra.name)
        figures = (extra.figure, unit, extra.shape, extra.divisor, extra.freedom, extra.value, extra.sensitivity)
        return self._overridden(Term(extra.name, label, *figures, shared=shared))

    def _overridden(self, term: Term) -> Term:
        if override := self.run.terms.get(term.name):
            term.distribution = override.distribution or term.distribution
            term.divisor = override.divisor or DIVISORS[term.distribution]
        return term


def own_label(text: str) -> Message:
    """A label that the user wrote: it is shown as it is, in every language."""
    return Message("%(text)s", {"text": text})


def check_term_names(run: Document, kinds: Mapping[str, TermType]) -> None:
    """Refuses an extra term whose name is taken, and an entry under `terms` or `term_defaults` that fits no term."""
    if not isinstance(run, Run):
        return
    half_widths = sorted(name for name, kind in kinds.items() if kind.divisor == DIVISORS["rectangular"])
    for name in sorted(run.term_defaults.keys() - half_widths):
        text = message("Only these terms can have a default: %(choices)s.", choices=", ".join(half_widths) or "—")
        raise Refused(text, "term_defaults", name)
    run_wide = _with_extra_names({*kinds, *run.own_term_names()}, run.extra_terms)
    known = set(run_wide)
    for index, point in enumerate(getattr(run, "points", ())):
        if point.extra_terms:
            known |= _with_extra_names(run_wide, point.extra_terms, "points", index)
    for name in run.terms:
        if name not in known:
            text = message("No term has this name. Choose one of: %(choices)s.", choices=", ".join(sorted(known)))
            raise Refused(text, "terms", name)


def _with_extra_names(taken: set[str], extras: Sequence[ExtraTerm], *path: str | int) -> set[str]:
    names = set(taken)
    for index, extra in enumerate(extras):
        if extra.name in names:
            text = message("Another term is already named %(name)s.", name=extra.name)
            raise Refused(text, *path, "extra_terms", index, "name")
        names.add(extra.name)
    return names
