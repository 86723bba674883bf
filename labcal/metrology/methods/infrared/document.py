"""The run document of a radiation thermometer. Lengths are in mm and wavelengths in µm."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from labcal.messages import Refused, message
from labcal.metrology.document import SetPoint
from labcal.metrology.fields import (
    MAX_POINTS,
    MAX_ROWS,
    Flag,
    NonNegative,
    Number,
    Positive,
    Readings,
    Section,
    Spread,
    Temperature,
    Temperatures,
)
from labcal.metrology.interpolation import in_order
from labcal.metrology.stations import AtStation, StationRun
from labcal.metrology.thermometry.radiation import Band

SOURCE_FIGURES = ("uniformity", "stability", "heat_exchange")

Emissivity = Annotated[Number, Field(gt=0, le=1)]
Wavelength = Annotated[Number, Field(ge=0.2, le=100)]


class EmissivitySpread(Spread):
    value: Emissivity


# A plain number is an emissivity whose uncertainty is not known.
KnownEmissivity = Annotated[
    Annotated[Emissivity, Tag("a number")] | Annotated[EmissivitySpread, Tag("an object")],
    Discriminator(lambda given: "an object" if isinstance(given, Mapping) else "a number"),
]


class RadiationThermometer(Section):
    """`emissivity` is its setting. `detector_offset` and `size_of_source` are half-widths in °C."""

    band: tuple[Wavelength, Wavelength]
    emissivity: Emissivity
    fixed_emissivity: Flag = False
    resolution: NonNegative | None = None
    detector_offset: NonNegative | None = None
    size_of_source: NonNegative | None = None
    distance_to_spot: Positive | None = None

    @model_validator(mode="after")
    def _usable_band(self) -> Self:
        if self.band[1] < self.band[0]:
            raise Refused(message("Give the band's shortest wavelength first."), "band")
        if Band(*self.band).a <= 0:
            raise Refused(message("This band is too wide for the Sakuma–Hattori equation."), "band")
        return self


class Cavity(Section):
    wall_emissivity: KnownEmissivity
    radius: Positive
    length: Positive

    @model_validator(mode="after")
    def _deep(self) -> Self:
        if self.length <= self.radius:
            raise Refused(message("A cavity's length must be more than its radius."), "length")
        return self


class SourceFigures(Section):
    """Half-widths in °C."""

    uniformity: NonNegative | None = None
    stability: NonNegative | None = None
    heat_exchange: NonNegative | None = None


class SourceRow(SourceFigures):
    at: Temperature


class Source(SourceFigures):
    """A blackbody with an effective `emissivity`, or a `cavity` that gives one. `aperture` is a diameter.

    Ice has an emissivity of 0.96 unless told otherwise; `realisation` is how well it holds 0 °C.
    """

    kind: Literal["cavity", "plate", "ice"] | None = None
    emissivity: KnownEmissivity | None = None
    cavity: Cavity | None = None
    aperture: Positive | None = None
    survey: Annotated[list[SourceRow], Field(max_length=MAX_ROWS), AfterValidator(in_order)] = []
    realisation: Spread | None = None

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if (self.emissivity and self.cavity) or not (self.emissivity or self.cavity or self.kind == "ice"):
            raise Refused(message("Give either the source's emissivity or its cavity's geometry."), "emissivity")
        if self.cavity and self.kind == "plate":
            raise Refused(message("A flat plate has no cavity. Give its emissivity."), "cavity")
        if self.realisation and self.kind != "ice":
            raise Refused(message("A realisation applies only to an ice point."), "realisation")
        for key in SOURCE_FIGURES:
            if getattr(self, key) is not None and any(getattr(row, key) is not None for row in self.survey):
                raise Refused(message("Give this value here or in the survey's rows, not in both."), key)
        return self


class Detector(Section):
    """Readings of one steady target at two emissivity settings."""

    emissivities: tuple[Emissivity, Emissivity]
    readings: tuple[Temperature, Temperature]

    @model_validator(mode="after")
    def _two_settings(self) -> Self:
        if abs(self.emissivities[0] - self.emissivities[1]) < 1e-6:
            raise Refused(message("The detector's temperature needs two different emissivities."), "emissivities")
        return self


class InfraredPoint(SetPoint, AtStation):
    """`ambient`, `source`, `distance`, `emissivity_setting` and `size_of_source` replace the run's at this point.

    Only an ice point may go without `reference` readings.
    """

    reference: Readings | None = None
    second_reference: Readings | None = None
    indication: Temperatures
    ambient: Temperature | None = None
    detector: Detector | None = None
    source: Source | None = None
    distance: Positive | None = None
    emissivity_setting: Emissivity | None = None
    size_of_source: NonNegative | None = None


class IceErrors(Section):
    """The thermometer's errors at the ice point, in °C, before and after the run."""

    before: Number
    after: Number


class Document(StationRun):
    """A radiation thermometer against a blackbody."""

    method: Literal["infrared"]
    instrument: RadiationThermometer
    # A run of ice points alone needs none.
    source: Source | None = None
    ambient: Temperature | None = None
    ambient_uncertainty: Spread | None = None
    distance: Positive | None = None
    absorption: Annotated[NonNegative, Field(le=0.5)] | None = None
    ice_point: IceErrors | None = None
    points: Annotated[list[InfraredPoint], Field(min_length=1, max_length=MAX_POINTS)]

    def needs_reference(self, index: int) -> bool:
        return bool(self.points[index].reference)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.ambient_uncertainty and self.ambient_uncertainty.value:
            text = message("Give the room temperature in ambient. Give only its uncertainty here.")
            raise Refused(text, "ambient_uncertainty", "value")
        if self.reference is None and self.second_reference and not self.stations:
            raise Refused(message("This is required."), "reference")
        for index, point in enumerate(self.points):
            try:
                self._check(point)
            except Refused as refusal:
                raise refusal.under("points", index) from None
        return self

    def _check(self, point: InfraredPoint) -> None:
        source = point.source or self.source
        if source is None:
            raise Refused(message("This is required, here or for the whole run."), "source")
        if point.ambient is None and self.ambient is None:
            raise Refused(message("This is required, here or for the whole run."), "ambient")
        if point.reference is None and (source.kind != "ice" or point.second_reference):
            raise Refused(message("This is required."), "reference")
        if source.kind == "ice" and point.nominal != 0:
            raise Refused(message("The set point of an ice point must be 0 °C."), "nominal")
        if self.instrument.fixed_emissivity:
            fixed = message("This needs a different emissivity setting, but the thermometer's emissivity is fixed.")
            if point.detector:
                raise Refused(fixed, "detector")
            if point.emissivity_setting not in (None, self.instrument.emissivity):
                raise Refused(fixed, "emissivity_setting")
