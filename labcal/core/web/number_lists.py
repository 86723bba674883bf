"""Lists of numbers as people type them. A comma may be a decimal mark or a separator, so some lists need a question."""

import re

from django.utils.formats import get_format
from django.utils.translation import gettext

from labcal.readers.numbers import MINUS_SIGNS, shortened

# Not the thin and no-break spaces, which group one number's digits.
_BETWEEN_NUMBERS = re.compile(r",?\s+|;", re.ASCII)
_SIGN = f"[-+{MINUS_SIGNS}]?"
_NUMBER = rf"{_SIGN}[0-9]+(?:\.[0-9]+)?"


def parts_of(text: str) -> list[str]:
    return [part for part in _BETWEEN_NUMBERS.split(text) if part.strip()]


def question_about(text: str) -> str:
    """Asks for the list in a form that has one meaning. Empty if it has one already."""
    parts = parts_of(text)
    # Where something else separates the numbers, and does so consistently, a comma is a decimal mark.
    has_separator = ";" in text or (len(parts) > 1 and all("," in part for part in parts))
    for part in parts:
        names = {"typed": shortened(part), "several": shortened(part.replace(",", "; "))}
        if _could_be_thousands(part):
            one = re.sub("[.,]", ".", part).rstrip("0").rstrip(".")
            question = gettext("“%(typed)s” can be read in two ways. Write either %(large)s or %(small)s.")
            return question % {**names, "large": re.sub("[.,]", "", part), "small": one}
        if not re.fullmatch(rf"{_NUMBER}(?:,{_NUMBER})+", part):
            continue
        if not re.fullmatch(rf"{_SIGN}[0-9]+,[0-9]+", part):
            if not (has_separator and _is_grouped(part)):
                return gettext("Separate the numbers in “%(typed)s” with semicolons: %(several)s") % names
        elif not has_separator and not _is_clearly_decimal(part.partition(",")[2], len(parts)):
            question = gettext(
                "“%(typed)s” can be one number or two. For two numbers, write “%(several)s”. For one, write “%(one)s”."
            )
            return question % {**names, "one": shortened(part.replace(",", ".").rstrip("0").rstrip("."))}
    return ""


def _could_be_thousands(part: str) -> bool:
    """A furnace's set point, written with the mark that groups digits in the reader's language."""
    mark = "." if get_format("DECIMAL_SEPARATOR") == "," else ","
    return bool(re.fullmatch(rf"[1-3][{mark}][0-9]{{2}}0", part))


def _is_grouped(part: str) -> bool:
    return bool(re.fullmatch(rf"{_SIGN}[0-9]{{1,3}}(?:,[0-9]{{3}}\.[0-9]+|\.[0-9]{{3}},[0-9]+)", part))


def _is_clearly_decimal(fraction: str, count: int) -> bool:
    """No second number starts as 05 does. And 36,5 is usual with a decimal comma, or beside other numbers."""
    is_tenths = len(fraction) == 1 and fraction != "0"
    is_usual = count > 1 or get_format("DECIMAL_SEPARATOR") == ","
    return (len(fraction) > 1 and fraction[0] == "0") or (is_tenths and is_usual)
