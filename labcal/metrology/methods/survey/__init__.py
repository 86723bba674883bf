"""The stability and uniformity of a bath, block or cavity, from a multi-sensor log."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from labcal.messages import Refused, message, numeral
from labcal.metrology.certified import Certified, FigureRole, Row, figure_of
from labcal.metrology.context import Context
from labcal.metrology.gum import rounding
from labcal.metrology.gum.terms import TermType
from labcal.metrology.methods.survey import windows
from labcal.metrology.methods.survey.choice import Choice
from labcal.metrology.methods.survey.document import Document, Measurement, Settings
from labcal.metrology.methods.survey.recording import Recording
from labcal.metrology.tables import table
from labcal.readers import Log, decimate, read_log

__all__ = ["TERMS", "Document", "certified", "evaluate", "lines"]

# A survey has no budget: its figures are terms of later runs.
TERMS: dict[str, TermType] = {}
# A sensor this far from the nominal temperature or from the others, in °C, is probably somewhere else.
_ASTRAY = 2.0
_TRACE_POINTS = 300


def evaluate(run: Document, context: Context) -> dict[str, Any]:
    # Plateaus that follow one another are often in one log.
    @lru_cache(maxsize=1)
    def read(name: str, date_order: str | None, sheet: str | None) -> Log:
        try:
            return read_log(context.file(name), name=name, date_order=date_order, sheet=sheet)
        except Refused as refusal:
            raise refusal.under("log") from None

    if run.points is None:
        measurement = run.measurement(run)
        points = [_point(measurement, read(measurement.log, run.date_order, run.sheet), context)]
    else:
        points = [_one_of_several(run, run.points, index, read, context) for index in range(len(run.points))]
    return {"points": points, "medium_survey": _medium_survey(points)}


def _one_of_several(
    run: Document, points: Sequence[Settings], index: int, read: Callable[..., Log], context: Context
) -> dict[str, Any]:
    own = Context()
    try:
        measurement = run.measurement(points[index])
        point = _point(measurement, read(measurement.log, measurement.date_order, measurement.sheet), own)
    except Refused as refusal:
        raise refusal.under("points", index) from None
    for warning in own.warnings():
        named = message("Measurement %(number)s: %(warning)s", number=index + 1, warning=warning)
        context.warn(warning.code, named if len(points) > 1 else warning)
    context.progress((index + 1) / len(points))
    return point


def _medium_survey(points: Sequence[Mapping[str, Any]]) -> list[dict[str, float]]:
    """A row for each temperature, with the worst of the measurements there."""
    rows: dict[float, dict[str, float]] = {}
    for point in points:
        at = point["mean"] if point["nominal"] is None else point["nominal"]
        row = rows.setdefault(at, {"at": at})
        for key, figure in (("stability", "stability"), (point["placement"], "uniformity")):
            if key and point["worst"][figure] is not None:
                row[key] = max(row.get(key, 0.0), point["worst"][figure])
    return [rows[at] for at in sorted(rows)]


def _point(run: Measurement, log: Log, context: Context) -> dict[str, Any]:
    recording = Recording(run, log, context)
    choice = Choice(run, recording, context)
    times, first = recording.times, choice.first
    window, plateau = recording.values[first : choice.last + 1], recording.values[first : choice.end + 1]
    means, faults = np.nanmean(window, axis=0), recording.faults(window)
    figures = {"stability": _clean(choice.stabilities[first]), "uniformity": _uniformity(window, faults)}
    worst = {
        "stability": _clean(np.fmax.reduce(windows.stabilities(times[first : choice.end + 1], plateau, choice.length))),
        "uniformity": _uniformity(plateau, faults),
        "peak_to_peak": _clean(_peak_to_peak(plateau).max()),
    }
    # Two significant digits of the smallest figure, and no coarser than 0.01 °C, for the whole report.
    place = min([-2, *(rounding.last_place(figure, 2) or 0 for figure in figures.values() if figure)])
    mean = float(means.mean())
    corrections = recording.corrections(first, choice.last)
    _check(run, recording.names, window, figures, context)
    return {
        "nominal": run.nominal,
        "placement": run.placement,
        **_entry(recording, figures | {"mean": mean}, place, start=times[first], end=times[first] + choice.length),
        "worst": _entry(recording, worst, place, start=times[first], end=times[choice.end]),
        "sensors": [
            {"name": name, "readings": int(count)}
            | _entry(
                recording,
                {"correction": corrections.get(name), "mean": own, "offset": own - mean, "peak_to_peak": _clean(swing)},
                place,
            )
            for name, count, own, swing in zip(
                recording.names, np.isfinite(window).sum(axis=0), means.tolist(), _peak_to_peak(window), strict=True
            )
        ],
        "traces": _traces(recording, choice),
    }


def _clean(difference: float) -> float:
    """A difference of two decimal readings, without the noise of binary arithmetic."""
    return round(float(difference), 10)


def _peak_to_peak(values: np.ndarray) -> np.ndarray:
    return np.nanmax(values, axis=0) - np.nanmin(values, axis=0)


def _uniformity(values: np.ndarray, faults: np.ndarray) -> float | None:
    """It is a limit, so a faulty sensor counts at whichever end of its fault is further from the others."""
    largest = np.fmax.reduce(windows.spreads(values))
    for index in np.flatnonzero(faults):
        apart = np.where(np.arange(len(faults)) == index, faults, -faults)
        largest = np.fmax.reduce([largest, *(np.fmax.reduce(windows.spreads(values + one)) for one in (apart, -apart))])
    return None if np.isnan(largest) else _clean(largest)


def _entry(recording: Recording, figures: Mapping[str, float | None], place: int, **times: int) -> dict[str, Any]:
    entry: dict[str, Any] = dict(figures)
    reported = {key: None if figure is None else rounding.to_place(figure, place) for key, figure in figures.items()}
    for key, time in times.items():
        entry |= {key: recording.moment(time), f"{key}_minutes": float(recording.minutes(np.asarray(time)))}
        reported[key] = recording.text(time).replace("T", " ")
    return entry | {"reported": reported}


def _check(
    run: Measurement, names: list[str], window: np.ndarray, figures: Mapping[str, float | None], context: Context
) -> None:
    if figures["uniformity"] is None:
        context.warn(
            "no_uniformity",
            message("There is no uniformity: that needs two sensors or more, read at the same instant."),
        )
    elif incomplete := int(np.isnan(window).any(axis=1).sum()):
        text = message(
            "In %(incomplete)s of the window's %(rows)s rows a reading is missing; the spread is that of the rest.",
            incomplete=incomplete,
            rows=len(window),
        )
        context.warn("readings_missing", text)
    if stuck := [name for name, swing in zip(names, _peak_to_peak(window), strict=True) if swing == 0]:
        text = message(
            "These sensors do not change in the window, so they are stuck or too coarse: %(names)s.",
            names=", ".join(stuck),
        )
        context.warn("sensors_stuck", text)
    means = np.nanmean(window, axis=0)
    level = float(np.median(means))
    if run.nominal is not None and abs(level - run.nominal) > _ASTRAY:
        text = message(
            "At the nominal %(nominal)s °C the window is at %(level)s °C. Check that it lies on the right plateau.",
            nominal=numeral(run.nominal),
            level=numeral(level, ".5g"),
        )
        context.warn("far_from_set_point", text)
    if astray := [name for name, mean in zip(names, means, strict=True) if abs(mean - level) > _ASTRAY]:
        text = message(
            "These sensors are over 2 °C from the median. Check that they are in the source: %(names)s.",
            names=", ".join(astray),
        )
        context.warn("sensors_astray", text)


def _traces(recording: Recording, choice: Choice) -> list[dict[str, Any]]:
    """Enough of each sensor's corrected readings to plot the whole log, the plateau or the window."""
    stretches = [(0, len(recording.times)), (choice.first, choice.end + 1), (choice.first, choice.last + 1)]
    traces = []
    for name, readings in zip(recording.names, recording.values.T, strict=True):
        rows = np.unique(
            np.concatenate([start + decimate(readings[start:stop], _TRACE_POINTS) for start, stop in stretches])
        )
        values = [None if np.isnan(value) else _clean(value) for value in readings[rows]]
        minutes = recording.minutes(recording.times[rows]).round(6).tolist()
        traces.append({"name": name, "minutes": minutes, "values": values})
    return traces


