"""From an array run's entries to its run document, and what must be mended before there is one."""

from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any

from django.utils.translation import gettext

from budgets.methods.array.sheets import setting
from budgets.methods.base import Entries
from budgets.methods.parts import blackbody, reference
from labcal.core.formats import number, span
from labcal.core.web.paths import lookup, nest
from labcal.messages import Path, Problem
from labcal.metrology.interpolation import between, neighbours

Point = Mapping[str, Any]
Readings = Mapping[str, Any]

_SURVEYED = ("uniformity", "stability", "heat_exchange")
_SURROUNDINGS = ("transmission", "ambient_uncertainty", "reflected_uncertainty", "air_uncertainty")


def document(entries: Entries, readings: Readings) -> dict[str, Any]:
    setup, points = entries.setup, readings.get("points", [])
    keys = {
        "instrument": entries.details,
        **reference.reference_blocks(entries),
        "radiometry": setting(entries, "radiometry"),
        "curve": setting(entries, "curve"),
        "degree": setup.get("degree"),
        "source.uniformity": _camera_survey(entries, None),
    }
    if setting(entries, "radiometry") != "none":
        keys |= {"source.emissivity": emissivity(entries), **{key: setup.get(key) for key in _SURROUNDINGS}}
    files = [[readings["frames"][row]["file"] for row in rows] for rows in rows_by_point(readings)]
    return nest(keys) | {
        "nuc": _knots(entries, sorted({point["nominal"] for point in points})),
        "points": [_point(entries, point) | {"frames": names} for point, names in zip(points, files, strict=True)],
    }


def _point(entries: Entries, point: Point) -> dict[str, Any]:
    nominal = point["nominal"]
    keys = {
        "nominal": nominal,
        "ambient": point.get("ambient", entries.setup.get("ambient")),
        **{key: point.get(key) for key in ("reflected", "air")},
        "uniformity": _camera_survey(entries, nominal),
    }
    for key, rows in _survey(entries, nominal).items():
        if found := neighbours(rows, nominal):
            keys[key] = between(found[0].figure, found[1].figure, found[2])
    return nest(keys) | reference.reference_readings(entries, point)


def _knots(entries: Entries, nominals: list[float]) -> list[float]:
    choices = {"two_point": nominals[:1] + nominals[-1:], "multi_point": nominals[::2] + nominals[-1:], "none": []}
    correction = setting(entries, "correction")
    return sorted(set(choices[correction])) if correction in choices else list(entries.setup["nuc"])


def emissivity(entries: Entries) -> dict[str, float]:
    """The source's effective emissivity. A cavity's is linear in its wall's, and so is the half-width."""
    from labcal.metrology.thermometry.radiation import cavity_emissivity

    source = blackbody.source_block(entries.standards["source"])
    if not (cavity := source.get("cavity")):
        return dict(source["emissivity"])
    wall, half_width = cavity["wall_emissivity"]["value"], cavity["wall_emissivity"]["half_width"]
    low, value = (cavity_emissivity(end, cavity["radius"], cavity["length"]) for end in (wall - half_width, wall))
    return {"value": value, "half_width": value - low}


def _survey(entries: Entries, nominal: float) -> dict[str, list[Any]]:
    """The source's table for each figure that it has, unless a reference camera gives that one at this point."""
    survey = blackbody.source_block(entries.standards["source"]).get("survey", ())
    tables = {
        key: [SimpleNamespace(at=row["at"], figure=row[key]) for row in survey if key in row] for key in _SURVEYED
    }
    if _view(entries, nominal) is not None or _view(entries, None) is not None:
        del tables["uniformity"]
    return {key: rows for key, rows in tables.items() if rows}


def _view(entries: Entries, nominal: float | None) -> int | None:
    views = lookup(entries.setup, "camera.views") or ()
    return next((index for index, view in enumerate(views) if view.get("nominal") == nominal), None)


def _camera_survey(entries: Entries, nominal: float | None) -> dict[str, Any] | None:
    if (index := _view(entries, nominal)) is None:
        return None
    camera = entries.setup["camera"]
    view, own = camera["views"][index], {"camera": {"U": camera["U"], "k": camera["k"]}}
    if "readings" in view:
        return own | {"readings": view["readings"]}
    return own | nest({"frames": view["frames"], "shape": camera["shape"], "region": camera.get("region")})


def rows_by_point(readings: Readings) -> list[list[int]]:
    """For each point, the rows of `frames` that belong to it."""
    rows: list[list[int]] = [[] for _point in readings.get("points", ())]
    for index, row in enumerate(readings.get("frames", ())):
        if len(found := _points_of(row, readings)) == 1:
            rows[found[0]].append(index)
    return rows


