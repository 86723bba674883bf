"""A spreadsheet of records, such as instruments, as text: nothing is taken for a number or a date."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice

from labcal.messages import Message, Refused, message
from labcal.units import MILLIKELVIN
from labcal.units.spelling import mentioned_scale

from .cells import unwrapped
from .grid import Grid, Row, read_grid, sniff_text
from .source import NoReadings, Source, check_cells, naming

_HEAD_ROWS = 200


@dataclass(frozen=True)
class Table:
    """Each row is (line, cells), with one cell for each heading. A workbook's dates are ISO text."""

    header: list[str]
    rows: list[Row]
    header_line: int
    warnings: list[Message]


def read_table(source: Source, *, name: str | None = None, sheet: str | None = None) -> Table:
    with naming(source, name):
        return read_grid(source, sheet, sniff_text, _read)


def _cell(text: str) -> str:
    """An export guards text that looks like a formula with an apostrophe; take it off again."""
    text = unwrapped(text)
    return text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text


def _read(grid: Grid) -> Table:
    shared_cell = lru_cache(maxsize=2**14)(_cell)  # a small workbook can repeat one text in millions of cells
    rows = (Row(line, list(map(shared_cell, cells))) for line, cells in grid.rows())
    head = list(islice(rows, _HEAD_ROWS + 1))
    filled = [len(row.cells) - row.cells.count("") for row in head[:_HEAD_ROWS]]
    # Titles and notes above the header fill fewer cells than the rows below it.
    usual = max(Counter(filled).items(), key=lambda each: each[0] * each[1], default=(0, 0))[0]
    start = next((index for index, count in enumerate(filled) if count > 0.6 * usual), 0)
    if len(head) < start + 2:
        raise NoReadings(message("The file has no rows under a header."))
    header_line, header = head[start]
    body: list[Row] = []
    for row in chain(head[start + 1 :], rows):
        line, cells = row
        if cells == header:
            continue
        if any(cells[len(header) :]):
            raise Refused(
                message(
                    "Line %(line)s has %(cells)s cells under %(headings)s headings. "
                    "Put quotes around text that contains the delimiter.",
                    line=line,
                    cells=len(cells),
                    headings=len(header),
                )
            )
        body.append(row)
        check_cells(len(body) * len(header))
    filled_below = {index for row in body for index, cell in enumerate(row.cells) if cell}
    used = [index for index, heading in enumerate(header) if heading or index in filled_below]
    for _, cells in body:
        cells[:] = [cells[index] if index < len(cells) else "" for index in used]
    warnings = list(grid.warnings)
    if any(count > 1 for count in filled[:start]):
        warnings.append(message("Line %(line)s was read as the header; those above were left out.", line=header_line))
    for line, cells in head[:start]:
        if unit := mentioned_scale(" ".join(cells)) or next((cell for cell in cells if cell == MILLIKELVIN), ""):
            warnings.append(message("Line %(line)s mentions %(unit)s. Nothing is converted.", line=line, unit=unit))
    return Table([" ".join(header[index].split()) for index in used], body, header_line, warnings)
