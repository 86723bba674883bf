"""Brings an archive into an empty laboratory, all or nothing, with the tables that it was made from."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import IntegrityError, connection
from django.utils import timezone

from labcal.backup import keys, rows, schema
from labcal.backup.archive import Archive, Manifest, Member, damaged, members, too_new
from labcal.core import installation, triggers
from labcal.core.models import StoredFile
from labcal.core.models.files import store_faults
from labcal.core.transactions import write_transaction
from labcal.messages import Refused

# The tasks that reach other people. Archives hold these names, so none may ever be taken off the list.
MESSAGE_TASKS = ("mail.send", "webhooks.deliver")
HELD_BACK = "Held back by a restore: it may have been sent since the backup was made. Try again if it was not."


@dataclass(frozen=True)
class Restored:
    held_messages: int
    keys_set_aside: list[Path]


def restore(archive: Archive, key_files: dict[str, str]) -> Restored:
    """The settings must hold the archive's keys. Migrate afterwards, as after any upgrade."""
    manifest, applied = archive.manifest, schema.applied()
    models = _models_of(manifest)
    if schema.unknown(applied):
        raise Refused("A newer labcal has used this database. Restore with that version, or into a new database.")
    present = schema.all_models(applied)
    _require_no_records(present)
    _require_no_other_files()
    # The commit comes last: keys and files without records are in no one's way, and a second try takes them over.
    with (
        keys.installed(settings.DATA_DIR, key_files) as set_aside,
        _store_changes() as added,
        connection.constraint_checks_disabled(),
        write_transaction(may_pause=True),
    ):
        _require_no_records(present)
        triggers.remove()
        if set(applied) != set(manifest.migrations):
            schema.rebuild(present, manifest.migrations)
        for member in members(archive.path):
            if member.kind == "records":
                rows.load(models[member.subject], manifest.tables[member.subject].columns, member.read())
            elif member.kind == "files":
                _store(member, added)
        _require_whole_references()
        for label, table in manifest.tables.items():
            rows.continue_ids(models[label], table.last_id)
            rows.analyse(models[label])
        held = _hold_messages(models["core.task"])
    return Restored(held, set_aside)


def _models_of(manifest: Manifest) -> schema.Models:
    if unknown := schema.unknown(manifest.migrations):
        raise too_new(f"it has the migration {unknown[0]!r}")
    models = schema.kept(schema.all_models(manifest.migrations))
    expected = {label: sorted(rows.columns(model)) for label, model in models.items()}
    found = {label: sorted(table.columns) for label, table in manifest.tables.items()}
    labels = sorted({*expected, *found})
    if differing := [label for label in labels if expected.get(label) != found.get(label)]:
        raise Refused(f"The archive's table {differing[0]!r} is not what its migrations make in this version.")
    if "core.task" not in models:
        raise damaged("it contains no laboratory")
    return models


def _require_no_records(present: schema.Models) -> None:
    if any(model._base_manager.exists() for model in schema.kept(present).values()):
        raise Refused(
            "This laboratory has data, and a restore overwrites nothing. Restore into an empty one: give a new "
            "folder in LABCAL_DATA_DIR and, on PostgreSQL, a new database in DATABASE_URL."
        )


def _require_no_other_files() -> None:
    """The laboratory's own files may be there already, as when only its database is new."""
    if not installation.is_noted_for_another_laboratory():
        return
    with store_faults():
        folders = [name for name in default_storage.listdir("")[0] if re.fullmatch("[0-9a-f]{2}", name)]
        has_files = any(default_storage.listdir(folder)[1] for folder in folders)
    if has_files:
        raise Refused(
            "This file store has another laboratory's data. Give a new one.",
            "LABCAL_FILES_URL" if settings.LABCAL_FILES_URL else "LABCAL_DATA_DIR",
        )


@contextmanager
def _store_changes() -> Iterator[list[str]]:
    """Notes whose store this now is, and yields a list for the names of added files. A failure undoes both."""
    added: list[str] = []
    try:
        with store_faults(), default_storage.open(installation.NOTE) as file:
            note = file.read()
    except FileNotFoundError:
        note = None
        added.append(installation.NOTE)
    try:
        installation.write_note()
        yield added
    except BaseException:
        # The store may be what failed, and that fault is the one to report.
        with suppress(OSError), store_faults():
            for name in reversed(added):
                default_storage.delete(name)
            if note is not None:
                default_storage.save(installation.NOTE, ContentFile(note))
        raise


def _store(member: Member, added: list[str]) -> None:
    name = StoredFile(sha256=member.subject).storage_name
    with tempfile.SpooledTemporaryFile(2**24, dir=str(settings.DATA_DIR)) as content:
        for chunk in member.chunks:
            content.write(chunk)
        content.seek(0)
        with store_faults():
            if not default_storage.exists(name):
                added.append(name)
            default_storage.save(name, File(content))


def _require_whole_references() -> None:
    try:
        connection.check_constraints()
    except IntegrityError as error:
        raise Refused(f"The archive's records do not fit together: {' '.join(str(error).split())}") from error


def _hold_messages(task: Any) -> int:
    """Other unfinished tasks are safe to repeat, and the server's sweep takes them up."""
    messages = task._base_manager.filter(name__in=MESSAGE_TASKS)
    unsent = messages.exclude(status="done").exclude(status="failed", again_at=None)
    return unsent.update(status="failed", error=HELD_BACK, again_at=None, finished_at=timezone.now())
