"""From one unit to another of the same quantity, for floats, numpy arrays and Decimals.

A Decimal is converted exactly, but for the ninths that °F can leave. Stored readings depend on the last bit of a float,
so the order of the operations must stay.
"""

from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from labcal.units.catalogue import CELSIUS, KELVIN, UNITS, Quantity

Number = TypeVar("Number")


def convert(value: Number, source: str, target: str) -> Number:
    """A value on a scale: 212 °F is 100 °C."""
    if source == target:
        return value
    from_ice = _shifted(value, -UNITS[source].ice_point)
    converted: Number = _shifted(convert_difference(from_ice, source, target), UNITS[target].ice_point)
    return converted


def convert_difference(value: Number, source: str, target: str) -> Number:
    """An error, an uncertainty or a tolerance: 1.8 °F is 1 °C."""
    if source == target or (ratio := _ratio(source, target)) == 1:
        return value
    # 1.8 and 1000 have few digits, which their reciprocals in binary do not.
    factor = _like(value, max(ratio, 1 / ratio))
    converted: Number = value * factor if ratio > 1 else value / factor
    return converted


def offset_and_factor(source: str, target: str) -> tuple[float, float]:
    """A value in `target` is (value + offset) × factor."""
    ratio = _ratio(source, target)
    return float(Fraction(UNITS[target].ice_point) / ratio - Fraction(UNITS[source].ice_point)), float(ratio)


def absolute_zero(symbol: str) -> float:
    return float(convert(Decimal(0), KELVIN, symbol))


def _ratio(source: str, target: str) -> Fraction:
    if UNITS[source].quantity != UNITS[target].quantity:
        raise ValueError(f"{source} and {target} are units of different quantities.")
    return UNITS[source].size / UNITS[target].size


def _like(value: Any, factor: Fraction) -> Any:
    if isinstance(value, Decimal):
        # As 1E+3, a factor moves the point and adds no digits.
        return (Decimal(factor.numerator) / factor.denominator).normalize()
    return float(factor)


def _shifted(value: Any, offset: Decimal) -> Any:
    if not offset:
        return value
    return value + (offset if isinstance(value, Decimal) else float(offset))


# 0 °C in kelvins, and 0 K in °C.
ICE_POINT = convert(0.0, CELSIUS, KELVIN)
ABSOLUTE_ZERO = absolute_zero(CELSIUS)
SECONDS_IN = {symbol: float(unit.size) for symbol, unit in UNITS.items() if unit.quantity == Quantity.TIME}
