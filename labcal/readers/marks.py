"""Which decimal mark a file has, and which of its numbers that leaves in doubt.

1,234 and 1.234 are read with decimals, but may be a thousand. Any other number with a mark shows that it is a decimal
one, and that settles it for the whole file.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from .numbers import MINUS_SIGNS

_OTHER = {".": ",", ",": "."}
_SIGN = f"[-+{MINUS_SIGNS}]?"
# A number without the unit, the ± or the quotes around it.
_BARE = re.compile(rf"{_SIGN}[.,]?\d(?:.*\d)?")
_THOUSAND = {mark: rf"[1-9]\d{{0,2}}[{mark}]\d{{3}}" for mark in _OTHER}
_MAYBE_GROUPED = {mark: re.compile(_SIGN + _THOUSAND[mark]) for mark in _OTHER}
_ALL_MAYBE_GROUPED = {mark: re.compile(rf"(?:[^\d.,\n]*{_THOUSAND[mark]}[^\d.,\n]*\n)*") for mark in _OTHER}


class OtherMark(Enum):
    """Where the file has the other mark than a doubtful number's."""

    ABSENT = auto()
    ALSO_IN_DOUBT = auto()
    DECIMAL_IN_ANOTHER_COLUMN = auto()
    DECIMAL_IN_THIS_COLUMN = auto()


@dataclass(frozen=True)
class DoubtfulNumber:
    column: int  # an index into the columns that were compared
    line: int
    text: str
    mark: str
    other_mark: OtherMark

    @property
    def with_other_mark(self) -> str:
        return self.text.replace(self.mark, _OTHER[self.mark])

    @property
    def as_thousands(self) -> str:
        return self.text.replace(self.mark, "")


class ColumnMarks:
    """What a column's numbers show. For each mark it keeps the first `examples` that may be grouped."""

    def __init__(self, examples: int = 1) -> None:
        self._examples = examples
        self.decimal: set[str] = set()
        self.maybe_grouped: dict[str, list[tuple[int, str]]] = {mark: [] for mark in _OTHER}

    def note(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        """Takes the column's next cells, of those that were read as numbers."""
        text = "\n".join(cells) + "\n"
        for mark, kept in self.maybe_grouped.items():
            if mark in self.decimal or mark not in text:
                continue
            # Many logs have three decimals throughout, and are too long to go through cell by cell.
            needed = self._examples - len(kept) if _ALL_MAYBE_GROUPED[mark].fullmatch(text) else len(cells)
            for cell, line in zip(cells[:needed], lines, strict=False):
                number = found[0] if mark in cell and (found := _BARE.search(cell)) else ""
                if _MAYBE_GROUPED[mark].fullmatch(number):
                    if len(kept) < self._examples:
                        kept.append((line, number))
                elif number.count(mark) == 1 and number.rfind(_OTHER[mark]) < number.find(mark):
                    self.decimal.add(mark)
                    break


def doubtful_numbers(columns: Sequence[ColumnMarks]) -> Iterator[DoubtfulNumber]:
    """The numbers that may be grouped, with a mark that no number of the file shows to be decimal."""
    decimal = {mark for column in columns for mark in column.decimal}
    for mark, other in _OTHER.items():
        if mark in decimal:
            continue
        if other in decimal:
            in_file = OtherMark.DECIMAL_IN_ANOTHER_COLUMN
        elif any(column.maybe_grouped[other] for column in columns):
            in_file = OtherMark.ALSO_IN_DOUBT
        else:
            in_file = OtherMark.ABSENT
        for index, column in enumerate(columns):
            other_mark = OtherMark.DECIMAL_IN_THIS_COLUMN if other in column.decimal else in_file
            for line, text in column.maybe_grouped[mark]:
                yield DoubtfulNumber(index, line, text, mark, other_mark)
