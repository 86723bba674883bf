"""The run document of a comparison."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from labcal.messages import Message, Refused, message
from labcal.metrology import slips
from labcal.metrology.certified import FigureRole, Row
from labcal.metrology.document import CalibrationRun, Point
from labcal.metrology.fields import (
    BELOW_ABSOLUTE_ZERO,
    MAX_POINTS,
    MAX_ROWS,
    NonNegative,
    Number,
    Positive,
    Readings,
    Section,
    Spread,
    Temperature,
    Whole,
)
from labcal.metrology.gum.terms import mean
from labcal.metrology.interpolation import in_order
from labcal.metrology.sensors import Direct, Platinum, Sensor, Thermocouple
from labcal.metrology.standards import Standard, check_cold_junction
from labcal.units import ABSOLUTE_ZERO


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


class ComparisonPoint(Point):
    """A figure given here replaces the instrument's at this point."""

    indication: Readings
    self_heating: NonNegative | None = None
    stem_conduction: NonNegative | None = None
    inhomogeneity: NonNegative | None = None


class Document(CalibrationRun):
    """A contact thermometer against a reference in a block or bath."""

    method: Literal["comparison"]
    instrument: ContactThermometer
    readout: Standard | None = None
    cold_junction: Spread | None = None
    medium: Medium | None = None
    ice_point: IcePoints | None = None
    fit: Literal["cvd", "deviation"] | None = None
    fit_degree: Annotated[Whole, Field(ge=0, le=4)] | None = None
    table_step: Positive | None = None
    points: Annotated[list[ComparisonPoint], Field(min_length=1, max_length=MAX_POINTS)]

    def item_sensor(self) -> Sensor:
        return self.instrument.sensor

    def likely_cause(self, row: Row) -> Message | None:
        if isinstance(self.instrument.sensor, Direct):
            return super().likely_cause(row)
        return self.cause_in_signal(row.point, row.beside[FigureRole.REFERENCE].value or 0.0)

    def cause_in_signal(self, index: int, true: float) -> Message | None:
        junction = self.cold_junction.value if self.cold_junction else 0.0
        return slips.cause_in_a_signal(self.instrument.sensor, mean(self.points[index].indication), junction, true)

    @model_validator(mode="after")
    def _suits_the_sensor(self) -> Self:
        sensor = self.instrument.sensor
        check_cold_junction(sensor, self.cold_junction)
        if self.fit == "cvd" and not isinstance(sensor, Platinum):
            raise Refused(message("The Callendar–Van Dusen fit is only for a platinum thermometer read in Ω."), "fit")
        if self.fit == "deviation" and not isinstance(sensor, Thermocouple):
            raise Refused(message("The deviation fit is only for a thermocouple read in mV."), "fit")
        if self.fit_degree is not None and self.fit != "deviation":
            raise Refused(message("Only the deviation fit has a degree."), "fit_degree")
        if self.table_step and not self.fit:
            raise Refused(message("A table needs a fit."), "table_step")
        for key, reading in self.ice_point or ():
            if isinstance(sensor, Direct) and reading < ABSOLUTE_ZERO:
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
