"""From a measurement as it was entered to a point of the run document, and back for a refusal."""

from collections.abc import Mapping
from typing import Any

from labcal.messages import Path

Point = Mapping[str, Any]


def document_point(point: Point, figures: Mapping[Any, Mapping[str, Any]]) -> dict[str, Any]:
    """`figures` holds the calibration of each `standard` that the sensors name."""
    sensors = point["sensors"]
    corrected = {
        "corrections": {one["name"]: one["correction"] for one in sensors if "correction" in one},
        "standards": {
            one["name"]: {"calibration": figures[one["standard"]]["calibration"]}
            for one in sensors
            if "standard" in one
        },
    }
    given = {key: value for key, value in corrected.items() if value}
    return {**point, "guess_dates": False, "sensors": [one["name"] for one in sensors], **given}


def entered_path(path: Path, point: Point) -> Path:
    """Both paths start inside the point."""
    columns: dict[str | int, str] = {"corrections": "correction", "standards": "standard"}
    if len(path) > 1 and path[0] in columns:
        return ("sensors", [one["name"] for one in point["sensors"]].index(path[1]), columns[path[0]])
    return path
