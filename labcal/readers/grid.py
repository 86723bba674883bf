"""Text files and sheets as numbered rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple, TypeVar

from labcal.messages import Message, Refused, message

from .cells import EMPTY, NUMBER, STAMP, TEXT, kind_of
from .source import (
    MAX_ROW_CELLS,
    NoReadings,
    SheetRefused,
    Source,
    check_cells,
    check_row_cells,
    load,
    no_readings,
    text_lines,
)
from .workbooks import Workbook, is_workbook, open_workbook

SPACES = " "
ONE_COLUMN = "\n"
_LONGEST_CELL_IN_LINES = 100
# A date with its time, or a number with its unit, is one cell even between spaces.
_SPACED_CELL = re.compile(
    r'"([^"]*)"|((?:\d{1,4}[-./]\w{1,3}[-./]\d{1,4} +|\d\d? [A-Za-z]{3} \d{4} +)?'
    r"\d+:\d[\d:.,]*(?:\s[AaPp]\.? ?[Mm]\.?)?(?!\S)"
    r"|\S*\d °[CF](?!\S)|[^ \t]+)"
)
Result = TypeVar("Result")


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass
class Grid:
    """A text file has `lines` and a `delimiter`; a workbook has a `sheet`, one of its `sheet_names`."""

    lines: list[str] = field(default_factory=list)
    delimiter: str = ""
    sheet: Iterable[tuple[int, list[str]]] = ()
    sheet_names: tuple[str, ...] = ()
    warnings: list[Message] = field(default_factory=list)

    def rows(self) -> Iterator[Row]:
        """The rows that hold something."""
        numbered = _split(self.lines, self.delimiter) if self.lines else self.sheet
        return (Row(line, cells) for line, cells in numbered if any(map(str.strip, cells)))


def read_grid(
    source: Source, sheet: str | None, sniff: Callable[[Grid], str], read: Callable[[Grid], Result]
) -> Result:
    """Applies `read` to a text file, to the sheet asked for, or to the first sheet in which it finds something."""
    data = load(source)
    if not is_workbook(data):
        grid = Grid()
        grid.lines = text_lines(data, grid.warnings)
        del data
        if declared := re.fullmatch(r'"?sep=([,;|\t])"?[,;\s]*', grid.lines[0], re.IGNORECASE):
            grid.lines[0] = ""
        _unquote_whole_rows(grid.lines)
        grid.delimiter = declared[1] if declared else sniff(grid)
        check_cells(_count_cells(grid.lines, grid.delimiter))
        return read(grid)
    with open_workbook(data) as book:
        try:
            return _read_sheet(book, sheet, read)
        except Refused as refusal:
            sheet_refusal = SheetRefused.because(refusal.problems)
            sheet_refusal.sheet_names = book.sheet_names
            raise sheet_refusal from None


def _read_sheet(book: Workbook, sheet: str | None, read: Callable[[Grid], Result]) -> Result:
    names = ", ".join(book.sheet_names)
    if sheet is not None and sheet not in book.sheet_names:
        raise Refused(message("There is no sheet “%(sheet)s”. The sheets are: %(names)s.", sheet=sheet, names=names))
    nothing = no_readings()
    for name in book.sheet_names if sheet is None else [sheet]:
        grid = Grid(sheet=book.sheet(name), sheet_names=book.sheet_names)
        if sheet is None and len(book.sheet_names) > 1:
            grid.warnings.append(
                message("Only the sheet “%(sheet)s” was read. The sheets are: %(names)s.", sheet=name, names=names)
            )
        try:
            return read(grid)
        except NoReadings as refusal:
            nothing = refusal
    raise nothing


def _count_cells(lines: list[str], delimiter: str) -> int:
    """With the empty ones, and without cutting a line. Spaces leave none empty, so the file's size limits those."""
    delimiters = 0 if delimiter == SPACES else sum(line.count(delimiter) for line in lines)
    return delimiters + len(lines) - lines.count("")


def _unquote_whole_rows(lines: list[str]) -> None:
    """A spreadsheet that expects another delimiter takes each row for one cell, and saves it in quotes."""
    sample = [line for line in lines[:50] if line][-20:]
    whole_row = re.compile(r'"(?:[^"]|"")*"')
    if not all(len(line) < 10_000 and whole_row.fullmatch(line) and "," in line for line in sample):
        return
    if any(kind_of(line[1:-1]) != NUMBER and kind_of(line[1:-1].rpartition(",")[2]) == NUMBER for line in sample):
        lines[:] = [line[1:-1].replace('""', '"') if line[:1] == '"' == line[-1:] else line for line in lines]


