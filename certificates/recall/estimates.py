"""A standard's values on a day between two calibrations that disagree. docs/recall.md derives them."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from budgets.methods.parts.blackbody import aperture_of
from certificates.models.recall import NONE, WHOLE, Share
from instruments.standards.drift import common_readings, figures_at, reading_in, table_of
from labcal.messages import Refused, message
from labcal.metrology.faults import fault_at
from labcal.metrology.standards import Reference
from labcal.metrology.thermometry.radiation import cavity_emissivity

Figures = dict[str, Any]
# A value and its half-width.
Interval = tuple[float, float]


def estimated(used: Figures, found: Figures, share: Share) -> Figures:
    """The values for a day on which this share of the change from `used` to `found` had happened."""
    if share in (NONE, WHOLE):
        return found if share == WHOLE else used
    if "calibration" in used:
        return used | {"calibration": list(_errors(table_of(used), table_of(found), share))}
    figures = used | _emissivity(used, found, share)
    if "cavity" in figures and "emissivity" in figures:
        del figures["cavity"]
    survey = _limits(used.get("survey", []), found.get("survey", []), share)
    return figures | {"survey": survey} if survey else figures


def is_uncertain(figures: Figures) -> bool:
    return any(row.get("fault") for row in figures.get("calibration", ()))


def _covering(used: Interval, found: Interval, share: Share) -> Interval:
    """The smallest interval that contains every value between the two that the share allows."""
    ends = [
        (1 - part) * used[0] + part * found[0] + side * (abs(1 - part) * used[1] + part * found[1])
        for part in share
        for side in (-1, 1)
    ]
    return (max(ends) + min(ends)) / 2, (max(ends) - min(ends)) / 2


def _errors(used: Reference, found: Reference, share: Share) -> Iterator[Figures]:
    """In the terms of the equation that was used, whatever coefficients were found."""
    if not (readings := common_readings(used, found)):
        raise Refused(message("The calibration as found covers none of the range of the one that was used."))
    for at in readings:
        old, new = used.calibration_at(at, "", ""), figures_at(at, used, found)
        assert new
        faults = fault_at(used, at), fault_at(found, reading_in(found, at, used))
        error, half_width = _covering((old.error, abs(faults[0] or 0)), (new.error, abs(faults[1] or 0)), share)
        # The two calibrations may have their errors in common, so their uncertainties add linearly.
        u = max(abs(1 - part) * old.U / old.k + part * new.U / new.k for part in share)
        row = {"at": at, "error": error, "U": u * old.k, "k": old.k}
        if (dof := min(old.dof, new.dof)) != math.inf:
            row["dof"] = dof
        if share[0] != share[1] or any(faults):
            row["fault"] = math.copysign(half_width, new.error - old.error)
        yield row


def _limits(used: list[Figures], found: list[Figures], share: Share) -> list[Figures]:
    """A survey's values are limits, so each is the largest that the share allows."""
    table: dict[float, Figures] = {}
    for key in dict.fromkeys(key for row in [*used, *found] for key in row if key != "at"):
        old, new = ({row["at"]: row[key] for row in rows if key in row} for rows in (used, found))
        for at in old | new:
            before, after = (float(np.interp(at, list(one), list(one.values()))) for one in (old or new, new or old))
            table.setdefault(at, {"at": at})[key] = max(0.0, *((1 - part) * before + part * after for part in share))
    return [table[at] for at in sorted(table)]


def _emissivity(used: Figures, found: Figures, share: Share) -> Figures:
    if all(used.get(key) == found.get(key) for key in ("emissivity", "cavity")):
        return {}
    value, half_width = _covering(_effective(used), _effective(found), share)
    aperture = {"aperture": width} if (width := aperture_of(used)) else {}
    return {"emissivity": {"value": min(value, 1.0), "half_width": half_width}, **aperture}


def _effective(source: Mapping[str, Any]) -> Interval:
    if not (cavity := source.get("cavity")):
        return source["emissivity"]["value"], source["emissivity"]["half_width"]
    wall, shape = cavity["wall_emissivity"], (cavity["radius"], cavity["length"])
    value = cavity_emissivity(wall["value"], *shape)
    return value, cavity_emissivity(wall["value"] + wall["half_width"], *shape) - value