def _points_of(row: Mapping[str, Any], readings: Readings) -> list[int]:
    visits = [index for index, point in enumerate(readings.get("points", ())) if point["nominal"] == row.get("nominal")]
    return visits[row["visit"] - 1 : row["visit"]] if "visit" in row else visits


def blockers(entries: Entries) -> Iterator[Problem]:
    yield from reference.reference_blockers(entries)
    radiometry, points = setting(entries, "radiometry"), entries.all_points
    if radiometry == "band" and "band" not in entries.details:
        text = gettext(
            "The instrument has no spectral band. Enter it on the instrument's page, or choose another radiometry."
        )
        yield Problem(("setup", "radiometry"), text)
    if radiometry != "none" and "ambient" not in entries.setup and not all("ambient" in point for point in points):
        yield Problem(("setup", "ambient"), gettext("Enter the ambient temperature, here or at every point."))
    yield from _beyond_the_survey(entries)
    for index, view in enumerate(lookup(entries.setup, "camera.views") or ()):
        if "nominal" in view and all(point["nominal"] != view["nominal"] for point in points):
            yield Problem(("setup", "camera", "views", index, "nominal"), gettext("The run has no such set point."))
    for stage, readings in entries.stages.items():
        faults = list(_unplaced_files(entries, readings)) or _points_without_frames(readings)
        yield from (Problem((stage, *fault.path), fault.text) for fault in faults)


def _beyond_the_survey(entries: Entries) -> Iterator[Problem]:
    for nominal in (point["nominal"] for point in entries.all_points):
        for rows in _survey(entries, nominal).values():
            if neighbours(rows, nominal) is None:
                text = gettext("%(point)s is outside the survey of %(code)s, which covers %(range)s.")
                names = {"point": number(nominal, "°C"), "range": span(rows[0].at, rows[-1].at, "°C")}
                yield Problem(("standards", "source"), text % (names | {"code": entries.standards["source"]["code"]}))
                return


def _unplaced_files(entries: Entries, readings: Readings) -> Iterator[Problem]:
    seen: dict[str, str] = {}
    for index, row in enumerate(readings.get("frames", ())):
        digest, found = entries.files.get(row["file"]), len(_points_of(row, readings))
        names = {"file": row["file"], "point": number(row.get("nominal"), "°C"), "other": seen.get(digest or "")}
        if digest is None:
            column, text = "file", gettext("%(file)s is not attached to the run. Upload it, or remove its row.")
        elif digest in seen:
            column, text = "file", gettext("%(file)s contains the same frames as %(other)s. Remove one of the rows.")
        elif "nominal" not in row:
            column, text = "nominal", gettext("Enter the set point at which %(file)s was recorded.")
        elif found > 1:
            column, text = (
                "visit",
                gettext("%(point)s was measured more than once. Enter which repetition %(file)s belongs to."),
            )
        elif not found and "visit" in row:
            column, text = (
                "visit",
                gettext("The readings do not have the repetition of %(point)s that is entered for %(file)s."),
            )
        elif not found:
            column, text = "nominal", gettext("The readings have no point at %(point)s for %(file)s.")
        else:
            seen[digest] = row["file"]
            continue
        yield Problem(("frames", index, column), text % names)


def _points_without_frames(readings: Readings) -> list[Problem]:
    points = readings.get("points", ())
    bare = [point["nominal"] for point, rows in zip(points, rows_by_point(readings), strict=True) if not rows]
    text = gettext("There are no frames for %(points)s. Upload them, or remove the point from the readings.")
    return [Problem(("frames",), text % {"points": ", ".join(number(at, "°C") for at in bare)})] if bare else []


def entry_path(path: Path, stage: str, entries: Entries) -> Path:
    """Where the value at a path of the document was entered, if that is under another key; else ()."""
    readings = entries.stages[stage]
    match path:
        case ("points", int(point), "frames", *within):
            return (stage, "frames", rows_by_point(readings)[point][int(within[0]) if within else 0], "file")
        case ("points", int(point), "uniformity", *within):
            return _camera_path(_view(entries, readings["points"][point]["nominal"]), within)
        case ("source", "uniformity", *within):
            return _camera_path(_view(entries, None), within)
    return ()


def _camera_path(view: int | None, within: list[str | int]) -> Path:
    if view is None:
        return ("standards", "source")
    if within[:1] in (["shape"], ["region"]):
        return ("setup", "camera", within[0])
    return ("setup", "camera", "views", view, *within[:1])
