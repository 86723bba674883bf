"""The units that labcal knows: what each measures, and how one becomes another. Nothing here needs Django."""

from dataclasses import dataclass
from enum import StrEnum

from labcal.messages import Message, message

CELSIUS, FAHRENHEIT, KELVIN, OHM, MILLIVOLT, VOLT, MILLIAMPERE = "°C", "°F", "K", "Ω", "mV", "V", "mA"


class Quantity(StrEnum):
    TEMPERATURE = "temperature"
    RESISTANCE = "resistance"
    VOLTAGE = "voltage"
    CURRENT = "current"


@dataclass(frozen=True)
class Unit:
    symbol: str
    quantity: Quantity
    # What a column of signals in this unit is called.
    label: Message


UNITS = {
    unit.symbol: unit
    for unit in [
        Unit(CELSIUS, Quantity.TEMPERATURE, message("Temperature")),
        Unit(FAHRENHEIT, Quantity.TEMPERATURE, message("Temperature")),
        Unit(KELVIN, Quantity.TEMPERATURE, message("Temperature")),
        Unit(OHM, Quantity.RESISTANCE, message("Resistance")),
        Unit(MILLIVOLT, Quantity.VOLTAGE, message("Emf")),
        Unit(VOLT, Quantity.VOLTAGE, message("Voltage")),
        Unit(MILLIAMPERE, Quantity.CURRENT, message("Electric current")),
    ]
}


def label_of(symbol: str) -> Message:
    return UNITS[symbol].label
