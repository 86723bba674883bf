"""Finds the table in a log: where its readings start, and which rows above them name the columns."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise

from labcal.messages import Refused, message

from .cells import (
    EMPTY,
    MISSING,
    NUMBER,
    STAMP,
    SUMMARY,
    TEXT,
    is_integer,
    is_rule,
    kind_of,
    kinds_of,
    number_and_unit,
    unwrapped,
)
from .doubts import check_commas, doubt_dashes, surplus_cells
from .grid import SPACES, Grid, Row
from .header import is_wide, names_a_time, names_and_units, respaced
from .headings import Heading, parse_headings
from .notes import Notes
from .source import no_readings

MAX_COLUMNS = 2000
_HEAD_ROWS, _HEAD_CELLS = 1000, 40_000


@dataclass
class Layout:
    headings: list[Heading]
    kinds: str  # of a typical row, one letter for each heading
    above: list[Row]
    rows: Iterator[Row]


def check_width(width: int) -> None:
    if width > MAX_COLUMNS:
        raise Refused(
            message(
                "A row has more than the limit of %(limit)s columns. For frames, give their shape.", limit=MAX_COLUMNS
            )
        )


def find_layout(grid: Grid, notes: Notes) -> Layout:
    rows = grid.rows()
    head: list[Row] = []
    cells = 0
    for row in rows:
        check_width(len(row.cells) - row.cells.count(""))
        if is_rule(row.cells):
            continue
        head.append(row)
        cells += len(row.cells)
        if len(head) == _HEAD_ROWS or cells > _HEAD_CELLS:
            break
    kinds = [kinds_of(row.cells) for row in head]
    typical, start = _typical_row(head, kinds)
    start = _first_reading(head, kinds, typical, start, notes)
    above = head[:start]
    wide = [row for row, kind in zip(above, kinds, strict=False) if is_wide(row, kind, typical)]
    if grid.delimiter == SPACES:
        wide = respaced(grid, above, typical, notes)
    names, units = names_and_units(wide, typical, notes)
    for row, kind in zip(above, kinds, strict=False):
        if wide and row.line > wide[-1].line and {NUMBER, STAMP} & set(kind):
            notes.leave_out(*row)
    if grid.delimiter == SPACES and not names:
        doubt_dashes(head[start:], notes)
    width = _width(grid, head[start:], kinds[start:], typical, names, notes)
    headings = parse_headings(_padded(names, width), _padded(units, width))
    longest = max(len(names), Counter(len(row.cells) for row in head[start:]).most_common(1)[0][0])
    body = _Body(grid, typical, width, longest, above, notes)
    if not names and typical[0] == TEXT and len(typical) > 2 * len(head) and len(head) > 1:
        notes.add(message("Each column was read as a channel. If the channels are in rows, transpose the table."))
    return Layout(headings, typical.ljust(width), above, body.readings(chain(head[start:], rows)))


def _padded(cells: list[str], width: int) -> list[str]:
    return [unwrapped(cell) for cell in cells[:width]] + [""] * (width - len(cells))


def _typical_row(head: list[Row], kinds: list[str], after: int = 0) -> tuple[str, int]:
    """The kinds of the cells in the commonest row of readings, and the index of the first such row."""
    weights: dict[str, float] = {}
    for kind, count in Counter(kinds[after:]).items():
        if NUMBER in kind or (STAMP in kind and MISSING in kind):
            values = kind.count(NUMBER) + kind.count(STAMP) + kind.count(MISSING) / 2
            purity = values / (values + kind.count(TEXT))
            weights[kind] = count * values * purity**2 * (10 if STAMP in kind else 1)
    if not weights:
        raise no_readings()
    typical = max(weights, key=weights.__getitem__)
    start = kinds.index(typical, after)
    if TEXT in typical and STAMP not in typical and not after:
        # Settings, such as BenchLink's list of channels, can outweigh a short table below them.
        for index, row in enumerate(head):
            if kinds[index].count(TEXT) > 1 and NUMBER not in kinds[index] and names_a_time(row):
                return _typical_row(head, kinds, index + 1) if index > start else (typical, start)
    return typical.replace(MISSING, NUMBER), start


def _first_reading(head: list[Row], kinds: list[str], typical: str, start: int, notes: Notes) -> int:
    """Walks up from the first typical row over rows of readings that have gaps or bad cells."""
    for index in range(start - 1, -1, -1):
        headed = index > 0 and set(kinds[index - 1]) <= {TEXT, EMPTY}
        headed = headed and is_wide(head[index - 1], kinds[index - 1], typical)
        if _is_reading(head[index], kinds[index], typical, headed):
            start = index
        elif is_wide(head[index], kinds[index], typical):
            return start
    if len(head) > start + 2 and _numbers_the_columns(head[start], head[start + 1]):
        notes.add(message("Line %(line)s was read as the names of the columns.", line=head[start].line))
        return start + 1
    return start


def _is_reading(row: Row, kind: str, typical: str, headed: bool) -> bool:
    columns = [index for index, letter in enumerate(typical) if letter in (NUMBER, STAMP)]
    kind = kind.ljust(len(typical))
    starts_well = kind[columns[0]] != TEXT and not (kind[0] == TEXT and typical[0] != TEXT)
    if any(kind[index] == typical[index] == STAMP for index in columns):
        return (starts_well or (headed and NUMBER in kind)) and len(row.cells) > 1
    numbers = [row.cells[index] for index in columns if kind[index] == NUMBER]
    has_decimals = not all(map(is_integer, numbers))
    if not any(kind[index] == TEXT for index in columns):
        if STAMP in typical:
            return has_decimals
        return bool(numbers or MISSING in kind) and 2 * len(row.cells) > len(typical)
    if not numbers or len(row.cells) < len(typical):
        return False
    if starts_well:
        return has_decimals or headed
    return headed and not names_a_time(row) and (has_decimals or STAMP not in typical)


def _numbers_the_columns(first: Row, second: Row) -> bool:
    """Whether a first row such as 101, 102, 103 is a header: whole numbers in sequence, unlike the row below."""
    pairs = [(name, number_and_unit(cell.strip())) for name, cell in zip(first.cells, second.cells, strict=False)]
    pairs = [pair for pair in pairs if pair[0].strip()]
    if len(pairs) < 2 or not all(is_integer(name) and below for name, below in pairs):
        return False
    in_sequence = all(int(right[0]) - int(left[0]) == 1 for left, right in pairwise(pairs))
    return in_sequence and all(below and abs(int(name) - below[0]) > 5 for name, below in pairs)


def _width(grid: Grid, rows: list[Row], kinds: list[str], typical: str, names: list[str], notes: Notes) -> int:
    named = len(kinds_of(names))
    alike = [row for row, kind in zip(rows, kinds, strict=True) if kind.replace(MISSING, NUMBER) == typical] or rows
    if grid.delimiter == ",":
        check_commas(alike, typical, names, notes)
    if names and typical.rfind(NUMBER) >= len(names):
        notes.add(surplus_cells(alike[0].line, len(typical), named))
    # Without a header, a column that is mostly empty still shows in the delimiters.
    usual = Counter(len(row.cells) for row in alike).most_common(1)[0][0]
    width = max(named, len(typical), *(len(kind) for kind in kinds if len(kind) <= usual))
    check_width(width)
    return width


class _Body:
    """Passes on the rows of readings, all of one width, and reports the others."""

    def __init__(self, grid: Grid, typical: str, width: int, longest: int, above: list[Row], notes: Notes) -> None:
        self.spaced = grid.delimiter == SPACES
        self.width = width
        self.longest = longest
        self.needed = typical.rfind(NUMBER) + 1
        self.columns = [index for index, kind in enumerate(typical) if kind in (NUMBER, STAMP)]
        self.timed = STAMP in typical
        self.seen = {_words(row) for row in above}
        self.notes = notes

    def readings(self, rows: Iterator[Row]) -> Iterator[Row]:
        key, other_header = self.columns[0], None
        for row in rows:
            cells = row.cells
            usual = len(cells) == self.width and cells[key][:1].isdigit() and (not key or cells[0][:1].isdigit())
            if not usual:
                if _words(row) in self.seen or re.match(r"\s*(# |//|```|#$)", cells[0]):
                    continue
                if self._is_header(row) or (other_header and kind_of(cells[0]) == TEXT and not key):
                    other_header = other_header or row
                    self.notes.leave_out(*row)
                    continue
                if not self._fit(row):
                    continue
            if other_header and kind_of(cells[key]) in (NUMBER, STAMP):
                raise Refused(
                    message(
                        "A table with different headings starts on line %(line)s. Save each table in a separate file.",
                        line=other_header.line,
                    )
                )
            yield row

    def _is_header(self, row: Row) -> bool:
        if len(self.columns) < 2 or len(row.cells) <= self.columns[1]:
            return False
        first_two = all(kind_of(row.cells[index]) == TEXT for index in self.columns[:2])
        return first_two and not self.spaced and not {NUMBER, STAMP} & set(kinds_of(row.cells))

    def _fit(self, row: Row) -> bool:
        """Pads or trims a row of readings to the table's width; False for any other row."""
        cells = row.cells
        first = next(cell for cell in cells if cell.strip()).strip()
        has_values = any(kind_of(cells[i]) in (NUMBER, STAMP, MISSING) for i in self.columns if i < len(cells))
        is_summary = SUMMARY.match(first) and not (self.timed and STAMP in kinds_of(cells))
        if is_summary or not (has_values or self.width == 1 or self._has_other_readings(cells)):
            self.notes.leave_out(*row)
            return False
        # One cell too many, as from a decimal comma, pushes a number into the columns after the readings.
        surplus = cells[self.needed if len(cells) > self.longest else self.width :]
        if any(kind_of(cell) == NUMBER for cell in surplus) or (self.spaced and len(cells) < self.needed):
            self.notes.add_example(
                message(
                    "Line %(line)s has %(cells)s cells where %(expected)s are expected, and was left out.",
                    line=row.line,
                    cells=len(cells),
                    expected=max(self.width, self.longest),
                )
            )
            return False
        if len(cells) < self.needed:
            self.notes.add_example(
                message("Line %(line)s ends early: check its readings. The rest are missing.", line=row.line)
            )
        cells[self.width :] = []
        cells += [""] * (self.width - len(cells))
        return True

    def _has_other_readings(self, cells: list[str]) -> bool:
        return len(cells) == self.width and not cells[0].strip() and NUMBER in kinds_of(cells)


def _words(row: Row) -> str:
    return "\t".join(row.cells).strip()
