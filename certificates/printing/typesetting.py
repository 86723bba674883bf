"""What the stylesheet cannot do alone: align figures on the decimal mark, and keep lines with their neighbours."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from django.utils.html import conditional_escape
from django.utils.safestring import SafeString, mark_safe

from labcal.core.web.blocks import Block, Facts, Heading, Table, Text

# A table of no more rows stays on one page. A longer one leaves or carries over at least KEPT_ROWS.
SHORT_TABLE = 12
KEPT_ROWS = 3
# The stylesheet's sizes of type, and how many digits a line of each holds.
SIZES = {"usual": 84, "smaller": 112}
LONG_WORD = 20
SHORT_CODE = 10
NARROW = {".": 0.5, ",": 0.5, " ": 0.5, "\N{NO-BREAK SPACE}": 0.5, "*": 0.7}
SYMBOLS = {"ν eff": "<i>ν</i><sub>eff</sub>", "U": "<i>U</i>", "k": "<i>k</i>", "T/U": "<i>T</i>/<i>U</i>"}


@dataclass(frozen=True)
class Cell:
    text: str
    numeric: bool
    # In digits: what is left free before a figure so that its column lines up, and the width of its box.
    before: float = 0
    width: float = 0

    @property
    def has_long_word(self) -> bool:
        """Such a word has to be broken, or it would push the figures beside it off the page."""
        return any(len(word) > LONG_WORD for word in self.text.split())

    @property
    def is_code(self) -> bool:
        """Such as REF-01, which is not to be broken at its hyphen."""
        return len(self.text) <= SHORT_CODE and " " not in self.text


@dataclass(frozen=True)
class Row:
    cells: Sequence[Cell]
    keeps_with_next: bool


@dataclass(frozen=True)
class Typeset:
    block: Block
    classes: str = ""
    headings: Sequence[tuple[SafeString, str, bool]] = field(default_factory=list)
    has_units: bool = False
    rows: Sequence[Row] = field(default_factory=list)
    notes: Sequence[SafeString] = field(default_factory=list)


def typeset(block: Block) -> Typeset:
    if isinstance(block, Text):
        return Typeset(replace(block, paragraphs=[_units_kept(str(text)) for text in block.paragraphs]))
    if isinstance(block, Facts):
        return Typeset(replace(block, rows=[(label, _digests_marked(value)) for label, value in block.rows]))
    if not isinstance(block, Table):
        return Typeset(block)
    columns = [
        aligned(texts) if heading.numeric else [Cell(text, False) for text in texts]
        for index, heading in enumerate(block.headings)
        for texts in [[str(row[index]) for row in block.rows]]
    ]
    count, has_figures = len(block.rows), any(heading.numeric for heading in block.headings)
    kept = 2 if not has_figures else count if count <= SHORT_TABLE else KEPT_ROWS
    rows = [
        Row(cells, index < kept - 1 or index >= count - kept) for index, cells in enumerate(zip(*columns, strict=True))
    ]
    needed = sum(map(_least_width, block.headings, columns))
    size = next((name for name, most in SIZES.items() if needed <= most), "smallest")
    return Typeset(
        block,
        f"figures {size}" if has_figures else "words",
        [(_symbol(str(heading.label)), heading.unit, heading.numeric) for heading in block.headings],
        any(heading.unit for heading in block.headings),
        rows,
        [_subscripted(str(note)) for note in block.notes],
    )


def aligned(texts: Sequence[str]) -> list[Cell]:
    """Gives a centred column's figures boxes of one width, in which their units digits stand above one another."""
    parts = [re.fullmatch(r"([−+<>≤≥]?\s?\d+)(.*)", text) for text in texts]
    widths = [(_width(found[1]), _width(found[2])) if found else None for found in parts]
    whole, rest = (max((width[side] for width in widths if width), default=0) for side in (0, 1))
    return [
        Cell(text, True, round(whole - width[0], 2), round(whole + rest, 2)) if width else Cell(text, True)
        for text, width in zip(texts, widths, strict=True)
    ]


def _width(text: str) -> float:
    """In digits, by the metrics that the stylesheet's typefaces share."""
    return sum(NARROW.get(character, 1.05 if character in "−+<>" else 1) for character in text)


def _least_width(heading: Heading, cells: Sequence[Cell]) -> float:
    """In digits, with the padding. Letters are narrower than digits, and words may go on to a new line."""
    words = [*str(heading.label).split(), *(word for cell in cells if not cell.width for word in cell.text.split())]
    return 1.6 + max([0.9 * min(len(word), LONG_WORD) for word in words] + [cell.width for cell in cells], default=0)


def _units_kept(text: str) -> str:
    return re.sub(r"(?<=\d) (?=°[CF]|mm\b)", "\N{NO-BREAK SPACE}", text)


def _digests_marked(value: object) -> object:
    """In smaller type a SHA-256 stays on one line, where it can be copied."""
    if not isinstance(value, str):
        return value
    return mark_safe(re.sub(r"\b[0-9a-f]{64}\b", r'<span class="digest">\g<0></span>', conditional_escape(value)))


def _symbol(label: str) -> SafeString:
    return mark_safe(SYMBOLS[label]) if label in SYMBOLS else _subscripted(label)


def _subscripted(text: str) -> SafeString:
    return mark_safe(re.sub(r"ν (eff?)\b", r"<i>ν</i><sub>\1</sub>", conditional_escape(text)))
