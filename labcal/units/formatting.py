"""Where a unit stands beside a figure or over a column."""

from collections.abc import Iterable

from labcal.units.catalogue import CELSIUS


def with_unit(figure: str, symbol: str) -> str:
    return f"{figure}\N{NO-BREAK SPACE}{symbol}" if symbol else figure


def column_heading(label: str, symbol: str) -> str:
    return f"{label} / {symbol}" if symbol else label


def shared_unit(symbols: Iterable[str]) -> str:
    """The unit for a column's heading: °C over no figures, and "" if they differ, so that each must give its own."""
    first, *others = set(symbols) or {CELSIUS}
    return "" if others else first
