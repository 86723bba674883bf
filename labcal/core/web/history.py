"""Audit entries for reading: which field, from what, to what."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.apps import apps
from django.core.exceptions import FieldDoesNotExist
from django.db.models import DateTimeField, Field, Model
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.text import capfirst
from django.utils.translation import gettext

from labcal.core.formats import MISSING, number
from labcal.core.models import AuditEntry


@dataclass(frozen=True)
class Difference:
    label: str
    old: str
    new: str


Names = dict[tuple[Any, Any], str]


def names_in(entries: Iterable[AuditEntry]) -> Names:
    """What the records that these entries refer to are called, by model and id. It takes one query for each model."""
    ids: dict[Any, set[int]] = defaultdict(set)
    for entry in entries:
        for name, values in entry.changes.items():
            if (field := _field(entry, name)) and field.related_model:
                ids[field.related_model].update(value for value in values if isinstance(value, int))
    found = ((model, model._base_manager.in_bulk(wanted)) for model, wanted in ids.items())
    return {(model, pk): str(record) for model, records in found for pk, record in records.items()}


def differences(entry: AuditEntry, names: Names | None = None) -> list[Difference]:
    """One for each changed field; inside a JSON field, one for each changed value."""
    names = names_in([entry]) if names is None else names
    return [
        Difference(" › ".join([_label(field, name), *path]), _shown(field, old, names), _shown(field, new, names))
        for name, (before, after) in entry.changes.items()
        for field in [_field(entry, name)]
        for path, old, new in _walk(before, after, ())
    ]


def _field(entry: AuditEntry, name: str) -> Field | None:
    try:
        field = entry.record_model._meta.get_field(name) if entry.record_model else None
    except FieldDoesNotExist:
        return None
    return field if isinstance(field, Field) else None


def _label(field: Field | None, name: str) -> str:
    return str(capfirst(field.verbose_name)) if field else name


def _parts(value: Any) -> dict[str, Any] | None:
    """A JSON value's parts by name; None for a value that is shown whole."""
    if isinstance(value, dict):
        return value
    if isinstance(value, list) and any(isinstance(item, dict | list) for item in value):
        return {str(position): item for position, item in enumerate(value, 1)}
    return None


def _walk(old: Any, new: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any, Any]]:
    old_parts, new_parts = _parts(old), _parts(new)
    if old_parts is None and new_parts is None:
        if old != new and (old or new or 0 in (old, new)):
            yield path, old, new
        return
    for key in {**(old_parts or {}), **(new_parts or {})}:
        yield from _walk((old_parts or {}).get(key), (new_parts or {}).get(key), (*path, key.replace("_", " ")))


def _shown(field: Field | None, value: Any, names: Names) -> str:
    if value in (None, "", []):
        return MISSING
    if isinstance(value, list):
        return "; ".join(_shown(None, item, names) for item in value)
    if isinstance(value, bool):
        return gettext("Yes") if value else gettext("No")
    if field and field.related_model:
        return names.get((field.related_model, value), f"#{value}")
    if isinstance(field, DateTimeField):
        return date_format(timezone.localtime(datetime.fromisoformat(value)), "DATETIME_FORMAT")
    if field and field.choices:
        return str(dict(field.flatchoices).get(value, value))
    return number(value) if isinstance(value, float) else str(value)


def changed_fields(entry: AuditEntry) -> str:
    if entry.action != AuditEntry.Action.CHANGED:
        return ""
    return ", ".join(_label(_field(entry, name), name) for name in entry.changes)


def owner_of(entry: AuditEntry) -> Model | None:
    """The record on whose page the entry is shown, if it still exists."""
    try:
        return apps.get_model(entry.owner_type)._base_manager.filter(pk=entry.owner_id).first()
    except LookupError:
        return None
