"""A result's numbers are in °C. Its `reported` strings are in the run's `report_unit`."""

from collections.abc import Mapping
from typing import Any

from labcal import units
from labcal.metrology.gum import rounding


def report_unit_of(result: Mapping[str, Any]) -> str:
    return str(result.get("report_unit", units.CELSIUS))


def set_point_in(unit: str, celsius: float) -> float:
    """−17.777778 °C was meant as 0 °F."""
    return celsius if unit == units.CELSIUS else round(units.convert(celsius, units.CELSIUS, unit), 5) + 0.0


def temperature(celsius: float, unit: str, place: int | None) -> str:
    return rounding.to_place(units.convert(celsius, units.CELSIUS, unit), place)


def difference(celsius: float, unit: str, place: int | None) -> str:
    return rounding.to_place(units.convert_difference(celsius, units.CELSIUS, unit), place)


def last_place(celsius: float, unit: str, digits: int) -> int | None:
    """Of a difference."""
    return rounding.last_place(units.convert_difference(celsius, units.CELSIUS, unit), digits)


def uncertainty(expanded: float, cmc: float | None, unit: str, digits: int) -> tuple[str, int | None]:
    """Converted first and rounded once, never below the CMC."""
    stated, floor = (units.convert_difference(one, units.CELSIUS, unit) for one in (expanded, cmc or 0.0))
    return rounding.uncertainty(stated, digits, at_least=floor)
