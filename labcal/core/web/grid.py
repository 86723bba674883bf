"""A table of cells as one form field. static/grid.js adds the keyboard and pasting; it works without, too."""

import copy
from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext

from labcal.core.web.blocks import Heading, Table
from labcal.core.web.fields import NumberField, NumberListField, clean_stored, display
from labcal.core.web.paths import is_empty, lookup, nest, unknown_paths
from labcal.messages import Path, Problem

MESSAGES_SHOWN = 12


class Cells(list[dict[str, str]]):
    """Rows of text exactly as typed, blank ones included, so that a refused grid comes back as it was."""


class GridWidget(forms.Widget):
    template_name = "forms/grid.html"
    use_fieldset = True
    grid: "GridField"

    def use_required_attribute(self, initial: Any) -> bool:
        return False

    def id_for_label(self, id_: str) -> str:
        return ""

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Cells:
        keys = list(self.grid.columns)
        typed = [data.getlist(f"{name}:{key}") for key in keys]
        return Cells(dict(zip(keys, row, strict=True)) for row in zip_longest(*typed, fillvalue=""))

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        grid, rows = self.grid, list(value or [])
        while rows and not any(rows[-1].values()):
            rows.pop()
        rows += [{}] * max(grid.least_rows - len(rows), 1)
        columns = [
            {
                "name": f"{name}:{key}",
                "label": field.label,
                "unit": getattr(field, "unit", ""),
                "numeric": isinstance(field, NumberField) and not isinstance(field, NumberListField),
                "list_url": field.widget.attrs.get("data-number-list"),
                "choices": [(str(option), label) for option, label in getattr(field, "choices", ())],
            }
            for key, field in grid.columns.items()
        ]
        return {
            "id": (attrs or {}).get("id", name),
            "grid": grid,
            "columns": columns,
            "rows": [
                [
                    (column, row.get(key, ""), grid.faults.get((index, key)))
                    for key, column in zip(grid.columns, columns, strict=True)
                ]
                for index, row in enumerate(rows)
            ],
        }


