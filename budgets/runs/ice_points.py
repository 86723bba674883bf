"""A run keeps its ice points already corrected, so they do not follow a change of the standards by themselves."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from django.utils.translation import gettext
from pydantic import TypeAdapter

from budgets.methods.base import Entries
from budgets.models import Run
from budgets.runs.documents import documents_of
from labcal import metrology
from labcal.core.formats import number
from labcal.core.models.fields import json_digest
from labcal.core.web.paths import lookup
from labcal.messages import Problem, Refused
from labcal.metrology.sensors import Sensor

Window = Mapping[str, Any]


def stale_ice_points(run: Run, entries: Entries) -> Iterator[Problem]:
    """Those that a log gave, and that the same readings would no longer give. Nothing else blocks the run."""
    for stage, window in _ice_windows(run, entries):
        kept = lookup(entries.stages[stage], f"ice_point.{window['ice']['end']}")
        if window["digest"] != json_digest(kept):
            continue
        if (now := _worked_out(entries, stage, window)) is not None and not _is_same(kept, now):
            text = gettext(
                "The standards, their values or the set-up have changed since this ice point was calculated from the "
                "log. The log now gives %(value)s. Enter that value."
            )
            yield Problem((stage, "ice_point", window["ice"]["end"]), text % {"value": number(now)})


def corrected_stages(run: Run, before: Entries, after: Entries) -> dict[str, dict[str, Any]]:
    """The stages of `before`, with the ice points as the standards' figures in `after` would have corrected them."""
    logged = {}
    for stage, window in _ice_windows(run, before) if _has_a_document(before) else ():
        end = window["ice"]["end"]
        if _is_same(lookup(before.stages[stage], f"ice_point.{end}"), _worked_out(before, stage, window)):
            logged[stage, end] = _from_log(after, stage, window)
    stages = dict(before.stages)
    for stage, readings in before.stages.items():
        if ends := readings.get("ice_point"):
            moved = {end: logged.get((stage, end), _typed(kept, before, after)) for end, kept in ends.items()}
            stages[stage] = readings | {"ice_point": moved}
    return stages


def _ice_windows(run: Run, entries: Entries) -> list[tuple[str, Window]]:
    stages = [stage for stage, readings in entries.stages.items() if "ice_point" in readings]
    filled = run.logged.all() if stages and run.pk else ()
    return [(one.stage, window) for one in filled if one.stage in stages for window in one.windows if "ice" in window]


def _from_log(entries: Entries, stage: str, window: Window) -> float:
    end, point = window["ice"]["end"], {series: [mean] for series, mean in window["ice"]["means"].items()}
    first = entries.stages[stage].get("points", [point | {"nominal": 0}])[0]
    return ice_points(entries, [point | {"nominal": first["nominal"]}], {end: point})[end]


def _worked_out(entries: Entries, stage: str, window: Window) -> float | None:
    """None if the evaluation refuses the run, which it is told of anyway."""
    with suppress(Refused):
        return _from_log(entries, stage, window)
    return None


def _has_a_document(entries: Entries) -> bool:
    method = entries.method
    needed = {key for key in method.roles(entries.kind) if method.needs_role(key, entries)}
    return needed <= entries.standards.keys() and not any(method.blockers(entries))


def _is_same(one: float | None, other: float | None) -> bool:
    # Each is rounded to six places or more.
    return one is not None and other is not None and math.isclose(one, other, abs_tol=2e-6)


def _typed(kept: float, before: Entries, after: Entries) -> float:
    """It was read in ice, so only the readout's error went into it."""
    old, new = (lookup(entries.standards, "readout.figures.calibration") for entries in (before, after))
    if not old or not new or old == new:
        return kept
    reading = kept + _error(old, kept)
    return round(kept + _error(old, reading) - _error(new, reading), 7)


def _error(table: list[dict[str, float]], reading: float) -> float:
    return float(np.interp(reading, [row["at"] for row in table], [row["error"] for row in table]))


def ice_points(entries: Entries, points: list[dict[str, Any]], at_ice: Mapping[str, Any]) -> dict[str, float]:
    """For each point in `at_ice`, what the item would read at exactly 0 °C, corrected for its readout.

    A bath that is a little warmer the second time is no change of the item, so the reference takes that out.
    """
    # They borrow a set point, since ice need not be within the range over which the bath was surveyed.
    first = [point | {"nominal": points[0]["nominal"]} for point in at_ice.values()]
    document = documents_of(replace(entries, stages={"as_found": {"points": [*first, *points]}}))["as_found"]
    # The log may hold fewer points than the run's fit needs.
    for key in ("monte_carlo", "fit", "fit_degree", "table_step"):
        document.pop(key, None)
    result = metrology.evaluate(document)
    evaluated = dict(zip(at_ice, result["points"], strict=False))
    if "sensor" not in result:
        return {end: round(point["error"], 6) for end, point in evaluated.items()}
    sensor: Any = TypeAdapter(Sensor).validate_python(result["sensor"])
    slope = float(sensor.curve.slope(0.0))
    return {end: round(point["signal"] - slope * point["reference"], 7) for end, point in evaluated.items()}
