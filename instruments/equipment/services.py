"""What the services of this app check alike."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.utils.translation import gettext

from labcal.core.errors import as_refusal
from labcal.core.models import Record
from labcal.messages import Problem, Refused

R = TypeVar("R", bound=Record)
LONGEST_REASON = 500


def stored_copy(record: R, *fixed: str) -> R | None:
    """The record as it is stored, or None for a new one. Refuses a stale version, and a change to a fixed field."""
    if record._state.adding:
        return None
    stored: Any = type(record).objects.get(pk=record.pk)
    stored.require_version(record.version)
    if changed := [name for name in changed_fields(record, stored) if name in fixed]:
        raise Refused.because(Problem((name,), gettext("This cannot be changed.")) for name in changed)
    return stored


def changed_fields(record: Record, stored: Record) -> list[str]:
    fields = record._meta.concrete_fields
    return [field.name for field in fields if getattr(record, field.attname) != getattr(stored, field.attname)]


def validate_whole(
    record: Record, validators: Mapping[str, Callable[[Any, str], Any]], unchecked: Iterable[str] = ()
) -> None:
    """Validates the record and, by name, its JSON fields. One refusal lists the problems of all."""
    problems = []
    try:
        record.full_clean(exclude=[*validators, *unchecked])
    except ValidationError as error:
        problems += as_refusal(error).problems
    for name, validated in validators.items():
        try:
            setattr(record, name, validated(getattr(record, name), name))
        except Refused as refusal:
            problems += refusal.problems
    if problems:
        raise Refused.because(problems)


def given_reason(reason: str) -> str:
    if not reason.strip():
        raise Refused(gettext("Enter the reason."), "reason")
    if len(reason) > LONGEST_REASON:
        raise Refused(gettext("Use at most %(limit)d characters.") % {"limit": LONGEST_REASON}, "reason")
    return reason.strip()
