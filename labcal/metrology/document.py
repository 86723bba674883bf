"""The parts of a run document that methods share."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from labcal import units
from labcal.messages import Message, Refused, message
from labcal.metrology import slips
from labcal.metrology.certified import Row
from labcal.metrology.conformity import Conformity
from labcal.metrology.fields import (
    MAX_ROWS,
    Flag,
    Name,
    Number,
    Positive,
    Readings,
    Section,
    Shape,
    Spread,
    Temperature,
    Whole,
)
from labcal.metrology.gum.student import coverage_factor
from labcal.metrology.scope import Capability
from labcal.metrology.sensors import Sensor
from labcal.metrology.standards import Reference

DEFAULT_PROBABILITY = 0.9545
MAX_TRIALS = 10**7


class Coverage(Section):
    """A coverage probability, from which k follows, or a fixed k."""

    probability: Annotated[Number, Field(ge=0.5, le=0.999999)] | None = None
    k: Annotated[Number, Field(ge=1, le=100)] | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.probability and self.k:
            raise Refused(message("Give a coverage probability or a fixed k, not both."))
        return self

    def factor(self, dof: Any) -> Any:
        return self.k or coverage_factor(self.level, dof)

    @property
    def level(self) -> float:
        """The probability; for a fixed k, what it covers of a normal distribution."""
        return math.erf(self.k / math.sqrt(2)) if self.k else self.probability or DEFAULT_PROBABILITY


class Override(Section):
    """A laboratory's own divisor for a term, or a distribution of which the term's figure is the half-width."""

    divisor: Positive | None = None
    distribution: Literal[Shape, "normal"] | None = None

    @model_validator(mode="after")
    def _gives_a_divisor(self) -> Self:
        if self.divisor is None and self.distribution in (None, "normal"):
            raise Refused(message("Give a divisor, or a rectangular, triangular or arcsine distribution."), "divisor")
        return self


class ExtraTerm(Spread):
    """A term of the laboratory's own, added to the result.

    In a fit it is one error at all the points that have a term of its name, unless it is `independent`, or is a
    point's and has a `dof`.
    """

    name: Name
    sensitivity: Number = 1.0
    independent: Flag = False


ExtraTerms = Annotated[list[ExtraTerm], Field(max_length=100, default_factory=list)]


def _as_whole(given: object) -> object:
    """JSON's 1e6 is read as a float."""
    return int(given) if isinstance(given, float) and given.is_integer() else given


class MonteCarlo(Section):
    """With `report`, the Monte Carlo interval gives U in place of the first-order one."""

    trials: Annotated[Whole, Field(ge=100, le=MAX_TRIALS), BeforeValidator(_as_whole)] = 10**6
    seed: Annotated[Whole, Field(ge=0, lt=2**64)] = 1
    report: Flag = False


class Document(Section):
    """What every run document has. A method narrows `method` to its own name."""

    format: Literal["labcal-run/1"]
    method: str


class Run(Document):
    """A document whose result has an uncertainty budget."""

    coverage: Coverage = Field(default_factory=Coverage)
    digits: Annotated[Whole, Field(ge=1, le=2)] = 2
    terms: dict[str, Override] = Field(default_factory=dict)
    term_defaults: dict[str, Positive] = Field(
        default_factory=dict, description="By name, the half-width of a term that applies and has no data."
    )
    extra_terms: ExtraTerms
    monte_carlo: MonteCarlo | None = None

    @property
    def shown_unit(self) -> str:
        """Of the temperatures among the `reported` strings. Numbers are always in °C."""
        return units.CELSIUS

    def own_term_names(self) -> list[str]:
        """Terms that the document itself names, such as an equation's inputs."""
        return []


class Series(Section):
    """Readings of the reference, in the unit in which it is read."""

    reference: Readings
    second_reference: Readings | None = None


class SetPoint(Section):
    """A point whose readings sit in several series."""

    nominal: Temperature
    extra_terms: ExtraTerms


class Point(SetPoint, Series):
    """A point with one series of readings."""


class CalibrationRun(Run):
    """A run that finds errors against a reference. A method adds `points`, a list of at most `MAX_POINTS`."""

    reference: Reference
    second_reference: Reference | None = None
    # Whether the two references' calibrations have their errors in common.
    correlated_references: Flag = False
    conformity: Conformity | None = None
    cmc: Annotated[list[Capability], Field(max_length=MAX_ROWS)] | None = None

    def item_sensor(self) -> Sensor | None:
        """The sensor under calibration, where a tolerance class depends on it."""
        return None

    def likely_cause(self, row: Row) -> Message | None:
        """Of a gross error, where the figures fit one."""
        true = row.counted_from.value if row.counted_from else None
        return None if true is None else slips.cause_on_a_display(true + (row.result.value or 0.0), true)
