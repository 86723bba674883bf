"""Frames printed as lists: [20.5, 20.75, …], nested or not, on one line or on many."""

import re
from collections.abc import Iterator

from labcal.messages import Refused, message

from .grid import Row
from .source import MAX_ROW_CELLS, check_row_cells

_DEEPEST = 100
_LIST_OF_NUMBERS = re.compile(r"""\[\s*["']?[-+−]?\d[\d.eE+-]*["']?[,;\s]+["']?[-+−]?[\d.]+["']?[,;\s\]]""")
_STAMP_OR_LABEL = re.compile(r"[:/]|^\s*[A-Za-z°]+\s*$|^\s*\d{4}-\d\d-")


def has_brackets(lines: list[str]) -> bool:
    return bool(_LIST_OF_NUMBERS.search("\n".join(line[:2000] for line in lines[:200])))


def bracketed_rows(lines: list[str]) -> Iterator[tuple[Row, bool]]:
    """Each innermost list, and whether it is the first in the list around it. Text outside brackets is left out."""
    text = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", "\n".join(lines))
    opened: list[int] = []
    line, position, previous, first = 1, 0, "", False
    for bracket in re.finditer(r"[\[\]]", text):
        inside = text[position : bracket.start()]
        line += inside.count("\n")
        if bracket[0] == "[":
            if len(opened) == _DEEPEST or (previous == "[" and re.search(r"\d", inside)):
                break
            first = previous == "["
            opened.append(line)
        elif not opened:
            raise Refused(message("Line %(line)s closes a bracket that was never opened.", line=line))
        else:
            start = opened.pop()
            if previous == "[" and not _STAMP_OR_LABEL.search(inside) and len(cells := _cells(inside, start)) > 1:
                yield Row(start, cells), first
        position, previous = bracket.end(), bracket[0]
    if opened:
        raise Refused(message("Line %(line)s opens a bracket that is never closed.", line=opened[-1]))


def _cells(text: str, line: int) -> list[str]:
    text = text.replace("'", "").replace('"', "").strip().rstrip(",;")
    cells = text.split(";" if ";" in text else "," if "," in text else None, MAX_ROW_CELLS)
    check_row_cells(len(cells), line)
    return cells
