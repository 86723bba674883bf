"""Reads a file's rows by our columns, and collects all that is wrong with them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from django.utils.translation import gettext

from instruments.equipment.columns import Column, places_of, split_heading
from labcal.core.errors import explain
from labcal.core.files import MEGABYTE, plain_name
from labcal.messages import Problem, Refused
from labcal.readers.marks import ColumnMarks, OtherMark, doubtful_numbers
from labcal.readers.table import Table, read_table

MOST_ROWS = 2000
MOST_BYTES = 5 * MEGABYTE
# What a heading may say beside its unit, as in "U (95 %, k = 2)". Anything else might change what the figures mean.
_HARMLESS = re.compile(r"\bk ?= ?[0-9]+(?:[.,][0-9]+)?|9[59](?:[.,][0-9]+)? ?%|[,;±]")


@dataclass(frozen=True)
class Fault:
    line: int
    # The heading as the file has it; empty for an error in the whole row.
    column: str
    message: str


@dataclass
class Report:
    """What an import found. With any fault, nothing has been saved."""

    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # The records or rows that were read. Records have ids once they are saved.
    records: list[Any] = field(default_factory=list)

    @property
    def count(self) -> int:
        return len(self.records)


def read_upload(upload: Any, sheet: str = "") -> Table:
    if upload.size > MOST_BYTES:
        raise Refused(gettext("The file can be at most %(limit)d MB.") % {"limit": MOST_BYTES // MEGABYTE})
    table = read_table(upload.read(), name=plain_name(upload.name), sheet=sheet or None)
    if len(table.rows) > MOST_ROWS:
        raise Refused(gettext("You can import at most %(limit)d rows at once. Split the file.") % {"limit": MOST_ROWS})
    return table


class Reader:
    def __init__(self, table: Table, columns: Sequence[Column]) -> None:
        self.table, self.columns = table, {column.key: column for column in columns}
        self.report = Report(warnings=[explain(Problem((), warning)) for warning in table.warnings])
        self.places: dict[str, int] = {}
        self._faulted: set[tuple[int, str]] = set()
        for column in columns:
            self._place(column)
        if unused := [name or "?" for place, name in enumerate(table.header) if place not in self.places.values()]:
            self.report.warnings.append(gettext("These columns are ignored: %(names)s.") % {"names": ", ".join(unused)})

    def _place(self, column: Column) -> None:
        header, line = self.table.header, self.table.header_line
        places = places_of(column, header)
        if not places:
            if column.required:
                self.fault(line, column.key, gettext("The file needs a column with this heading."))
            return
        self.places[column.key] = places[0]
        if len(places) > 1:
            self.fault(line, column.key, gettext("Two columns have this heading. Remove or rename one."))
        for remark in split_heading(header[places[0]])[1] if column.unit else ():
            rest = _HARMLESS.sub("", remark).strip()
            if rest and not column.takes_unit(rest):
                text = gettext("This column must be in %(unit)s, but its heading says “%(other)s”.")
                self.fault(line, column.key, text % {"unit": column.unit, "other": remark})

    def heading(self, key: str) -> str:
        if key in self.places:
            return self.table.header[self.places[key]]
        return self.columns[key].heading if key else ""

    def cell(self, cells: Sequence[str], key: str) -> str:
        return cells[self.places[key]].strip() if key in self.places else ""

    def fault(self, line: int, key: str, message: str) -> None:
        """Only a cell's first fault is kept: one that cannot be read would be called empty next."""
        if not key or (line, key) not in self._faulted:
            self._faulted.add((line, key))
            self.report.faults.append(Fault(line, self.heading(key), message))

    def refuse(self, line: int, problems: Iterable[Problem]) -> None:
        for problem in problems:
            under = (key for key in self.columns if problem.key and f"{key}.".startswith(f"{problem.key}."))
            self.fault(line, next(under, ""), explain(problem))

    def rows(self) -> Iterator[tuple[int, Sequence[str], dict[str, Any]]]:
        """Each row's line, cells and filled values by key. Nothing, if the headings are at fault."""
        if self.report.faults:
            return
        self._check_marks()
        for line, cells in self.table.rows:
            values = {}
            for key in self.places:
                if cell := self.cell(cells, key):
                    try:
                        values[key] = self.columns[key].read(cell)
                    except Refused as refusal:
                        self.fault(line, key, explain(refusal.problems[0]))
            yield line, cells, {key: value for key, value in values.items() if value is not None}

    def _check_marks(self) -> None:
        """1.200 may be twelve hundred: a fault among decimal commas, a warning where nothing shows the mark."""
        keys = [key for key in self.places if self.columns[key].unit is not None]
        warned: set[str] = set()
        for number in sorted(doubtful_numbers([self._marks(key) for key in keys]), key=lambda number: number.line):
            names = {"line": number.line, "text": number.text, "large": number.as_thousands}
            if number.other_mark in (OtherMark.DECIMAL_IN_THIS_COLUMN, OtherMark.DECIMAL_IN_ANOTHER_COLUMN):
                doubt = gettext(
                    "The other numbers use a different decimal mark. If “%(text)s” means %(large)s, write it that way."
                )
                self.fault(number.line, keys[number.column], doubt % names)
            elif number.mark not in warned:
                warned.add(number.mark)
                doubt = gettext("Line %(line)d: “%(text)s” is read as a number with decimals, not as %(large)s.")
                self.report.warnings.append(doubt % names)

    def _marks(self, key: str) -> ColumnMarks:
        marks = ColumnMarks(examples=len(self.table.rows))
        for line, cells in self.table.rows:
            # A cell that is no number has a fault of its own.
            with suppress(Refused):
                if cell := self.cell(cells, key):
                    self.columns[key].read(cell)
                    marks.note([cell], [line])
        return marks

    def duplicate(self, line: int, key: str, other: Any, other_line: int | None, *, skip: bool) -> None:
        """Notes that the row repeats another one or, with no `other_line`, a stored record."""
        names = {"line": line, "other": other, "other_line": other_line}
        if other_line:
            self.fault(line, key, gettext("This repeats line %(other_line)d: %(other)s.") % names)
        elif skip:
            self.report.warnings.append(gettext("Line %(line)d is skipped: %(other)s already exists.") % names)
        else:
            self.fault(line, key, gettext("This record already exists: %(other)s.") % names)
