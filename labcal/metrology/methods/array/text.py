"""The array's own part of what `labcal evaluate` prints."""

from collections.abc import Iterator, Mapping
from typing import Any

from labcal.messages import Message
from labcal.metrology.gum.rounding import to_place
from labcal.metrology.tables import table

_MOST_LISTED = 40
_COLUMNS = {
    "noise": "Noise/°C",
    "deviation": "Deviation/°C",
    "deviation_left_out": "Knot left out/°C",
    "rnu_raw": "RNU raw/%",
    "rnu_two_point": "Two-point/%",
    "rnu_multi_point": "Multi-point/%",
    "rnu": "As corrected/%",
}


def lines(result: Mapping[str, Any]) -> Iterator[str]:
    points, bad = result["points"], result["bad_pixels"]
    nominals = [to_place(point["nominal"], None) for point in points]
    yield "The error is the largest of any good pixel. The budget and U are those of the pixel with the largest U,"
    yield "for a mean of that many frames."
    rows = [
        [nominal, str(point["pixel"]), str(point["frames"]), *(point["reported"].get(key, "") for key in _COLUMNS)]
        for nominal, point in zip(nominals, points, strict=True)
    ]
    yield from table(["Nominal/°C", "Pixel", "Frames", *_COLUMNS.values()], rows)
    listed = "".join(f" {pixel}" for pixel in bad[:_MOST_LISTED]) + " …" * (len(bad) > _MOST_LISTED)
    yield from ["", f"Bad pixels: {len(bad)} of {result['shape'][0] * result['shape'][1]}{listed}"]
    yield from (f"  {Message.from_json(one['label'])}: {one['count']}" for one in result["faults"] if one["count"])
    for kind, fit in result["fits"].items():
        use = "in use" if kind == result["fit"]["kind"] else "for comparison"
        yield from ["", f"{Message.from_json(fit['label'])} curve, {use}: {fit['equation']}"]
        yield from (f"  {one['name']} = {one['reported']} {one['unit']}".rstrip() for one in fit["coefficients"])
    titles = [f"{Message.from_json(fit['label'])} residual/°C" for fit in result["fits"].values()]
    residuals = [[row["reported"]["residual"] for row in fit["residuals"]] for fit in result["fits"].values()]
    signals = [point["reported"]["array_signal"] for point in points]
    yield from ["", *table(["Nominal/°C", "Signal", *titles], zip(nominals, signals, *residuals, strict=True))]
    if "accuracy" in points[0]:
        titles = ["Nominal/°C", "Manufacturer's accuracy/°C", "Error, knot left out/°C", "Pixels outside", "Verdict"]
        rows = [
            [nominal, *(str("" if cell is None else cell) for cell in cells)]
            for nominal, one in zip(nominals, (point["accuracy"] for point in points), strict=True)
            for cells in [(one["reported"]["stated"], one["reported"]["error"], one["pixels_outside"], one["verdict"])]
        ]
        yield from ["", *table(titles, rows)]
