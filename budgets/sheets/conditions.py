"""The fields that a procedure and its runs have alike."""

from collections.abc import Iterator, Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labcal.core.web.fields import NumberField, TemperatureField
from labcal.core.web.paths import lookup
from labcal.messages import Problem

TRIALS = [("100000", "100 000"), ("1000000", "1 000 000"), ("10000000", "10 000 000")]


def room_fields() -> dict[str, forms.Field]:
    return {
        "room.temperature.low": TemperatureField(_("Lowest temperature")),
        "room.temperature.high": TemperatureField(_("Highest temperature")),
        "room.humidity.low": NumberField(_("Lowest humidity"), "%", at_least=0, at_most=100),
        "room.humidity.high": NumberField(_("Highest humidity"), "%", at_least=0, at_most=100),
    }


def check_room(value: Mapping[str, Any]) -> Iterator[Problem]:
    for quantity in ("temperature", "humidity"):
        low, high = (lookup(value, f"room.{quantity}.{end}") for end in ("low", "high"))
        if low is not None and high is not None and high < low:
            yield Problem(("room", quantity, "high"), gettext("The highest value is below the lowest."))


def trials_field(label: Any, **options: Any) -> forms.Field:
    return forms.TypedChoiceField(
        label=label, choices=[("", ""), *TRIALS], coerce=int, empty_value=None, required=False, **options
    )
