"""The run document of a thermopile array or thermal camera."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from labcal.messages import Refused, message, numeral
from labcal.metrology.conformity import Tolerance
from labcal.metrology.document import CalibrationRun, Point
from labcal.metrology.fields import (
    MAX_POINTS,
    Name,
    NonNegative,
    Number,
    Positive,
    Section,
    Spread,
    Temperature,
    Temperatures,
    Whole,
)
from labcal.metrology.methods.array.curves import PLANCK_COEFFICIENTS

MAX_FILES = 1000  # for one point
DEFAULT_DEGREE = 3


def _within_limit(shape: list[int]) -> list[int]:
    if min(shape) > 1024 or max(shape) > 1280:
        raise Refused(message("The limit is 1280 × 1024 pixels."))
    return shape


def _rising(ends: list[float]) -> list[float]:
    if ends[0] >= ends[1]:
        raise Refused(message("Give two different values, with the lower one first."))
    return ends


def _a_fraction(spread: Spread) -> Spread:
    if not 0 < spread.value <= 1:
        raise Refused(message("The value must be above 0 and at most 1."), "value")
    return spread


def _without_value(spread: Spread) -> Spread:
    if spread.value:
        raise Refused(message("Give only an uncertainty here, without a value."), "value")
    return spread


def _number_or_object(given: object) -> str:
    return "an object" if isinstance(given, Mapping) else "a number"


_PAIR = Field(min_length=2, max_length=2)
_Shape = Annotated[list[Annotated[Whole, Field(ge=1)]], _PAIR, AfterValidator(_within_limit)]
_Fraction = Annotated[Spread, AfterValidator(_a_fraction)]
_Uncertainty = Annotated[Spread, AfterValidator(_without_value)]
_Files = Annotated[
    Annotated[Name, Tag("a name")] | Annotated[list[Name], Field(min_length=1, max_length=MAX_FILES), Tag("a list")],
    Discriminator(lambda given: "a list" if isinstance(given, list | tuple) else "a name"),
]


class Imager(Section):
    """`shape` is [rows, columns] and `band` is in µm. The step in °C is `resolution`, or `span` in °C over 2^`bits`.

    `signal_range` holds the raw values at which the sensor clips, and `accuracy` is the maker's statement.
    """

    shape: _Shape
    band: Annotated[list[Annotated[Number, Field(ge=0.2, le=1000)]], _PAIR, AfterValidator(_rising)] | None = None
    resolution: NonNegative | None = None
    span: Positive | None = None
    bits: Annotated[Whole, Field(ge=1, le=32)] | None = None
    signal_range: Annotated[list[Number], _PAIR, AfterValidator(_rising)] | None = None
    accuracy: (
        Annotated[
            Annotated[Positive, Tag("a number")] | Annotated[Tolerance, Tag("an object")],
            Discriminator(_number_or_object),
        ]
        | None
    ) = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.shape[0] * self.shape[1] < 4:
            raise Refused(message("An array must have at least four pixels."), "shape")
        if (self.span is None) != (self.bits is None):
            raise Refused(message("Give the span together with the number of bits."), "bits" if self.span else "span")
        if self.span and self.resolution is not None:
            raise Refused(message("Give a resolution, or a span with bits, not both."), "resolution")
        return self

    @property
    def step(self) -> float | None:
        return self.span / 2**self.bits if self.span and self.bits else self.resolution


class CameraSurvey(Section):
    """The source as a reference camera sees it, in °C, and that `camera`'s own uncertainty.

    Give the region's `readings`, or `frames` of a `shape` with an optional `region`: [row, column, rows, columns].
    """

    camera: _Uncertainty
    readings: Annotated[Temperatures, Field(min_length=2)] | None = None
    frames: Name | None = None
    shape: _Shape | None = None
    region: Annotated[list[Annotated[Whole, Field(ge=0)]], Field(min_length=4, max_length=4)] | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.readings is None) == (self.frames is None):
            raise Refused(message("Give either the region's readings or the camera's frames."))
        if (self.frames is None) != (self.shape is None) or (self.region and not self.shape):
            raise Refused(
                message("Give a shape with the camera's frames. Do not give a shape or region with readings."), "shape"
            )
        if self.shape:
            row, column, rows, columns = self.region or [0, 0, *self.shape]
            if row + rows > self.shape[0] or column + columns > self.shape[1] or rows * columns < 2:
                raise Refused(message("The region must be inside the frame and contain at least two pixels."), "region")
        return self


_Uniformity = Annotated[
    Annotated[NonNegative, Tag("a number")] | Annotated[CameraSurvey, Tag("an object")],
    Discriminator(_number_or_object),
]


class Blackbody(Section):
    """`uniformity`, `stability` and `heat_exchange` are half-widths in °C; a camera may give the uniformity instead."""

    emissivity: _Fraction | None = None
    uniformity: _Uniformity | None = None
    stability: NonNegative | None = None
    heat_exchange: NonNegative | None = None


class ArrayPoint(Point):
    """`reflected` and `air` default to `ambient`. A figure given here replaces the source's at this point."""

    frames: _Files
    ambient: Temperature | None = None
    reflected: Temperature | None = None
    air: Temperature | None = None
    uniformity: _Uniformity | None = None
    stability: NonNegative | None = None
    heat_exchange: NonNegative | None = None


