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


@dataclass(frozen=True)
class Table:
    kind: ClassVar[str] = "table"

    title: StrOrPromise
    headings: Sequence[Heading]
    rows: Sequence[Sequence[StrOrPromise]]
    notes: Sequence[StrOrPromise] = ()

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
