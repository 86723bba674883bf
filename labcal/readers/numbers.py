"""The one number parser, for files, pasted blocks and form fields."""

import math
import re

from labcal.messages import Refused, message

MINUS_SIGNS = "\u2212\u2013\u2012\u2010\u2011\ufe63\uff0d"
_LONGEST = 400
_SPELLING = str.maketrans(
    dict.fromkeys(MINUS_SIGNS, "-")
    | dict.fromkeys("\u00a0\u202f\u2009\u2007", " ")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f", "")
    | {"\u2019": "'"}
    | dict(zip("０１２３４５６７８９．，＋", "0123456789.,+", strict=True))
)


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    return re.compile(
        rf"(?P<sign>[+-]?) ?(?=[{mark}]?\d)"
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?P<group>[{other} '])\d{{3}}(?:(?P=group)\d{{3}})*)"
        rf"(?:[{mark}](?P<fraction>\d*|(?:\d{{3}} )+\d{{1,4}}))?"  # certificates group decimals too
        r"(?P<exponent>[eE][+-]?\d+)?",
        re.ASCII,
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


class SeveralNumbers(Refused):
    """Digits that could be one grouped number or the cells of a row."""


def parse_number(text: str, decimal: str | None = None) -> float:
    """The finite number that `text` spells. `decimal` is "." or "," where only that mark is to be accepted.

    A lone comma or point is never taken for grouping: 7,870 is 7.87, and is refused when `decimal` is ".".
    A plain space groups the thousands of a number with decimals (1 234,5). Elsewhere it groups digits only before a 0,
    with which no other number would start: 1 050, but not 100 200.
    """
    spelled = text.translate(_SPELLING).strip()
    for mark in (decimal or ".,") if len(spelled) <= _LONGEST else "":
        found = _GRAMMARS[mark].fullmatch(spelled)
        if not found:
            continue
        whole, group, fraction = found["whole"], found["group"], found["fraction"]
        if group in (".", ",") and not fraction and whole.count(group) == 1:
            continue
        if " " in text and re.search(r"\d (?!0\d)\d", text.rpartition(mark)[2] if fraction else text):
            doubt = message(
                "“%(text)s” could be one number or several. Write one, without spaces.", text=shortened(text)
            )
            raise SeveralNumbers(doubt)
        digits = whole.replace(group, "") if group else whole
        value = float(f"{found['sign']}{digits}.{(fraction or '0').replace(' ', '')}{found['exponent'] or ''}")
        if math.isinf(value):
            raise Refused(message("The number “%(text)s” is too large.", text=shortened(text)))
        return value
    raise Refused(message("“%(text)s” is not a number.", text=shortened(text)))


def shortened(text: str) -> str:
    """A cell as a message quotes it."""
    text = text.strip()
    return text if len(text) <= 40 else text[:39] + "…"
