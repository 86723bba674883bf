"""Linear interpolation in tables that may be used a little past their ends."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import Protocol, TypeVar

from labcal.messages import Refused, message, numeral

# The share of a table's span, past either end, over which the end row holds.
MARGIN = 0.02


class Located(Protocol):
    @property
    def at(self) -> float: ...


_Row = TypeVar("_Row", bound=Located)


def in_order(rows: list[_Row]) -> list[_Row]:
    """A table's rows by rising `at`. Use it as the table's validator."""
    order = sorted(range(len(rows)), key=lambda index: rows[index].at)
    for earlier, later in pairwise(order):
        if rows[earlier].at == rows[later].at:
            raise Refused(message("The table has two rows at %(at)s.", at=numeral(rows[later].at, ".10g")), later, "at")
    return [rows[index] for index in order]


def widened(low: float, high: float) -> tuple[float, float]:
    # The last part keeps a reading that is exactly on the limit, in decimal, inside it.
    margin = MARGIN * (high - low) + 1e-12 * max(abs(low), abs(high), 1.0)
    return low - margin, high + margin


def neighbours(rows: Sequence[_Row], at: float) -> tuple[_Row, _Row, float] | None:
    """The rows on either side of `at` and the second one's weight, or None if the ordered table does not reach it."""
    low, high = widened(rows[0].at, rows[-1].at)
    if not low <= at <= high:
        return None
    index = min(bisect_left(rows, at, key=lambda row: row.at), len(rows) - 1)
    above = rows[index]
    if index == 0 or at >= above.at:
        return above, above, 0.0
    below = rows[index - 1]
    return below, above, (at - below.at) / (above.at - below.at)


def between(first: float, second: float, weight: float) -> float:
    return first + (second - first) * weight