class GridField(forms.Field):
    """Its value is a list with a dict for each filled row. Each column is an ordinary field, under a dotted key."""

    widget = GridWidget
    # Whether a filled first cell begins a group of rows, which the page then rules off.
    grouped = False

    def __init__(
        self, label: Any, columns: Mapping[str, forms.Field], *, least_rows: int = 3, most: int = 200, **options: Any
    ) -> None:
        options.setdefault("required", False)
        super().__init__(label=label, **options)
        self.columns, self.least_rows, self.most = dict(columns), least_rows, most
        self.faults: dict[tuple[int, str], str] = {}
        self.widget.grid = self

    def __deepcopy__(self, memo: dict[int, Any]) -> "GridField":
        copied = super().__deepcopy__(memo)
        copied.faults, copied.columns, copied.widget.grid = {}, copy.deepcopy(self.columns), copied
        return copied

    def prepare_value(self, value: Any) -> Cells:
        if isinstance(value, Cells):
            return value
        return Cells({key: self._as_typed(key, cell) for key, cell in row.items()} for row in self.to_rows(value or []))

    def _as_typed(self, key: str, cell: Any) -> str:
        return "" if cell is None else str(self.columns[key].prepare_value(cell))

    def to_rows(self, value: list[Any]) -> list[dict[str, Any]]:
        """The stored value as the grid's rows, by column key."""
        return [{key: lookup(item, key) for key in self.columns} for item in value]

    def from_cells(self, cells: Cells) -> list[Any]:
        """The value that the cells stand for. Faults are noted with clean_cell or mark."""
        rows = [
            (index, nest({key: self.clean_cell(index, key, typed) for key, typed in row.items()}))
            for index, row in enumerate(cells)
            if any(typed.strip() for typed in row.values())
        ]
        self.first_rows = [index for index, _row in rows]
        return [row for _index, row in rows]

    def clean_cell(self, row: int, key: str, typed: str) -> Any:
        try:
            return self.columns[key].clean(typed)
        except ValidationError as error:
            self.faults[row, key] = " ".join(error.messages)
            return None

    def clean(self, value: Any) -> list[Any]:
        self.faults = {}
        items = self.from_cells(value)
        if self.faults:
            faults = list(self.faults.items())
            messages = [self._located(row, key, fault) for (row, key), fault in faults[:MESSAGES_SHOWN]]
            if len(faults) > MESSAGES_SHOWN:
                messages.append(gettext("More errors are marked in the table."))
            raise ValidationError(messages)
        if complaint := self._count_complaint(items):
            raise ValidationError(complaint)
        return items

    def _count_complaint(self, items: list[Any]) -> str:
        if len(items) > self.most:
            return gettext("There are %(count)d, but the limit is %(limit)d.") % {
                "limit": self.most,
                "count": len(items),
            }
        return gettext("Fill in at least one row.") if self.required and not items else ""

    def clean_stored(self, value: Any, at: Path) -> tuple[Any, list[Problem]]:
        items = [] if value is None else value
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            return None, [Problem(at, gettext("Send a list of objects."))]
        if complaint := self._count_complaint(items):
            return None, [Problem(at, complaint)]
        cleaned = [self.clean_stored_item(item, (*at, index)) for index, item in enumerate(items)]
        return [item for item, _ in cleaned if item], [problem for _, problems in cleaned for problem in problems]

    def clean_stored_item(self, item: dict[str, Any], at: Path) -> tuple[dict[str, Any], list[Problem]]:
        return clean_stored_fields(self.columns, item, at)

    def mark(self, path: Path, fault: str, value: list[Any], typed: bool) -> str:
        """Marks the cell that a path into the value leads to, and returns the message with its place."""
        if not path or not isinstance(path[0], int) or path[0] >= len(value):
            return fault
        row = self.first_rows[path[0]] if typed else self.first_row_of(path[0], value)
        inner = ".".join(map(str, path[1:]))
        related = (key for key in self.columns if f"{inner}.".startswith(f"{key}.") or key.startswith(f"{inner}."))
        key = next(related, None)
        self.faults[row, key or next(iter(self.columns))] = fault
        return self._located(row, key, fault)

    def first_row_of(self, index: int, value: list[Any]) -> int:
        return index

    def _located(self, row: int, key: str | None, fault: str) -> str:
        place = {"row": row + 1, "fault": fault}
        if key is None:
            return gettext("Row %(row)d: %(fault)s") % place
        return gettext("Row %(row)d, %(column)s: %(fault)s") % {**place, "column": self.columns[key].label}

    def table(self, value: list[Any], title: Any = None) -> Table:
        """The stored value for reading, without the columns that are empty."""
        rows = [row for row in self.to_rows(value) if not all(map(is_empty, row.values()))]
        used = {key: field for key, field in self.columns.items() if any(not is_empty(row.get(key)) for row in rows)}
        return Table(
            title or self.label or "",
            [Heading(f.label or "", getattr(f, "unit", ""), isinstance(f, NumberField)) for f in used.values()],
            [[display(field, row.get(key)) for key, field in used.items()] for row in rows],
        )


def clean_stored_fields(
    fields: Mapping[str, forms.Field], value: Mapping[str, Any], at: Path = ()
) -> tuple[dict[str, Any], list[Problem]]:
    """Validates a JSON object whose dotted keys are these fields. Unknown keys are refused, so no slip is dropped."""
    problems = [Problem(path, gettext("This key is not recognised here.")) for path in unknown_paths(value, fields, at)]
    flat = {}
    for key, field in fields.items():
        given = lookup(value, key)
        flat[key], found = clean_stored(field, field.initial if given is None else given, (*at, *key.split(".")))
        problems += found
    return stored_form(fields, flat), problems


def stored_form(fields: Mapping[str, forms.Field], flat: Mapping[str, Any]) -> dict[str, Any]:
    """Cleaned values as JSON. An unticked box is left out, as the API leaves it, unless it starts ticked."""
    return nest({key: value for key, value in flat.items() if value is not False or fields[key].initial})
