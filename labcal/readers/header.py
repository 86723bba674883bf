"""The rows above a log's readings that give the names and units of its columns."""

import re

from labcal.messages import message
from labcal.units.spelling import known_unit

from .cells import EMPTY, NUMBER, STAMP
from .grid import Grid, Row
from .headings import parse_heading
from .notes import Notes

_SENSOR_TYPES = re.compile(r"(?i)\W*(?:(?:tc|sensor|thermocouple) ?)?(?:typ[e]?|tipo|sensor|tc|thermocouple)\W*")


def names_a_time(row: Row) -> bool:
    return any(parse_heading(cell).is_time for cell in row.cells[:3])


def is_wide(row: Row, kind: str, typical: str) -> bool:
    """Whether a row could head the readings, as a title or a note could not."""
    columns = [index for index, letter in enumerate(typical) if letter == NUMBER]
    filled = sum(kind[index : index + 1].strip() != "" for index in columns)
    is_setting = row.cells[0].rstrip().endswith(":") and len(kind) < len(typical)
    if len(kind.split()) == 1 == len(kind.strip()) and len(typical.strip()) > 1 and kind[0] != EMPTY:
        return False
    return not is_setting and STAMP not in kind and (2 * filled >= len(columns) or names_a_time(row))


def respaced(grid: Grid, above: list[Row], typical: str, notes: Notes) -> list[Row]:
    """The rows above space-separated readings that can be cut into one heading a column."""
    fitting = []
    for row in above[-3:]:
        line = grid.lines[row.line - 1].strip()
        words = re.findall(r"\S+(?: +(?:[(\[<][^)\]>]*[)\]>]|[°º][CF]\b))*", line.lstrip("#% "))
        joined = [" ".join(words[:2]), *words[2:]]
        ways = [re.split(r"\s{2,}|\t", line.lstrip("#% ")), words, row.cells]
        if '"' in line:
            ways.reverse()
        if len(words) > 1 and parse_heading(joined[0]).is_time:
            ways.append(joined)
        if typical[0] == STAMP and all(map(known_unit, row.cells)):
            ways.append(["", *row.cells])
        if cells := next((way for way in ways if len(way) == len(typical)), None):
            fitting.append(Row(row.line, cells))
    if above and not fitting:
        notes.add(
            message(
                "The words on line %(line)s cannot be matched to the columns, so no names or units were read.",
                line=above[-1].line,
            )
        )
    return fitting


def names_and_units(rows: list[Row], typical: str, notes: Notes) -> tuple[list[str], list[str]]:
    """The row of names and the row of units."""
    rows = [row for row in rows if not _lists_types(row)][-3:]
    for index in reversed(range(len(rows))):
        if len(rows) > 1 and _is_unit_row(rows[index], typical):
            names = rows[index - 1] if index else rows[1]
            below = rows[index + 1 :]
            if below and names_a_time(below[-1]):
                names = below[-1]
            return names.cells, rows[index].cells
    if len(rows) < 2 or any(_units_in(rows[-1], typical)) or not any(units := _units_in(rows[-2], typical)):
        return (rows[-1].cells if rows else []), []
    upper, lower = rows[-2:]
    if names_a_time(lower) or not upper.cells[0].strip() or not lower.cells[0].strip():
        return lower.cells, units  # under the names of groups, such as "Temperature (°F)"
    notes.leave_out(lower.line, lower.cells)
    return upper.cells, []


def _lists_types(row: Row) -> bool:
    """Whether a row is like "Type, K, K", in which K is no unit."""
    letters = {cell.strip() for cell in row.cells[1:]} - {""}
    return bool(_SENSOR_TYPES.fullmatch(row.cells[0])) and "K" in letters and letters <= set("BEJKNRST")


def _units_in(row: Row, typical: str) -> list[str]:
    return [parse_heading(cell).unit if kind == NUMBER else "" for cell, kind in zip(row.cells, typical, strict=False)]


def _is_unit_row(row: Row, typical: str) -> bool:
    cells = [cell.strip() for cell, kind in zip(row.cells, typical, strict=False) if kind == NUMBER]
    if all(cell in ("-", "[-]", "") for cell in cells):
        return any(cells)
    cells = [cell for cell in cells if cell.strip("-") and not re.fullmatch("(?i)units?:?|einheit", cell)]
    units = [cell for cell in cells if known_unit(cell)]
    if len(units) == len(cells):
        return bool(units)
    return 2 * len(units) >= len(cells) and any(len(cell) > 1 and "°" in known_unit(cell) for cell in units)
