"""The maps that an evaluation stored, and single pixels of them."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from budgets.methods.base import Outcome
from labcal.core.models import StoredFile
from labcal.metrology.methods import array

MAPS = ("U", "relative_U", "noise", "deviation")
# Perceptually uniform, and so also in order in greyscale.
COLOURS = "viridis"
BAD_COLOUR, VOID_COLOUR = (255, 40, 40), (221, 227, 233)
_LEVELS = 254
_BAD, _VOID = _LEVELS, _LEVELS + 1

Scale = tuple[float, float]


def _finder(outcome: Outcome) -> Callable[[str], Path]:
    stored = StoredFile.objects.in_bulk(outcome.outputs.values())
    return lambda name: stored[outcome.outputs[name]].local_path()


def load(outcome: Outcome, name: str) -> NDArray[Any]:
    return array.load_map(_finder(outcome), name)


def pixel(outcome: Outcome, point: int, row: int, column: int) -> dict[str, Any]:
    """The pixel's result at a point, and its value in each map. A bad pixel has `faults` and nothing else."""
    find = _finder(outcome)
    found = array.pixel_budget(outcome.result, find, point, row, column)
    values = {name: float(array.load_map(find, name)[point, row, column]) for name in MAPS}
    return found | {"maps": {name: value if np.isfinite(value) else None for name, value in values.items()}}


def scale(outcome: Outcome, name: str, point: int | None = None) -> Scale | None:
    """The lowest and highest value over all set points, or at this one. None if the map has no values."""
    if point is None:
        low, high = (outcome.result["maps"][name][end] for end in ("low", "high"))
        return None if low is None else (low, high)
    values = load(outcome, name)[point].ravel()
    low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    return (low, high) if np.isfinite(low) else None


def picture(outcome: Outcome, name: str, point: int, own_scale: bool) -> bytes:
    """A PNG with one dot for each pixel."""
    from matplotlib import colormaps
    from PIL import Image

    values = load(outcome, name)[point]
    low, high = scale(outcome, name, point if own_scale else None) or (0, 0)
    levels = ((values - low) / ((high - low) or 1) * _LEVELS).clip(0, _LEVELS - 1)
    levels = np.where(np.isfinite(values), levels, _VOID).astype(np.uint8)
    levels[load(outcome, "bad_pixels") != 0] = _BAD
    image = Image.fromarray(levels)
    ramp = colormaps[COLOURS](np.linspace(0, 1, _LEVELS), bytes=True)[:, :3]
    image.putpalette(ramp.tobytes() + bytes([*BAD_COLOUR, *VOID_COLOUR]))
    encoded = io.BytesIO()
    image.save(encoded, "PNG", compress_level=1)
    return encoded.getvalue()


def colour_stops(count: int = 17) -> list[tuple[str, str]]:
    """The offsets and colours of an SVG gradient that is the key to `picture`."""
    from matplotlib import colormaps, colors

    return [(f"{at:.4f}", colors.to_hex(colormaps[COLOURS](at))) for at in np.linspace(0, 1, count)]
