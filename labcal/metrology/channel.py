"""A sensor with its readout and cold junction: from readings to a temperature, and the terms on the way."""

from collections.abc import Sequence
from typing import Any

from labcal import units
from labcal.messages import Message, Refused, message, numeral
from labcal.metrology.budget import Budget
from labcal.metrology.faults import add_fault
from labcal.metrology.fields import BELOW_ABSOLUTE_ZERO, Spread
from labcal.metrology.gum.terms import Inputs, Model, TermType, full_width, half_width
from labcal.metrology.sensors import Direct, Sensor, StandardPlatinum, Thermocouple, Transducer, standard_emf
from labcal.metrology.standards import Calibration, Standard
from labcal.units import ABSOLUTE_ZERO


def standard_terms(role: str, name: Message) -> dict[str, TermType]:
    return {
        f"{role}.calibration": TermType(message("%(standard)s: calibration", standard=name)),
        f"{role}.fault": half_width(message("%(standard)s: fault found later", standard=name)),
        f"{role}.resolution": full_width(message("%(standard)s: resolution", standard=name), shared=False),
        f"{role}.drift": half_width(message("%(standard)s: drift", standard=name)),
        f"{role}.specification": half_width(message("%(standard)s: specification", standard=name)),
    }


def add_standard(budget: Budget, role: str, standard: Standard, figures: Calibration, unit: str) -> list[str]:
    """Adds a standard's terms other than its resolution, and returns their names."""
    names = [f"{role}.calibration", f"{role}.drift", f"{role}.specification"]
    budget.add(names[0], figures.U, unit, divisor=figures.k, dof=figures.dof)
    budget.add(names[1], standard.drift, unit)
    budget.add(names[2], figures.specification, unit)
    return names


def _check_range(sensor: Transducer, temperature: float, budget: Budget) -> None:
    is_unfounded = isinstance(sensor, StandardPlatinum) and temperature < -1 and not sensor.holds_below_zero()
    if is_unfounded and budget.context.corrects("sprt_below_zero"):
        text = message(
            "This SPRT's coefficients are for temperatures above 0 °C, and cannot be used at %(value)s °C. Give those "
            "of the argon sub-range too.",
            value=numeral(temperature, ".4g"),
        )
        raise Refused(text)
    if sensor.range and sensor.has_own_curve() and not sensor.range[0] - 1 <= temperature <= sensor.range[1] + 1:
        text = message(
            "At %(nominal)s °C a sensor's own coefficients are used outside their range, %(low)s to %(high)s °C.",
            nominal=numeral(budget.nominal),
            low=numeral(sensor.range[0], ".5g"),
            high=numeral(sensor.range[1], ".5g"),
        )
        budget.context.warn("extrapolated", text)


class Channel:
    """`prefix` leads the names of the keys and terms `readout` and `cold_junction`. Refusals have no path."""

    def __init__(self, sensor: Sensor, readout: Standard | None, junction: Spread | None, prefix: str = "") -> None:
        self.sensor = sensor
        self._readout = readout
        self._junction = junction
        self._readout_role = f"{prefix}readout"
        self._junction_name = f"{prefix}cold_junction"

    def check(self, readings: Sequence[float]) -> None:
        if (
            isinstance(self.sensor, Direct)
            and units.convert(min(readings), self.sensor.unit, units.CELSIUS) < ABSOLUTE_ZERO
        ):
            raise Refused(BELOW_ABSOLUTE_ZERO, readings.index(min(readings)))
        if self.sensor.unit == "Ω" and min(readings) <= 0:
            raise Refused(message("A resistance must be above zero."), readings.index(min(readings)))

    def corrected(self, reading: float) -> float:
        """The reading less the readout's error."""
        if self._readout is None:
            return reading
        return reading - self._readout.calibration_at(reading, self._readout_role, self.sensor.unit).error

    def compensated(self, corrected: float) -> float:
        """A thermocouple's emf as it would be with the cold junction at 0 °C; any other signal as it is."""
        if isinstance(self.sensor, Thermocouple) and self._junction:
            return corrected + float(standard_emf(self.sensor.type).standard(self._junction.value))
        return corrected

    def temperature(self, corrected: float, budget: Budget) -> float:
        if isinstance(self.sensor, Direct):
            self.check([corrected])
            return units.convert(corrected, self.sensor.unit, units.CELSIUS)
        temperature = self.sensor.temperature(self.compensated(corrected))
        _check_range(self.sensor, temperature, budget)
        return temperature

    def readout_figures(self, reading: float) -> Calibration | None:
        if self._readout is None:
            return None
        return self._readout.calibration_at(reading, self._readout_role, self.sensor.unit)

    def add_terms(self, budget: Budget, reading: float, *, is_readout_shared: bool = False) -> list[str]:
        """Adds the readout's and the cold junction's terms, and returns the names of those that add to the signal.

        A shared readout is in the budget already, so it adds only this reading's resolution.
        """
        role, unit = self._readout_role, self.sensor.unit
        if isinstance(self.sensor, Thermocouple):
            budget.add_spread(self._junction_name, self._junction)
            if self._junction is None:
                budget.context.warn(
                    "no_cold_junction",
                    message("With no %(key)s, the junction is taken as 0 °C.", key=self._junction_name),
                )
        if self._readout is None:
            if not isinstance(self.sensor, Direct):
                text = message(
                    "With no %(key)s, the readings in %(unit)s are not corrected and the meter adds no uncertainty.",
                    key=role,
                    unit=unit,
                )
                budget.context.warn("no_readout", text)
            return []
        figures = self._readout.calibration_at(reading, role, unit)
        names = [] if is_readout_shared else add_standard(budget, role, self._readout, figures, unit)
        budget.add(f"{role}.resolution", self._readout.resolution, unit)
        return [*names, f"{role}.resolution"]

    def add_fault(self, budget: Budget, reading: float) -> Model:
        """What a fault of the readout adds to the signal."""
        return add_fault(budget, self._readout_role, self._readout, reading, self.sensor.unit)

    def model(self, corrected: Any, inputs: Inputs) -> Any:
        """The temperature inside a model function, where the signal and the cold junction vary."""
        if isinstance(self.sensor, Direct):
            return units.convert(corrected, self.sensor.unit, units.CELSIUS)
        if isinstance(self.sensor, Thermocouple) and self._junction:
            corrected = corrected + standard_emf(self.sensor.type).standard(inputs[self._junction_name])
        return self.sensor.curve.temperature(corrected)
