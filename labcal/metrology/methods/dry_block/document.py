"""The run document of a dry-block calibration. Lengths are in mm."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from labcal.messages import Refused, message, numeral
from labcal.metrology.document import Series, SetPoint
from labcal.metrology.fields import MAX_POINTS, Name, NonNegative, Number, Positive, Section, Temperature, Temperatures
from labcal.metrology.stations import AtStation, StationRun

# The scope of cg-13.
LOWEST, HIGHEST = -100.0, 1300.0
MAX_HEIGHTS = 100

BlockTemperature = Annotated[Number, Field(ge=LOWEST, le=HIGHEST)]
Length = Annotated[Positive, Field(le=10_000)]
Height = Annotated[NonNegative, Field(le=10_000)]
Several = Annotated[Temperatures, Field(min_length=2)]


class Row(Section):
    """A greatest `difference` in °C at one temperature, or `readings` whose range is that difference."""

    at: BlockTemperature
    difference: NonNegative | None = None
    readings: Several | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        forms = [key for key in ("difference", "readings", "differentials") if key in type(self).model_fields]
        if sum(getattr(self, key) is not None for key in forms) != 1:
            raise Refused(message("Give exactly one of: %(keys)s.", keys=", ".join(forms)))
        return self


class StabilityRow(Row):
    """`minutes` is how long the block was watched."""

    minutes: Positive | None = None


class ComparedRow(Row):
    """`fixed` holds what a second thermometer, which stayed in place, showed at each of the `readings`."""

    fixed: Several | None = None

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if self.fixed and len(self.fixed) != len(self.readings or ()):
            raise Refused(message("Give one reading of the fixed thermometer for each of the readings."), "fixed")
        return self


class AxialRow(ComparedRow):
    """One of annex B's ways. `heights` above the bottom go with the `readings`, or with the `differentials`.

    A differential is the upper junction less the lower one, at the lower one's height; or of a `pair`, the raised
    thermocouple less the one at the bottom, at the raised one's height.
    """

    way: Literal["short_sensor", "differential", "pair", "long_sensor"] | None = None
    heights: Annotated[list[Height], Field(min_length=1, max_length=MAX_HEIGHTS)] | None = None
    differentials: Annotated[list[Number], Field(min_length=1, max_length=MAX_HEIGHTS)] | None = None
    spacing: Annotated[Length, Field(ge=1)] | None = None
    sensor_length: Length | None = None

    @model_validator(mode="after")
    def _suits_the_way(self) -> Self:
        if self.differentials and self.way not in ("differential", "pair"):
            raise Refused(
                message("Specify whether the differences come from a differential thermocouple or from a pair."), "way"
            )
        if self.readings and self.way == "differential":
            raise Refused(message("A differential thermocouple gives differentials, not readings."), "readings")
        if self.readings and self.way == "pair" and not self.fixed:
            raise Refused(message("Give one reading of the fixed thermometer for each of the readings."), "fixed")
        if self.spacing and self.way != "differential":
            raise Refused(message("Only a differential thermocouple has a spacing."), "spacing")
        if self.heights and len(self.heights) != len(self.readings or self.differentials or ()):
            raise Refused(message("Give one height for each reading."), "heights")
        if self.way == "differential" and len(self.differentials or ()) > 1 and not self.heights:
            raise Refused(message("Give one height for each reading."), "heights")
        if self.heights and self.readings and self.way != "pair" and len(set(self.heights)) < 2:
            raise Refused(message("An axial difference needs readings at two heights or more."), "heights")
        return self


class Characterisation(Section):
    axial: Annotated[list[AxialRow], Field(max_length=MAX_POINTS)] = []
    radial: Annotated[list[ComparedRow], Field(max_length=MAX_POINTS)] = []
    loading: Annotated[list[ComparedRow], Field(max_length=MAX_POINTS)] = []
    stability: Annotated[list[StabilityRow], Field(max_length=MAX_POINTS)] = []
    conduction: Annotated[list[ComparedRow], Field(max_length=MAX_POINTS)] = []


class Calibrator(Section):
    """`range` is the maker's. The measurement zone starts `zone_start` above the bottom of the `boring`."""

    resolution: NonNegative | None = None
    range: tuple[Temperature, Temperature] | None = None
    control: Literal["built_in", "external"] | None = None
    insert: Name | None = None
    boring: Name | None = None
    boring_diameter: Length | None = None
    boring_depth: Length | None = None
    zone_start: Height = 0.0
    zone_length: Length | None = None

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.range and self.range[1] <= self.range[0]:
            raise Refused(message("The end of the range cannot be lower than the start."), "range")
        if self.boring_depth and self.zone_start + (self.zone_length or 0) > self.boring_depth:
            raise Refused(message("The measurement zone extends above the top of the boring."), "zone_length")
        return self


class BlockSeries(Series):
    indication: Temperatures


class BlockPoint(SetPoint, AtStation):
    nominal: BlockTemperature
    rising: BlockSeries
    falling: BlockSeries


class Document(StationRun):
    """A dry-block calibrator by EURAMET cg-13, version 3.0."""

    method: Literal["dry_block"]
    ambient: Annotated[Number, Field(ge=-50, le=100)]
    instrument: Calibrator = Field(default_factory=Calibrator)
    thermometer_diameter: Length | None = None
    heat_transfer_medium: Name | None = None
    characterisation: Characterisation = Field(default_factory=Characterisation)
    points: Annotated[list[BlockPoint], Field(min_length=1, max_length=MAX_POINTS)]

    @property
    def span(self) -> tuple[float, float]:
        """Where both the guide and the maker allow the block to be used."""
        low, high = self.instrument.range or (LOWEST, HIGHEST)
        return max(low, LOWEST), min(high, HIGHEST)

    @model_validator(mode="after")
    def _suits_the_block(self) -> Self:
        boring, thermometer = self.instrument.boring_diameter, self.thermometer_diameter
        if boring and thermometer and thermometer > boring:
            text = message("The thermometer is wider than the boring, which is %(boring)s mm.", boring=numeral(boring))
            raise Refused(text, "thermometer_diameter")
        low, high = self.instrument.range or (LOWEST, HIGHEST)
        for index, point in enumerate(self.points):
            if not low <= point.nominal <= high:
                text = message(
                    "%(nominal)s °C is outside the manufacturer's range, instrument.range: %(low)s to %(high)s °C.",
                    nominal=numeral(point.nominal),
                    low=numeral(low),
                    high=numeral(high),
                )
                raise Refused(text, "points", index, "nominal")
        return self
