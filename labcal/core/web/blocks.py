"""Things to show, as plain data, so that a page, a certificate and a spreadsheet set the same figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from django_stubs_ext import StrOrPromise


@dataclass(frozen=True)
class Heading:
    label: StrOrPromise
    unit: str = ""
    numeric: bool = True
    # This and the other `key`s serve a replacement's list of changes. They identify what has a label that varies.
    key: str = ""
    # That list skips the column: its values are in the typed rows, or in the rows' names.
    is_repeated: bool = False


class Legend(str):
    """A note that only explains a table's marks or digits, and so is no change when it comes or goes."""

    __slots__ = ()


@dataclass(frozen=True)
class Table:
    kind: ClassVar[str] = "table"

    title: StrOrPromise
    headings: Sequence[Heading]
    rows: Sequence[Sequence[StrOrPromise]]
    notes: Sequence[StrOrPromise] = ()
    key: str = ""
    # What identifies each row, if its first cell does not.
    row_names: Sequence[str] = ()

    @property
    def cells(self) -> list[list[tuple[StrOrPromise, bool]]]:
        return [
            [(cell, heading.numeric) for cell, heading in zip(row, self.headings, strict=True)] for row in self.rows
        ]


@dataclass(frozen=True)
class Facts:
    """Labels with their values. Rows with an empty value are not shown."""

    kind: ClassVar[str] = "facts"

    title: StrOrPromise
    rows: Sequence[tuple[StrOrPromise, Any]]
    key: str = ""

    @property
    def filled(self) -> list[tuple[StrOrPromise, Any]]:
        return [(label, value) for label, value in self.rows if value not in (None, "")]


@dataclass(frozen=True)
class Chart:
    kind: ClassVar[str] = "chart"

    title: StrOrPromise
    # A data: URI or an address, as labcal.core.web.charts makes them.
    image: str
    description: StrOrPromise


@dataclass(frozen=True)
class Text:
    kind: ClassVar[str] = "text"

    title: StrOrPromise
    paragraphs: Sequence[StrOrPromise]
    numbered: bool = False


Block = Table | Facts | Chart | Text
