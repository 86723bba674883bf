"""From the characterisation's tables to the run document's rows."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import Entries
from budgets.sheets.points import counted
from labcal.core.web.paths import lookup, nest, split
from labcal.messages import Path, Problem

EFFECTS = {
    "axial": _("Axial uniformity"),
    "radial": _("Differences between borings"),
    "loading": _("Loading"),
    "stability": _("Stability"),
    "conduction": _("Heat conduction"),
}
_SERIES = ("heights", "readings", "differentials", "fixed")

Row = Mapping[str, Any]


def _table_key(entries: Entries, effect: str) -> str:
    return f"axial.{lookup(entries.setup, 'axial.way')}" if effect == "axial" else effect


def entered(entries: Entries, effect: str) -> list[Row]:
    return lookup(entries.setup, _table_key(entries, effect)) or []


def table_path(entries: Entries, effect: str) -> Path:
    return ("setup", *split(_table_key(entries, effect)))


def ambient(entries: Entries) -> float | None:
    ends = list((lookup(entries.conditions, "room.temperature") or {}).values())
    return entries.setup.get("ambient", round(sum(ends) / len(ends), 10) if ends else None)


def document_rows(entries: Entries, effect: str) -> list[dict[str, Any]]:
    axial = entries.setup.get("axial", {}) if effect == "axial" else {}
    way = {key: axial.get(key) for key in ("way", "sensor_length") if axial.get("way") != "stated"}
    if axial.get("way") == "differential":
        way["spacing"] = axial.get("spacing")
    return [
        nest(
            {"at": row["nominal"], **way}
            | {key: row.get(key) for key in ("difference", "minutes")}
            | {key: counted(row, key) for key in _SERIES}
        )
        for row in entered(entries, effect)
    ]


def blockers(entries: Entries) -> Iterator[Problem]:
    if ambient(entries) is None:
        text = gettext("Enter the room temperature. It is needed to interpolate the characterisation.")
        yield Problem(("conditions", "room"), text)
    for effect in EFFECTS:
        for index, row in enumerate(entered(entries, effect)):
            if fault := _fault(row) or (effect == "axial" and _lack_of_heights(row, entries.setup["axial"]["way"])):
                column, text = fault
                yield Problem((*table_path(entries, effect), index, column), text)


def _fault(row: Row) -> tuple[str, str] | None:
    values = "differentials" if "differentials" in row else "readings"
    count = len(counted(row, values))
    if "difference" in row:
        both = gettext("Enter either the difference or the readings, not both.")
        return ("difference", both) if any(counted(row, key) for key in _SERIES) else None
    if count < (1 if values == "differentials" else 2):
        return values, gettext("There are too few readings at this set point to calculate a difference.")
    for key in _SERIES:
        # Counting would not do: two gaps in different rows would pair each reading with its neighbour's height.
        if key in row and _filled_rows(row, key) not in (set(), _filled_rows(row, values)):
            return key, gettext("Fill in this column in every row that has a reading, and only in those rows.")
    return None


def _lack_of_heights(row: Row, way: str) -> tuple[str, str] | None:
    """Without them there is no profile, and no telling whether the readings span the zone."""
    is_as_in_annex_b = way == "short_sensor" and len(counted(row, "readings")) == 4
    if way == "stated" or is_as_in_annex_b or counted(row, "heights"):
        return None
    return "heights", gettext("Enter the height of each reading.")


def _filled_rows(row: Row, key: str) -> set[int]:
    left_out = {excluded["row"] for excluded in row.get("excluded", ())}
    return {index for index, value in enumerate(row[key]) if value is not None} - left_out
