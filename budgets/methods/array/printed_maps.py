"""An array's maps for print: all set points side by side, on one colour scale."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from django.core.cache import caches
from django.utils.translation import get_language, gettext
from numpy.typing import NDArray

from budgets.methods.array import maps
from budgets.methods.base import Outcome
from labcal.core.formats import number, stored_message
from labcal.core.models.fields import json_digest
from labcal.core.web import charts
from labcal.core.web.blocks import Chart

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# More bad pixels than this would hide the map under their crosses; they then show by their colour alone.
MOST_CROSSES = 400
_PRINTED = ("U", "relative_U", "noise")
_POINTS_IN_A_CHART = 12
_LONGEST_SIDE = 160
_WIDTH = 6.6


def point_names(points: Sequence[Mapping[str, Any]]) -> list[str]:
    """A set point that was measured again gets the number of its visit."""
    visits: Counter[float] = Counter()
    names = []
    for point in points:
        visits[point["nominal"]] += 1
        visit = visits[point["nominal"]]
        names.append(number(point["nominal"], "°C") + (f" ({visit})" if visit > 1 else ""))
    return names


def remembered(shown: Any, draw: Callable[[], str]) -> str:
    """A picture that depends only on `shown` and the language. An array's page has too many to draw each time."""
    return str(caches["local"].get_or_set(f"array-chart:{json_digest([shown, get_language()])}", draw, 3600))


def map_charts(outcome: Outcome) -> list[Chart]:
    count = len(outcome.result["points"])
    parts = [range(count)[first : first + _POINTS_IN_A_CHART] for first in range(0, count, _POINTS_IN_A_CHART)]
    return [_chart(outcome, name, part) for name in _PRINTED if maps.scale(outcome, name) for part in parts]


def _chart(outcome: Outcome, name: str, part: range) -> Chart:
    about, block = outcome.result["maps"][name], _block(outcome)
    said = [gettext("All set points use the same colour scale. Row 0 is at the top, and column 0 is on the left.")]
    if block > 1:
        said.append(gettext("Each dot is the largest value among %(side)d × %(side)d pixels.") % {"side": block})
    if outcome.result["bad_pixels"]:
        said.append(gettext("Bad pixels are marked in red."))
    if name == "relative_U" and any(point["relative_U"] is None for point in outcome.result["points"]):
        said.append(gettext("Within 1 °C of zero there is no relative uncertainty."))
    image = remembered([outcome.outputs[about["file"]], part.start], lambda: _drawn(outcome, name, part))
    return Chart(stored_message(about["label"]), image, " ".join(said))


def _block(outcome: Outcome) -> int:
    return math.ceil(max(outcome.result["shape"]) / _LONGEST_SIDE)


def _largest_of_blocks(values: NDArray[Any], block: int) -> NDArray[Any]:
    """A smaller map that hides no pixel with a large value, as an average or a sample would."""
    for axis in (0, 1):
        values = np.fmax.reduceat(values, np.arange(0, values.shape[axis], block), axis)
    return values


def _drawn(outcome: Outcome, name: str, part: range) -> str:
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap, Normalize

    result, block = outcome.result, _block(outcome)
    (rows, columns), names = result["shape"], point_names(result["points"])
    across = 6 if rows >= columns else 4
    down = math.ceil(len(part) / across)
    # A tile is 1 wide. A line of pixels is drawn thicker, and a column shorter, than it is.
    tall = min(max(rows / columns, 0.15), 1.6)
    pitch = (1.06, tall + 0.045 * across)
    stack, bad = maps.load(outcome, name), np.array(result["bad_pixels"]).reshape(-1, 2)
    red, grey = (f"#{bytes(colour).hex()}" for colour in (maps.BAD_COLOUR, maps.VOID_COLOUR))
    flagged = np.ma.masked_equal(_largest_of_blocks(maps.load(outcome, "bad_pixels"), block), 0)
    norm = Normalize(*maps.scale(outcome, name) or ())
    colours = colormaps[maps.COLOURS].with_extremes(bad=grey)

    def paint(figure: "Figure") -> None:
        axes = figure.subplots()
        for place, index in enumerate(part):
            left, top = place % across * pitch[0], place // across * pitch[1]
            style: dict[str, Any] = {"extent": (left, left + 1, top + tall, top), "interpolation": "nearest"}
            image = axes.imshow(_largest_of_blocks(stack[index], block), colours, norm, **style)
            axes.text(left, top - 0.02, names[index], va="bottom", fontsize=8)
            if len(bad):
                axes.imshow(flagged, ListedColormap([red]), **style)
            if 0 < len(bad) <= MOST_CROSSES:
                # The cross tells a bad pixel where red cannot: in greyscale, or too small to see.
                at = left + (bad[:, 1] + 0.5) / columns, top + tall * (bad[:, 0] + 0.5) / rows
                axes.plot(*at, "X", markersize=4.5, color=red, markeredgecolor="white", markeredgewidth=0.5)
        axes.set(
            xlim=(-0.02, across * pitch[0] - 0.04), ylim=(down * pitch[1] - pitch[1] + tall + 0.02, tall - pitch[1])
        )
        axes.set_axis_off()
        figure.colorbar(image, ax=axes, label=result["maps"][name]["unit"], fraction=0.03, pad=0.02, aspect=12 * down)

    height = 0.87 * _WIDTH * down * pitch[1] / (across * pitch[0])
    return charts.draw(paint, _WIDTH, max(height + 0.1, 1.2), "png")
