"""The building blocks of run documents. Use these number types: plain `float` would accept "1" and true."""

import math
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from labcal.messages import Refused, message
from labcal.metrology.gum.terms import DIVISORS
from labcal.units import ABSOLUTE_ZERO

BELOW_ABSOLUTE_ZERO = message("A temperature cannot be below absolute zero, -273.15 °C.")
MAX_POINTS = 200
MAX_READINGS = 100_000
MAX_ROWS = 2000

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
NonNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Temperature = Annotated[Number, Field(ge=ABSOLUTE_ZERO, le=1e6)]
DegreesOfFreedom = Annotated[Number, Field(ge=1)]
Whole = Annotated[int, Field(strict=True)]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[str, Field(strict=True, min_length=1, max_length=200)]
Readings = Annotated[list[Number], Field(min_length=1, max_length=MAX_READINGS)]
Temperatures = Annotated[list[Temperature], Field(min_length=1, max_length=MAX_READINGS)]
TemperatureUnit = Literal["°C", "°F", "K"]
Shape = Literal["rectangular", "triangular", "arcsine"]


class Section(BaseModel):
    """Any object in a run document. A validator may raise `Refused`, with a path that starts at this object."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Spread(Section):
    """An uncertainty as `{u}`, `{U, k}` or `{half_width, distribution}`, with an optional estimate and dof."""

    value: Number = 0.0
    u: NonNegative | None = None
    U: NonNegative | None = None
    k: Positive | None = None
    half_width: NonNegative | None = None
    distribution: Shape | None = None
    dof: DegreesOfFreedom | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if [self.u, self.U, self.half_width].count(None) != 2:
            raise Refused(message("Give exactly one of u, U with k, or half_width."))
        if (self.U is None) != (self.k is None):
            raise Refused(message("Give an expanded uncertainty U together with its coverage factor k."), "k")
        if self.distribution and self.half_width is None:
            raise Refused(message("A distribution can be given only with half_width."), "distribution")
        return self

    @property
    def figure(self) -> float:
        return self.u or self.U or self.half_width or 0.0

    @property
    def shape(self) -> str:
        return "normal" if self.half_width is None else self.distribution or "rectangular"

    @property
    def divisor(self) -> float:
        return self.k or DIVISORS.get(self.shape, 1.0)

    @property
    def freedom(self) -> float:
        return self.dof or math.inf