def lines(result: Mapping[str, Any]) -> Iterator[str]:
    for number, point in enumerate(result["points"], 1):
        if len(result["points"]) > 1:
            yield from [
                "",
                f"Measurement {number}" + ("" if point["nominal"] is None else f", at {point['nominal']:g} °C"),
            ]
        yield from _point_lines(point)


def _point_lines(point: Mapping[str, Any]) -> Iterator[str]:
    spans = {"Window": point["reported"], "Worst on the plateau": point["worst"]["reported"]}
    yield from table(
        ["", "From", "To", "Stability/°C", "Uniformity/°C"],
        [
            [title, *(reported[key] or "none" for key in ("start", "end", "stability", "uniformity"))]
            for title, reported in spans.items()
        ],
        left=3,
    )
    keys = ("mean", "offset", "peak_to_peak")
    rows = [[one["name"], str(one["readings"]), *(one["reported"][key] for key in keys)] for one in point["sensors"]]
    yield from ["", *table(["Sensor", "Readings", "Mean/°C", "Offset/°C", "Peak to peak/°C"], rows, left=1)]


def certified(result: Mapping[str, Any]) -> Certified:
    labels = {"stability": message("Worst stability"), "uniformity": message("Worst uniformity")}
    rows = [
        Row(
            index,
            key,
            figure_of(point["worst"], key, label, is_difference=True),
            point["nominal"],
            beside={FigureRole.MEAN: figure_of(point, "mean", message("Mean"))},
        )
        for index, point in enumerate(result["points"])
        for key, label in labels.items()
    ]
    return Certified(rows)
