"""A check of a run against its procedure. One that fails or is left out needs a recorded deviation."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.utils.translation import gettext
from django_stubs_ext import StrOrPromise

from budgets.sheets.points import counted
from labcal.core.formats import span

if TYPE_CHECKING:
    from budgets.methods.base import Entries


@dataclass(frozen=True)
class Check:
    # The API gives it as the check's `name`, so its English stays as released.
    label: StrOrPromise
    # Both as text with their units. `found` is empty when the check was left out.
    required: StrOrPromise
    found: StrOrPromise
    passed: bool


def within(label: StrOrPromise, values: list[float], low: float | None, high: float | None, unit: str) -> Check:
    """Passes when there are values and all lie within the limits."""
    passed = bool(values) and all((low is None or v >= low) and (high is None or v <= high) for v in values)
    found = span(min(values), max(values), unit) if values else ""
    return Check(label, span(low, high, unit) or gettext("recorded"), found, passed)


def recorded(label: StrOrPromise, value: float | None, unit: str) -> Check:
    return within(label, [] if value is None else [value], None, None, unit)


def readings_per_point(entries: "Entries", *series: str) -> Iterator[Check]:
    """For a method's `checks`: every one of these series has the procedure's number of readings at every point."""
    if least := entries.defaults.get("readings_per_point"):
        counts = [len(counted(point, key)) for point in entries.all_points for key in series]
        yield within(gettext("Readings at each point"), [*counts], least, None, "")
