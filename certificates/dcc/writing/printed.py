"""The blocks that the PDF prints, as a DCC's data. So a method needs no code here for its own tables."""

import re
from collections.abc import Iterable, Sequence

from django.utils.formats import get_format
from django_stubs_ext import StrOrPromise

from certificates.dcc.writing.elements import Element, Part, dcc, group, language, leaf, quantity, real, reals, worded
from labcal.core.formats import MISSING
from labcal.core.web.blocks import Block, Facts, Heading, Table, Text
from labcal.units.d_si import is_known

_FIGURE = re.compile(r"-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?")


def data(blocks: Iterable[Block]) -> Part:
    """Charts are left out: they show nothing that a table does not."""
    return group("data", *map(_block, blocks))


def _block(block: Block) -> Part:
    name = worded("name", block.title)
    if isinstance(block, Text):
        text = worded("text", *block.paragraphs)
        if text is not None and name is not None:
            text.insert(0, name)
        return text
    if isinstance(block, Facts) and block.filled:
        return dcc("list", name, *(quantity(label, _fact(str(value))) for label, value in block.filled))
    if isinstance(block, Table) and block.rows:
        columns = map(_column, block.headings, zip(*block.rows, strict=True))
        return dcc("list", name, worded("description", *block.notes), *columns, refType="labcal_printedTable")
    return None


def _figure(printed: str) -> str | None:
    """Undoes blocks.number()."""
    text = printed.replace("−", "-").replace(get_format("DECIMAL_SEPARATOR"), ".")
    return text if _FIGURE.fullmatch(text) else None


def _fact(printed: str) -> Element:
    number, _space, unit = printed.partition("\N{NO-BREAK SPACE}")
    if unit and is_known(unit) and (figure := _figure(number)):
        return real(figure, unit)
    return _words([printed])


def _column(heading: Heading, cells: Sequence[StrOrPromise]) -> Element:
    printed = [str(cell) for cell in cells]
    figures = [_figure(cell) for cell in printed]
    if heading.numeric and all(figure or cell == MISSING for figure, cell in zip(figures, printed, strict=True)):
        return quantity(heading.label, reals(figures, heading.unit))
    return quantity(f"{heading.label} / {heading.unit}" if heading.unit else heading.label, _words(printed))


def _words(cells: Sequence[str]) -> Element:
    """A content for each row."""
    return dcc("noQuantity", *(leaf("content", cell.strip() or MISSING, lang=language()) for cell in cells))
