"""The units that labcal knows: what each measures, and how large it is."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from labcal.messages import Message, message

CELSIUS, FAHRENHEIT, KELVIN, MILLIKELVIN = "°C", "°F", "K", "mK"
OHM, KILOHM, MEGOHM, MILLIOHM = "Ω", "kΩ", "MΩ", "mΩ"
VOLT, MILLIVOLT, MICROVOLT = "V", "mV", "µV"
AMPERE, MILLIAMPERE = "A", "mA"

# Those in which a thermometer's readings are logged.
THERMOMETER_UNITS = (CELSIUS, FAHRENHEIT, KELVIN, OHM, KILOHM, MILLIVOLT, VOLT, MICROVOLT)


class Quantity(StrEnum):
    TEMPERATURE = "temperature"
    RESISTANCE = "resistance"
    VOLTAGE = "voltage"
    CURRENT = "current"
    TIME = "time"


@dataclass(frozen=True)
class Unit:
    symbol: str
    quantity: Quantity
    # In the SI unit of its quantity.
    size: Fraction
    # What a column of signals in this unit is called.
    label: Message
    # What a scale of temperature reads at 0 °C.
    ice_point: Decimal = Decimal(0)


_ONE, _MILLI, _MICRO = Fraction(1), Fraction(1, 10**3), Fraction(1, 10**6)
_TEMPERATURE, _RESISTANCE, _EMF = message("Temperature"), message("Resistance"), message("Emf")
_CURRENT, _TIME = message("Electric current"), message("Duration")

UNITS = {
    unit.symbol: unit
    for unit in [
        Unit(CELSIUS, Quantity.TEMPERATURE, _ONE, _TEMPERATURE),
        Unit(FAHRENHEIT, Quantity.TEMPERATURE, Fraction(5, 9), _TEMPERATURE, Decimal(32)),
        Unit(KELVIN, Quantity.TEMPERATURE, _ONE, _TEMPERATURE, Decimal("273.15")),
        Unit(MILLIKELVIN, Quantity.TEMPERATURE, _MILLI, _TEMPERATURE, Decimal(273150)),
        Unit(OHM, Quantity.RESISTANCE, _ONE, _RESISTANCE),
        Unit(KILOHM, Quantity.RESISTANCE, Fraction(10**3), _RESISTANCE),
        Unit(MEGOHM, Quantity.RESISTANCE, Fraction(10**6), _RESISTANCE),
        Unit(MILLIOHM, Quantity.RESISTANCE, _MILLI, _RESISTANCE),
        Unit(VOLT, Quantity.VOLTAGE, _ONE, message("Voltage")),
        Unit(MILLIVOLT, Quantity.VOLTAGE, _MILLI, _EMF),
        Unit(MICROVOLT, Quantity.VOLTAGE, _MICRO, _EMF),
        Unit(AMPERE, Quantity.CURRENT, _ONE, _CURRENT),
        Unit(MILLIAMPERE, Quantity.CURRENT, _MILLI, _CURRENT),
        Unit("µs", Quantity.TIME, _MICRO, _TIME),
        Unit("ms", Quantity.TIME, _MILLI, _TIME),
        Unit("s", Quantity.TIME, _ONE, _TIME),
        Unit("min", Quantity.TIME, Fraction(60), _TIME),
        Unit("h", Quantity.TIME, Fraction(3600), _TIME),
        Unit("d", Quantity.TIME, Fraction(86400), _TIME),
    ]
}


def label_of(symbol: str) -> Message:
    return UNITS[symbol].label


def quantity_of(symbol: str) -> Quantity | None:
    """None for a unit that is only a label, as a free budget's may be."""
    return UNITS[symbol].quantity if symbol in UNITS else None


def is_temperature(symbol: str) -> bool:
    return quantity_of(symbol) == Quantity.TEMPERATURE


def difference_unit(symbol: str) -> str:
    """The unit that says that a figure is a difference. The number stays the same."""
    return KELVIN if symbol == CELSIUS else symbol
