"""Errors so large that a slip is more likely than a poor instrument, and the slips that the figures would fit."""

from typing import get_args

from labcal import units
from labcal.messages import Message, message, numeral
from labcal.metrology.certified import Row
from labcal.metrology.sensors import NOMINAL_R0, Letter, Platinum, Sensor, Thermocouple, standard_emf

_ROOM = (15.0, 35.0)


def is_gross(row: Row) -> bool:
    reference = row.counted_from
    if row.result.unit != units.CELSIUS or row.result.value is None or reference is None or reference.value is None:
        return False
    return abs(row.result.value) > 10 + 0.02 * abs(reference.value)


def gross_error(row: Row, cause: Message | None) -> Message:
    text = message(
        "At %(nominal)s °C the error is %(error)s °C, which is very large. Check the readings and the item's details.",
        nominal=numeral(row.nominal),
        error=numeral(row.result.value, ".4g"),
    )
    return with_cause(text, cause)


def with_cause(text: Message, cause: Message | None) -> Message:
    return Message("%(problem)s %(cause)s", {"problem": text, "cause": cause}) if cause else text


def _fits(found: float, true: float) -> bool:
    """Within what a poor but working thermometer shows."""
    return bool(abs(found - true) <= 3 + 0.01 * abs(true))


def cause_on_a_display(read: float, true: float, unit: str = units.CELSIUS) -> Message | None:
    """`read` is the number on the display, which was taken to be in `unit`."""
    for other in (units.CELSIUS, units.FAHRENHEIT, units.KELVIN):
        if other != unit and _fits(units.convert(read, other, units.CELSIUS), true):
            return message("The readings would fit %(unit)s: check the unit of the display.", unit=other)
    shown = units.convert(read, unit, units.CELSIUS)
    # With its leads swapped, a thermocouple's display mirrors the temperature about that of its own terminals.
    if _ROOM[0] <= (shown + true) / 2 <= _ROOM[1]:
        return message("The readings would fit a thermocouple with its leads swapped.")
    return None


def cause_in_a_signal(sensor: Sensor, signal: float, junction: float, true: float) -> Message | None:
    """`signal` is as it was read, and `junction` the temperature of a thermocouple's cold junction."""
    if isinstance(sensor, Thermocouple):
        return _of_a_thermocouple(sensor.type, signal, junction, true)
    if isinstance(sensor, Platinum):
        for r0 in NOMINAL_R0:
            if r0 != sensor.r0 and _fits(Platinum(kind="prt", r0=r0).curve.temperature(signal), true):
                return message("The readings would fit a sensor with R0 = %(r0)s Ω.", r0=numeral(r0))
    return None


def _of_a_thermocouple(letter: str, emf: float, junction: float, true: float) -> Message | None:
    def fits(letter: str, emf: float, junction: float) -> bool:
        curve = standard_emf(letter)
        return curve.low <= true <= curve.high and _fits(curve.temperature(emf + curve.standard(junction)), true)

    if fits(letter, -emf, junction):
        return message("The readings would fit a thermocouple with its leads swapped.")
    if fits(letter, emf / 1000, junction) or fits(letter, emf * 1000, junction):
        return message("The readings would fit µV or V in place of mV.")
    if others := [other for other in get_args(Letter) if other != letter and fits(other, emf, junction)]:
        return message("The readings would fit a thermocouple of type %(types)s.", types=", ".join(others))
    return None
