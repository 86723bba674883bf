"""What a single cell holds."""

import re

from labcal.messages import Refused
from labcal.units.spelling import AFTER_A_READING

from .dates import split_stamp
from .numbers import SeveralNumbers, parse_number

NUMBER, STAMP, MISSING, TEXT, EMPTY = "n", "t", "m", "x", " "

# What loggers and spreadsheets write in place of a reading.
NO_READING = re.compile(
    r"[-+−]?(nan|inf|infinity|∞|ol|over|under|ovld|overload|over ?range|under ?range|ovf)|[-–—+*?.]+"
    r"|#?n/?a|#nv|n\.a\.|null|none|missing|no data|open|open ?tc|otc|burn ?out",
    re.IGNORECASE,
)
SUMMARY = re.compile(
    r"(?:mean|average|avg|median|min|max|minimum|maximum|st\w*\.? ?dev\w*|std|sd|sum|total|count|range|mittelwert"
    r"|moyenne|media|promedio)\b",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"[-+]?\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?", re.ASCII)
_WITH_UNIT = re.compile(rf"(.*\d)\s*({AFTER_A_READING})")


def unwrapped(cell: str) -> str:
    """Without the spaces around it, or the ="…" that keeps a spreadsheet from changing it."""
    cell = cell.strip().strip("\u200b")
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def number_and_unit(cell: str) -> tuple[float, str] | None:
    """Reads 20.5, and 20.5 °C too."""
    found = _WITH_UNIT.fullmatch(cell) if len(cell) < 50 else None
    try:
        return (parse_number(found[1]), found[2]) if found else (parse_number(cell.removeprefix("'")), "")
    except Refused:
        return None


def is_squeezed(cell: str) -> bool:
    """Whether a cell such as 100 200 could be one number or several."""
    try:
        parse_number(cell)
    except Refused as refusal:
        return isinstance(refusal, SeveralNumbers)
    return False


def kind_of(cell: str) -> str:
    cell = unwrapped(cell)
    if not cell:
        return EMPTY
    if _PLAIN.fullmatch(cell):
        return NUMBER
    if NO_READING.fullmatch(cell):
        return MISSING
    if len(cell) > 80 or not any(map(str.isdigit, cell)):
        return TEXT
    if split_stamp(cell):
        return STAMP
    return NUMBER if number_and_unit(cell) or (" " in cell and is_squeezed(cell)) else TEXT


def kinds_of(cells: list[str]) -> str:
    """One letter a cell, up to the last that is filled."""
    return "".join(map(kind_of, cells)).rstrip()


def is_rule(cells: list[str]) -> bool:
    """Whether a row is a line drawn under the header."""
    return all(re.fullmatch(r"\s*(:?[-=_+]{3,}:?\s*)?", cell) for cell in cells)


def is_integer(cell: str) -> bool:
    return cell.strip().isdecimal() and len(cell) < 20