def _split(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    resume = 0
    for index, line in enumerate(lines):
        if index < resume or not line:
            continue
        if len(line) >= MAX_ROW_CELLS:
            check_row_cells(_most_cells(line, delimiter), index + 1)
        if delimiter == SPACES and line.isascii() and ":" not in line and '"' not in line:
            yield index + 1, line.split()
        elif delimiter == SPACES:
            yield index + 1, [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
        elif '"' not in line:
            yield index + 1, line.split(delimiter)
        else:
            cells, resume = _split_quoted(lines, index, "\0" if delimiter == ONE_COLUMN else delimiter)
            yield index + 1, cells


def _most_cells(line: str, delimiter: str) -> int:
    if delimiter == SPACES:
        return len(line.split(None, MAX_ROW_CELLS)) + line.count('"') // 2
    return line.count(delimiter) + 1


def _split_quoted(lines: list[str], index: int, delimiter: str) -> tuple[list[str], int]:
    """The cells of a row and the index of the line after it. A stray quote must not swallow the rows below."""
    line = lines[index]
    try:
        if line.count('"') % 2 == 0:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)), index + 1
        following = (text + "\n" for text in lines[index : index + _LONGEST_CELL_IN_LINES])
        reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
        return next(reader), index + reader.line_num
    except csv.Error:
        return line.split(delimiter), index + 1


def _sample(lines: list[str]) -> list[str]:
    """Lines from the start and, as a header may be long, from further on."""
    filled = list(islice(filter(str.strip, lines), 1000))
    return [line[:400] for line in filled[:40] + filled[40::16]]


def sniff_readings(grid: Grid) -> str:
    """The delimiter that leaves the most digits in cells that are numbers or times."""
    sample = _sample(grid.lines)
    preference = {"\t": 2.0, ";": 1.9, "|": 1.8, ",": 1.1, SPACES: 1.0}
    scores = {
        delimiter: weight * sum(_legibility(cells, delimiter, sample[n - 1]) for n, cells in _split(sample, delimiter))
        for delimiter, weight in preference.items()
    }
    best = max(scores, key=scores.__getitem__)
    # 119,107,122 could be one number with its thousands grouped, but no reading is that large.
    unbroken = [line for line in sample if " " not in line.strip() and line.count(",") < 2]
    alone = [line for line in unbroken if kind_of(line.strip().strip('"')) == NUMBER]
    if scores[best] < len(alone) / 2 or not scores[best]:
        return ONE_COLUMN
    if best == "," and len(alone) >= scores[best] / preference[best] - 1e-9:
        # Every row is like 20,5: one column, unless a header names two.
        above = sample[: sample.index(alone[0])]
        if not above:
            grid.warnings.append(
                message("“%(text)s” was read as one number with a decimal comma, not as two columns.", text=alone[0])
            )
        if not above or not re.search(r",(?! (?:[°º]|[CFK]$|(?i:deg|ohm)))", above[-1].strip()):
            return ONE_COLUMN
    return best


def _legibility(cells: list[str], delimiter: str, line: str) -> float:
    if len(cells) < 2 or (delimiter == SPACES and any(cell.endswith((",", ";", ":")) for cell in cells[:2])):
        return 0
    kinds = [kind_of(cell) for cell in cells]
    digits = [sum(map(str.isdigit, cell)) for cell in cells]
    if delimiter == SPACES and TEXT in kinds:
        # A time that cannot be read must not be cut at its spaces in a row that has a delimiter.
        unread = [cell for cell, kind, count in zip(cells, kinds, digits, strict=True) if kind == TEXT and count]
        if any("\t" in line or re.search(r"[,;|][-+−]?\d", cell) for cell in unread):
            return 0
    legible = [
        count
        for cell, kind, count in zip(cells, kinds, digits, strict=True)
        # Commas cut "20,5 213,5" into a would-be "5 213".
        if kind == STAMP or (kind == NUMBER and not (delimiter == "," and re.search(r"\d \d", cell)))
    ]
    if not legible or (delimiter == SPACES and 2 * len(legible) < len(kinds) - kinds.count(EMPTY)):
        return 0
    return (sum(legible) / max(sum(digits), 1)) ** 2


def sniff_text(grid: Grid) -> str:
    """The delimiter that cuts the most rows into the same number of cells."""

    def evenness(delimiter: str) -> int:
        widths = Counter(len(cells) for _, cells in islice(_split(grid.lines, delimiter), 200) if len(cells) > 1)
        return widths.total() + max(widths.values(), default=0)

    best = max("\t;,|", key=evenness)
    filled = sum(1 for _ in islice(_split(grid.lines, best), 200))
    first = next(_split(grid.lines, best), (0, []))[1]
    return best if len(first) > 1 or evenness(best) > filled / 2 else ONE_COLUMN
