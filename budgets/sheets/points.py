"""The grid of readings: one row for each reading, grouped into points.

A point is stored as {nominal, reference: [...], indication: [...], excluded: [{row, reason}]}. Its series run side
by side, with null for an empty cell, and `row` counts from 0.
"""

from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labcal.core.web.fields import TemperatureField, clean_stored, text
from labcal.core.web.grid import Cells, GridField, clean_stored_fields
from labcal.core.web.paths import lookup, nest, unknown_paths
from labcal.messages import Path, Problem

POINT_LIMIT = 200
ROW_LIMIT = 10_000


class PointsField(GridField):
    """`series` are the columns of readings; `per_point` are columns that are filled once for each point."""

    grouped = True

    def __init__(
        self, series: Mapping[str, forms.Field], per_point: Mapping[str, forms.Field] | None = None, **options: Any
    ) -> None:
        self.series = list(series)
        self.per_point = ["nominal", *(per_point or {})]
        columns = {
            "nominal": TemperatureField(_("Set point")),
            **(per_point or {}),
            **series,
            "excluded": text(_("Reason to exclude")),
        }
        options.setdefault(
            "help_text",
            _(
                "Use one row for each reading. Enter the set point in the first row of each point. To exclude a row "
                "from the result, enter a reason. The row stays on record."
            ),
        )
        self.rows_per_point = options.pop("rows_per_point", 1)
        super().__init__(options.pop("label", ""), columns, most=POINT_LIMIT, **options)

    def _rows_of(self, point: Mapping[str, Any]) -> list[dict[str, Any]]:
        reasons = {excluded["row"]: excluded["reason"] for excluded in point.get("excluded", ())}
        readings = zip_longest(*(lookup(point, key) or () for key in self.series))
        rows = [dict(zip(self.series, row, strict=True), excluded=reasons.get(at)) for at, row in enumerate(readings)]
        # A lone row is followed by a blank one, or the next point would join it if it had the same set point.
        rows += [{} for _row in range(max(self.rows_per_point, 2) - len(rows))]
        rows[0] |= {key: lookup(point, key) for key in self.per_point}
        return rows

    def to_rows(self, value: list[Any]) -> list[dict[str, Any]]:
        return [row for point in value for row in self._rows_of(point)]

    def prepare_value(self, value: Any) -> Cells:
        cells = super().prepare_value(value)
        # The last point keeps its blank rows too.
        self.least_rows = max(self.least_rows, len(cells))
        return cells

    def first_row_of(self, index: int, value: list[Any]) -> int:
        return len(self.to_rows(value[:index]))

    def from_cells(self, cells: Cells) -> list[Any]:
        points: list[dict[str, Any]] = []
        self.first_rows, above = [], None
        for index, typed in enumerate(cells):
            row = {key: self.clean_cell(index, key, cell) for key, cell in typed.items()}
            # A set point that is filled down its rows, as in a spreadsheet, still makes one point.
            begins = typed["nominal"].strip() and (row["nominal"] is None or row["nominal"] != above)
            above = row["nominal"]
            if begins:
                points.append({key: [] for key in (*self.series, "excluded")})
                self.first_rows.append(index)
            if points:
                self._add_row(points[-1], index, row)
            elif any(cell.strip() for cell in typed.values()):
                self.faults[index, "nominal"] = gettext("Enter the set point that these readings belong to.")
        if sum(len(point[self.series[0]]) for point in points) > ROW_LIMIT:
            self.faults[ROW_LIMIT, "nominal"] = self._too_many_rows()
        return [self._finished(point) for point in points]

    def _add_row(self, point: dict[str, Any], index: int, row: dict[str, Any]) -> None:
        for key in self.per_point:
            if row[key] not in (None, "") and point.setdefault(key, row[key]) != row[key]:
                self.faults[index, key] = gettext(
                    "A point can have only one value in this column. Leave a blank row to start another point."
                )
        if any(row[key] is not None for key in self.series):
            if row["excluded"]:
                point["excluded"].append({"row": len(point[self.series[0]]), "reason": row["excluded"]})
            for key in self.series:
                point[key].append(row[key])
        elif row["excluded"] and not any((index, key) in self.faults for key in self.series):
            self.faults[index, "excluded"] = gettext("This row has no reading to exclude.")

    def _finished(self, point: dict[str, Any]) -> dict[str, Any]:
        for key in self.series:
            while point[key] and point[key][-1] is None:
                point[key].pop()
        return nest({key: point.get(key) for key in self.columns})

    def _too_many_rows(self) -> str:
        return gettext("The limit is %(limit)d rows of readings.") % {"limit": ROW_LIMIT}

    def clean_stored(self, value: Any, at: Path) -> tuple[Any, list[Problem]]:
        points, problems = super().clean_stored(value, at)
        if not problems and sum(max(len(lookup(p, key) or ()) for key in self.series) for p in points) > ROW_LIMIT:
            problems = [Problem(at, self._too_many_rows())]
        return points, problems

    def clean_stored_item(self, item: dict[str, Any], at: Path) -> tuple[dict[str, Any], list[Problem]]:
        if unknown := list(unknown_paths(item, self.columns, at)):
            return {}, [Problem(path, gettext("This key is not recognised here.")) for path in unknown]
        once = {key: self.columns[key] for key in self.per_point}
        cleaned, problems = clean_stored_fields(once, nest({key: lookup(item, key) for key in once}), at)
        if lookup(item, "nominal") is None:
            problems.append(Problem((*at, "nominal"), gettext("Enter the set point that these readings belong to.")))
        point = {key: lookup(cleaned, key) for key in once}
        for key in self.series:
            point[key] = self._stored_series(key, lookup(item, key), (*at, *key.split(".")), problems)
        point["excluded"] = self._stored_exclusions(item.get("excluded"), point, (*at, "excluded"), problems)
        return self._finished(point), problems

    def _stored_series(self, key: str, readings: Any, at: Path, problems: list[Problem]) -> list[Any]:
        if readings is None:
            return []
        if not isinstance(readings, list) or len(readings) > ROW_LIMIT:
            complaint = self._too_many_rows() if isinstance(readings, list) else gettext("Send a list of readings.")
            problems.append(Problem(at, complaint))
            return []
        cleaned = [clean_stored(self.columns[key], reading, (*at, row)) for row, reading in enumerate(readings)]
        problems += [problem for _reading, found in cleaned for problem in found]
        return [reading for reading, _found in cleaned]

    def _stored_exclusions(self, given: Any, point: dict[str, Any], at: Path, problems: list[Problem]) -> list[Any]:
        last = max(len(point[key]) for key in self.series) - 1
        exclusions = GridField(
            "",
            {"row": forms.IntegerField(min_value=0, max_value=last), "reason": text("", required=True)},
            most=ROW_LIMIT,
        )
        cleaned, found = exclusions.clean_stored(given, at)
        problems += found
        return cleaned or []


def counted(point: Mapping[str, Any], series: str) -> list[float]:
    """The readings of a series that go into the result."""
    left_out = {excluded["row"] for excluded in point.get("excluded", ())}
    return [value for row, value in enumerate(lookup(point, series) or ()) if value is not None and row not in left_out]
