"""Figures and messages as the reader's language writes them."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.formats import date_format, get_format
from django.utils.translation import gettext

from labcal import units
from labcal.messages import Message, translate

MISSING = "—"


def typed_number(value: float | str) -> str:
    """A number as the person would type it: their decimal mark, no exponent unless it is tiny or huge."""
    if not isinstance(value, str):
        plain = value == 0 or 1e-6 <= abs(value) < 1e15
        value = format(Decimal(repr(value + 0.0)).normalize(), "f") if plain else repr(value)
    return value.replace(".", get_format("DECIMAL_SEPARATOR"))


def number(value: float | str | None, unit: str = "") -> str:
    """A figure for reading, with a real minus sign. Pass a result's `reported` string: this does no rounding."""
    if value is None:
        return MISSING
    return units.with_unit(typed_number(value).replace("-", "−"), unit)


def span(low: float | str | None, high: float | str | None, unit: str) -> str:
    if low is None and high is None:
        return ""
    if low == high:
        return number(low, unit)
    if low is None:
        return gettext("at most %(high)s") % {"high": number(high, unit)}
    if high is None:
        return gettext("at least %(low)s") % {"low": number(low, unit)}
    return gettext("%(low)s to %(high)s") % {"low": number(low, unit), "high": number(high, unit)}


def in_active_language(text: str) -> str:
    """A message translated, with the reader's decimal mark and dates. Any other text stays as it is."""
    return str(translate(text, gettext, get_format("DECIMAL_SEPARATOR"), _local_moment))


def _local_moment(text: str) -> str:
    """A time of day or an elapsed time stays as it is."""
    if found := re.fullmatch(r"(\d{4}-\d\d-\d\d)[T ]([-+\d:.]+)", text):
        try:
            return f"{date_format(date.fromisoformat(found[1]), 'SHORT_DATE_FORMAT')} {typed_number(found[2])}"
        except ValueError:
            return text
    return text


def stored_message(stored: Mapping[str, Any]) -> str:
    """A result's label or notice in the active language."""
    return in_active_language(Message.from_json(stored))
