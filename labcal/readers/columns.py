"""A log's columns as numbers, read a block of rows at a time to keep memory low."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import compress, islice

import numpy as np

from labcal.messages import Refused, message
from labcal.units import THERMOMETER_UNITS
from labcal.units.spelling import known_unit

from .cells import NO_READING, STAMP, TEXT, number_and_unit, unwrapped
from .headings import Heading
from .layout import Layout
from .marks import ColumnMarks, OtherMark, doubtful_numbers
from .notes import EXAMPLES, Notes
from .numbers import shortened
from .source import check_cells, no_readings

_BLOCK_CELLS = 12_000


def plain_numbers(cells: Sequence[str]) -> list[float] | None:
    """The quick way for cells that are all empty or plain numbers; it agrees with parse_number on those."""
    text = "\n".join(cells)
    if "_" in text or not text.replace("−", "-").isascii():
        return None
    plain = text.replace(",", ".").replace("−", "-").split("\n") if "," in text or "−" in text else cells
    try:
        numbers = list(map(float, [cell or "nan" for cell in plain] if "" in plain else plain))
    except ValueError:
        return None
    return numbers if len(numbers) == len(cells) else None


@dataclass
class Column:
    number: int
    heading: Heading
    kind: str
    texts: list[str] | None  # kept only where the column may hold the times
    values: np.ndarray = field(default_factory=lambda: np.empty(0))
    bad: list[tuple[int, str]] = field(default_factory=list)  # the first few, with their lines
    bad_count: int = 0
    units: dict[str, int] = field(default_factory=dict)  # written in the cells, with the line of the first
    marks: ColumnMarks = field(default_factory=ColumnMarks)
    _blocks: list[np.ndarray] = field(default_factory=list)

    def extend(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        if self.texts is not None:
            # A small workbook can repeat one text in millions of cells.
            shared = {cell: cell for cell in cells}
            self.texts.extend(map(shared.__getitem__, cells))
        if self.kind == STAMP or self.heading.is_status:
            return
        numbers = plain_numbers(cells)
        if numbers is None:
            numbers = [self._read(cell, line) for cell, line in zip(cells, lines, strict=True)]
        block = np.array(numbers)
        self._blocks.append(block)
        if (missing := np.isnan(block)).any():
            is_number = (~missing).tolist()
            cells, lines = list(compress(cells, is_number)), list(compress(lines, is_number))
        self.marks.note(cells, lines)

    def finish(self, length: int) -> None:
        self.values = np.concatenate(self._blocks) if self._blocks else np.full(length, np.nan)
        self._blocks = []

    def _read(self, cell: str, line: int) -> float:
        cell = unwrapped(cell)
        if not cell or NO_READING.fullmatch(cell):
            return math.nan
        if found := (number_and_unit(cell) if not cell[0].isalpha() else None):
            if found[1]:
                self.units.setdefault(known_unit(found[1]), line)
            return found[0]
        if len(cell) <= 10 and self.bad_count < 10**6 and (unit := _unit_in(cell)):
            self.units.setdefault(unit, line)
        self.bad_count += 1
        if len(self.bad) < EXAMPLES:
            self.bad.append((line, shortened(cell)))
        return math.nan

    @property
    def name(self) -> str:
        return self.heading.name or f"Column {self.number}"

    @property
    def count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))


@lru_cache(maxsize=256)
def _unit_in(cell: str) -> str:
    unit = "" if cell[-1].isdigit() else known_unit(cell)
    return unit if unit in THERMOMETER_UNITS else ""


def read_columns(layout: Layout) -> tuple[list[Column], np.ndarray]:
    """The columns, and the line of each row."""
    columns = []
    for index, (heading, kind) in enumerate(zip(layout.headings, layout.kinds, strict=True)):
        # Text after a time may be its AM or PM.
        timed = kind == STAMP or heading.is_time or layout.kinds[index - 1 : index + 1] == STAMP + TEXT
        columns.append(Column(index + 1, heading, kind, [] if timed else None))
    lines: list[int] = []
    while block := list(islice(layout.rows, _BLOCK_CELLS // len(columns))):
        block_lines, rows = zip(*block, strict=True)
        lines += block_lines
        check_cells(len(lines) * len(columns))
        for column, cells in zip(columns, zip(*rows, strict=True), strict=True):
            column.extend(cells, block_lines)
    if not lines:
        raise no_readings()
    for column in columns:
        column.finish(len(lines))
    return columns, np.array(lines)


def check_marks(columns: list[Column], notes: Notes) -> None:
    """Speaks up where a comma or point, read as the decimal mark, may separate thousands."""
    for number in doubtful_numbers([column.marks for column in columns]):
        if number.other_mark is OtherMark.ABSENT:
            continue  # three decimals in every reading are what many loggers write
        doubt = message(
            "Line %(line)s, column %(column)s: the file has both decimal marks, so “%(text)s” could be "
            "%(small)s or %(large)s. Use one decimal mark and no thousands separator.",
            line=number.line,
            column=columns[number.column].number,
            text=number.text,
            small=number.with_other_mark,
            large=number.as_thousands,
        )
        if number.other_mark is OtherMark.DECIMAL_IN_THIS_COLUMN:
            raise Refused(doubt)
        notes.add_example(message("%(doubt)s It was read as the smaller.", doubt=doubt))
