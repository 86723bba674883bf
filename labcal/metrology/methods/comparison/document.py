"""The run document of a comparison."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from labcal import units
from labcal.messages import Message, Refused, message
from labcal.metrology import slips
from labcal.metrology.certified import FigureRole, Row
from labcal.metrology.document import Point
from labcal.metrology.fields import (
    BELOW_ABSOLUTE_ZERO,
    MAX_POINTS,
    MAX_ROWS,
    Name,
    NonNegative,
    Number,
    Positive,
    Readings,
    Section,
    Spread,
    Temperature,
    Whole,
)
from labcal.metrology.fixed_points import FixedPoint
from labcal.metrology.gum.terms import mean
from labcal.metrology.interpolation import in_order
from labcal.metrology.sensors import Direct, Platinum, Sensor, Thermocouple
from labcal.metrology.standards import Standard, check_cold_junction
from labcal.metrology.stations import AtStation, Station, StationRun

_NOT_AT_A_FIXED_POINT = ("reference", "second_reference", "medium")


class ContactThermometer(Section):
    """`resolution` is in the indication's unit and `lead_resistance` in Ω; the other figures are half-widths in °C."""

    sensor: Sensor
    resolution: NonNegative | None = None
    wires: Annotated[Whole, Field(ge=2, le=4)] | None = None
    lead_resistance: NonNegative | None = None
    self_heating: NonNegative | None = None
    stem_conduction: NonNegative | None = None
    inhomogeneity: NonNegative | None = None

    @model_validator(mode="after")
    def _leads_in_ohms(self) -> Self:
        if self.lead_resistance is not None and self.sensor.unit != "Ω":
            raise Refused(
                message("Lead resistance applies only to a thermometer that is read in Ω."), "lead_resistance"
            )
        return self


class MediumRow(Section):
    """Half-widths in °C at one temperature."""

    at: Temperature
    stability: NonNegative | None = None
    radial: NonNegative | None = None
    axial: NonNegative | None = None


class Medium(Section):
    """The bath or block."""

    survey: Annotated[list[MediumRow], Field(max_length=MAX_ROWS), AfterValidator(in_order)]


class IcePoints(Section):
    """The instrument at 0 °C before and after the run: already corrected, in the indication's unit."""

    before: Number
    after: Number


class ComparisonStation(Station):
    """One with a `fixed_point` has no reference thermometer and no medium."""

    readout: Standard | None = None
    cold_junction: Spread | None = None
    medium: Medium | None = None
    fixed_point: FixedPoint | None = None

    def replacements(self) -> dict[str, Any]:
        given = {key: value for key, value in super().replacements().items() if key != "fixed_point"}
        return given | (dict.fromkeys(_NOT_AT_A_FIXED_POINT) if self.fixed_point else {})

    @model_validator(mode="after")
    def _one_reference(self) -> Self:
        for key in _NOT_AT_A_FIXED_POINT if self.fixed_point else ():
            if getattr(self, key):
                raise Refused(message("A station with a fixed point has no reference thermometer or medium."), key)
        return self


class ComparisonPoint(Point, AtStation):
    """A figure given here replaces the instrument's at this point."""

    reference: Readings | None = None  # type: ignore[assignment]
    indication: Readings
    self_heating: NonNegative | None = None
    stem_conduction: NonNegative | None = None
    inhomogeneity: NonNegative | None = None


class Document(StationRun):
    """A contact thermometer against a reference in a block or bath."""

    method: Literal["comparison"]
    instrument: ContactThermometer
    readout: Standard | None = None
    cold_junction: Spread | None = None
    medium: Medium | None = None
    stations: Annotated[dict[Name, ComparisonStation], Field(max_length=MAX_POINTS)] = Field(default_factory=dict)  # type: ignore[assignment]
    ice_point: IcePoints | None = None
    fit: Literal["cvd", "deviation"] | None = None
    fit_degree: Annotated[Whole, Field(ge=0, le=4)] | None = None
    table_step: Positive | None = None
    points: Annotated[list[ComparisonPoint], Field(min_length=1, max_length=MAX_POINTS)]

    def item_sensor(self) -> Sensor:
        return self.instrument.sensor

    def fixed_point_of(self, index: int) -> FixedPoint | None:
        station = self.station_of(index)
        return station.fixed_point if station else None

    def needs_reference(self, index: int) -> bool:
        return self.fixed_point_of(index) is None

    def likely_cause(self, row: Row) -> Message | None:
        sensor, true = self.instrument.sensor, row.beside[FigureRole.REFERENCE].value or 0.0
        if isinstance(sensor, Direct):
            return slips.cause_on_a_display(mean(self.points[row.point].indication), true, sensor.unit)
        return self.at(row.point).cause_in_signal(row.point, true)

    def cause_in_signal(self, index: int, true: float) -> Message | None:
        junction = self.cold_junction.value if self.cold_junction else 0.0
        return slips.cause_in_a_signal(self.instrument.sensor, mean(self.points[index].indication), junction, true)

    @model_validator(mode="after")
    def _suits_the_sensor(self) -> Self:
        sensor = self.instrument.sensor
        check_cold_junction(sensor, self.cold_junction)
        for name, station in self.stations.items():
            try:
                check_cold_junction(sensor, station.cold_junction)
            except Refused as refusal:
                raise refusal.under("stations", name) from None
        for index, point in enumerate(self.points):
            if self.fixed_point_of(index) and (point.reference or point.second_reference):
                raise Refused(
                    message("A point at a fixed point has no reference readings."), "points", index, "reference"
                )
        if self.fit == "cvd" and not isinstance(sensor, Platinum):
            raise Refused(message("The Callendar–Van Dusen fit is only for a platinum thermometer read in Ω."), "fit")
        if self.fit == "deviation" and not isinstance(sensor, Thermocouple):
            raise Refused(message("The deviation fit is only for a thermocouple read in mV."), "fit")
        if self.fit_degree is not None and self.fit != "deviation":
            raise Refused(message("Only the deviation fit has a degree."), "fit_degree")
        if self.table_step and not self.fit:
            raise Refused(message("A table needs a fit."), "table_step")
        for key, reading in self.ice_point or ():
            if isinstance(sensor, Direct) and reading < units.absolute_zero(sensor.unit):
                raise Refused(BELOW_ABSOLUTE_ZERO, "ice_point", key)
            if (
                not isinstance(sensor, Direct | Thermocouple)
                and not abs(reading - sensor.curve.signal(0.0)) < reading / 10
            ):
                text = message(
                    "Give the ice point as a resistance in Ω. It must be close to the sensor's nominal resistance at "
                    "0 °C."
                )
                raise Refused(text, "ice_point", key)
        return self
