"""Checks that the audit trail is whole, that records are what it leads to, and that files are what was stored."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.apps import apps

from labcal.core import files, triggers
from labcal.core.models import AuditEntry, Record, StoredFile

Values = dict[str, Any]


@dataclass
class Chain:
    length: int = 0
    # The newest seal, which depends on every entry before it.
    head: str = ""
    fault: str = ""


def check_chain(expected_head: str = "") -> Chain:
    """Stops at the first bad entry. `expected_head` is a head noted earlier, which must still be in the chain."""
    chain, seen = Chain(), not expected_head
    for entry in AuditEntry.objects.order_by("id").iterator(2000):
        if not _follows(entry, chain.head):
            chain.fault = (
                f"Entry {entry.pk} ({entry.record_type} {entry.record_id}, at {entry.at}) does not "
                "match its seal: it was changed or added, or the entry before it was removed."
            )
            if not chain.length:
                chain.fault += " It is the first, so the audit key may also be another than the one that sealed it."
            return chain
        chain.length, chain.head = chain.length + 1, entry.seal
        seen |= entry.seal == expected_head
    if not seen:
        chain.fault = (
            f"The head {expected_head} is not in the trail: entries were cut off its end, or it was rewritten."
        )
    return chain


def _follows(entry: AuditEntry, previous_seal: str) -> bool:
    try:
        return entry.seal == entry.seal_after(previous_seal)
    except (ValueError, AttributeError):
        # It holds what we could never have sealed, such as NaN or a time that is none.
        return False


def record_faults() -> Iterator[str]:
    """Call it in a snapshot(), or a record that is saved meanwhile will seem to differ from its trail."""
    for model in apps.get_models():
        if issubclass(model, Record) and not model._meta.proxy:
            yield from _differing(model)


def _replayed(entries: Any) -> dict[int, Values]:
    states: dict[int, Values] = {}
    for pk, action, changes in entries.order_by("id").values_list("record_id", "action", "changes").iterator(2000):
        if action == AuditEntry.Action.DELETED:
            states.pop(pk, None)
        else:
            states.setdefault(pk, {}).update({name: change[-1] for name, change in changes.items()})
    return states


def _differing(model: type[Record]) -> Iterator[str]:
    kind = model._meta.label_lower
    entries, records = AuditEntry.objects.filter(record_type=kind), model._base_manager.order_by("pk")
    states, defaults = _replayed(entries), model().audited_values()
    for record in records.iterator(200):
        if record.pk not in states:
            yield f"{kind} {record.pk} exists, but is not in the trail."
        elif names := _unexplained(record, states.pop(record.pk), defaults):
            yield f"{kind} {record.pk} differs from its trail in: {', '.join(names)}."
    for pk in states:
        yield f"{kind} {pk} is gone, but the trail has no deletion."


def _unexplained(record: Record, state: Values, defaults: Values) -> list[str]:
    def agrees(name: str, value: Any) -> bool:
        if name not in state:
            # Empty from the start, or added with its default by a later migration.
            return value in (None, "") or value == defaults[name]
        return bool(value) == bool(state[name]) if name in record.secret_fields else value == state[name]

    return [name for name, value in record.audited_values().items() if not agrees(name, value)]


def file_faults() -> Iterator[str]:
    intact: dict[str, bool] = {}
    for stored in StoredFile.objects.order_by("id").iterator():
        if stored.sha256 not in intact:
            intact[stored.sha256] = files.is_intact(stored)
        if not intact[stored.sha256]:
            yield f"File {stored.pk} ({stored.name}, kept as {stored.storage_name}) is missing or has changed."


def trigger_faults() -> Iterator[str]:
    for name in triggers.missing():
        yield f"The database trigger {name} is missing. `labcal migrate` puts it back."
