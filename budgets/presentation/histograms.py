"""Monte Carlo histograms as one SVG picture. Matplotlib would take seconds over the axes of a long run."""

import base64
import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from django.template.loader import render_to_string

from labcal.core.formats import number
from labcal.core.web import charts
from labcal.metrology.gum import rounding

Check = Mapping[str, Any]

_WIDTH, _MARGIN, _LEGEND, _MOST_COLUMNS = 800, 24, 30, 3
# Above a panel's bars stands its title; below them, the intervals and the axis.
_ABOVE, _BELOW = 22, 68
_LETTER_WIDTH = 8


def histograms(checks: Sequence[tuple[str, Check]], quantity: str, unit: str) -> str:
    """A data: URI with a panel for each title and its point's `monte_carlo`."""
    columns = min(len(checks), _MOST_COLUMNS)
    width, tallest = _WIDTH // columns, 170 if columns == 1 else 90
    height = _ABOVE + tallest + _BELOW
    panels = [
        {
            "title": title,
            "x": index % columns * width + _MARGIN,
            "y": _LEGEND + index // columns * height + _ABOVE + tallest,
            **_panel(check, width - 2 * _MARGIN, tallest),
        }
        for index, (title, check) in enumerate(checks)
    ]
    context = {
        "width": _WIDTH,
        "height": _LEGEND + math.ceil(len(checks) / columns) * height,
        "panel_width": width - 2 * _MARGIN,
        "tallest": tallest,
        "panels": panels,
        "axis": f"{quantity} / {unit}" if unit else quantity,
        "colours": {"ink": charts.INK, "axis": charts.MUTED, "trials": charts.BLUE, "first_order": charts.ORANGE},
    }
    picture = render_to_string("budgets/histograms.svg", context)
    return f"data:image/svg+xml;base64,{base64.b64encode(picture.encode()).decode()}"


def _panel(check: Check, width: int, tallest: int) -> dict[str, Any]:
    """Places as text, measured from the left end of the bars' base."""
    bins, first_order = check["histogram"], check["first_order"]
    low, high = min(bins["low"], first_order["low"]), max(bins["high"], first_order["high"])
    # With no uncertainty at all, every trial gives one value.
    room = max((high - low) / 40 or abs(low) / 100 or 1.0, sys.float_info.min)
    low, high = low - room, high + room

    def place(value: float) -> str:
        return f"{(value - low) / (high - low) * width:.1f}"

    counts = bins["counts"]
    step, peak = (bins["high"] - bins["low"]) / len(counts), max(counts) or 1
    bars = (f"V{-tallest * count / peak:.1f}H{place(bins['low'] + step * end)}" for end, count in enumerate(counts, 1))
    return {
        "outline": f"M{place(bins['low'])} 0{''.join(bars)}V0",
        "trials": [place(check["low"]), place(check["high"])],
        "first_order": [place(first_order["low"]), place(first_order["high"])],
        "ticks": [(place(value), label) for value, label in _ticks(low, high, width)],
    }


def _ticks(low: float, high: float, width: int) -> list[tuple[float, str]]:
    """Round values, as close together as their labels allow."""
    power = math.floor(math.log10(high - low)) - 1
    for digit, place in ((digit, power + decade) for decade in (0, 1) for digit in (1, 2, 5)):
        step = digit * 10.0**place
        values = [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
        ticks = [(value, number(rounding.to_place(value, place))) for value in values]
        longest = max((len(label) for _value, label in ticks), default=0)
        if step / (high - low) * width >= max(longest + 2, width / 80) * _LETTER_WIDTH:
            return ticks
    return []
