"""Characters that no installed font has. Each would be printed as the same box, and PDF/A forbids that."""

import re
from collections.abc import Iterable
from html import escape

from certificates.printing import engine

# All but the Latin, Greek, Cyrillic and punctuation of DejaVu, which labcal cannot be installed without.
_UNUSUAL = re.compile("[^\t\n\r -~\xa0-\u017f\u03b1-\u03c9\u0391-\u03a1\u03a3-\u03a9\u0400-\u045f\u2010-\u2026\u2212]")
_found: set[str] = set()


def lacking(text: str) -> list[str]:
    """Found by setting them. Only success is remembered, so that a font counts as soon as it is installed."""
    if not (doubtful := set(_UNUSUAL.findall(text)) - _found):
        return []
    with engine.in_use():
        document = engine.lay_out(f"<p>{escape(' '.join(doubtful))}</p>")
        engine.write(document)
    boxes = engine.boxes_in(document)
    _found.update(doubtful - boxes)
    return sorted(boxes)


def code_of(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def with_codes(text: str, characters: Iterable[str]) -> str:
    return text.translate({ord(character): code_of(character) for character in characters})