class Document(CalibrationRun):
    """A thermopile array or thermal camera before a blackbody, pixel by pixel.

    `nuc` lists the nominal temperatures at which non-uniformity is corrected: by default the lowest and the highest.
    """

    method: Literal["array"]
    instrument: Imager
    radiometry: Literal["total", "band", "none"]
    curve: Literal["sakuma_hattori", "rbf", "polynomial"] = "sakuma_hattori"
    degree: Annotated[Whole, Field(ge=1, le=6)] | None = None
    nuc: Annotated[list[Temperature], Field(max_length=MAX_POINTS)] | None = None
    source: Blackbody = Field(default_factory=Blackbody)
    transmission: _Fraction | None = None
    ambient_uncertainty: _Uncertainty | None = None
    reflected_uncertainty: _Uncertainty | None = None
    air_uncertainty: _Uncertainty | None = None
    points: Annotated[list[ArrayPoint], Field(min_length=1, max_length=MAX_POINTS)]

    @property
    def nominals(self) -> list[float]:
        return sorted({point.nominal for point in self.points})

    @property
    def knots(self) -> list[float]:
        return [self.nominals[0], self.nominals[-1]] if self.nuc is None else sorted(self.nuc)

    def coefficient_count(self, curve: str) -> int:
        """By default a polynomial is a cubic, or as much lower as leaves a set point to spare."""
        if curve in PLANCK_COEFFICIENTS:
            return len(PLANCK_COEFFICIENTS[curve])
        return 1 + (self.degree or max(1, min(DEFAULT_DEGREE, len(self.nominals) - 2)))

    @model_validator(mode="after")
    def _enough_for_the_curve(self) -> Self:
        if self.degree and self.curve != "polynomial":
            raise Refused(message("Only a polynomial has a degree."), "degree")
        if len(self.nominals) < self.coefficient_count(self.curve):
            text = message(
                "Too few set points: the %(curve)s curve needs at least %(least)s different ones, but there are "
                "%(count)s.",
                curve=self.curve,
                least=self.coefficient_count(self.curve),
                count=len(self.nominals),
            )
            raise Refused(text, "points")
        for index, knot in enumerate(knots := self.nuc or []):
            if knot not in self.nominals:
                raise Refused(
                    message("No point has the nominal value %(nominal)s °C.", nominal=numeral(knot, ".7g")),
                    "nuc",
                    index,
                )
            if knot in knots[:index]:
                raise Refused(message("%(nominal)s °C is listed twice.", nominal=numeral(knot, ".7g")), "nuc", index)
        return self

    @model_validator(mode="after")
    def _enough_for_the_radiometry(self) -> Self:
        if self.radiometry == "none":
            return self
        needed = message("This is required for %(radiometry)s radiometry.", radiometry=self.radiometry)
        if self.radiometry == "band" and self.instrument.band is None:
            raise Refused(needed, "instrument", "band")
        if self.source.emissivity is None:
            raise Refused(needed, "source", "emissivity")
        for index, point in enumerate(self.points):
            if point.ambient is None:
                raise Refused(needed, "points", index, "ambient")
        for key in ("reflected", "air"):
            if getattr(self, f"{key}_uncertainty") and all(getattr(point, key) is None for point in self.points):
                text = message("No point gives %(key)s, so this uncertainty would not be used.", key=key)
                raise Refused(text, f"{key}_uncertainty")
        return self
