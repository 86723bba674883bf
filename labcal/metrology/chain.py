"""A calibrated thermometer as the reference of later runs."""

import copy
from collections.abc import Mapping
from statistics import fmean
from typing import Any

from labcal.messages import Refused, message


def as_standard(result: Mapping[str, Any]) -> dict[str, Any]:
    if "standard" in result.get("fit", ()):
        return copy.deepcopy(result["fit"]["standard"])
    points = result.get("points", ())
    # A radiation thermometer's error is taken from what it should show before that one source.
    if not points or any("error" not in point or "expected" in point for point in points):
        raise Refused(message("Only a calibrated contact thermometer or block can be used as a reference."))
    repeats: dict[float, list[Mapping[str, Any]]] = {}
    for point in points:
        repeats.setdefault(point["nominal"], []).append(point)
    rows = sorted(map(_row, repeats.values()), key=lambda row: row["at"])
    standard: dict[str, Any] = {"calibration": rows}
    if sensor := result.get("sensor"):
        standard["sensor"] = copy.deepcopy(sensor)
        if len(rows) > 1:
            standard["sensor"].setdefault("range", [rows[0]["at"], rows[-1]["at"]])
    return standard


def _row(repeats: list[Mapping[str, Any]]) -> dict[str, Any]:
    """A set point that was measured more than once gives its mean error and its largest U."""
    widest = max(repeats, key=lambda point: point["U"])
    return {
        "at": fmean(point["indication"] for point in repeats),
        "error": fmean(point["error"] for point in repeats),
        **{key: widest[key] for key in ("U", "k", "dof")},
    }
