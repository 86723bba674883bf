"""Takes many files of frames at once. Each is looked at first, and one that is refused does not take the others."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from django.core.files import File
from django.utils.translation import gettext

from budgets.methods.array.names import match_names, natural_order
from budgets.methods.array.sheets import FILE_LIMIT
from budgets.models import Run, RunState
from budgets.runs import services
from budgets.runs.entries import entries_of
from budgets.scope.authorisations import require_authorised
from budgets.scope.models import Duty
from labcal.core import files
from labcal.core.errors import Conflict, explain
from labcal.core.models import StoredFile, User
from labcal.core.permissions import require
from labcal.core.services import change, validate_and_save
from labcal.messages import Refused

# What a run document allows, less the room for "(2) " before a name that is taken.
LONGEST_NAME = 190


@dataclass
class Receipt:
    # For each file that was kept, its row in the stage's `frames`.
    kept: list[dict[str, Any]] = field(default_factory=list)
    # For each that was not, its `file` and a `message` that names it.
    refused: list[dict[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def add_frames(
    actor: User, run: Run, stage: str, uploads: Sequence[File], set_points: Collection[float] = ()
) -> Receipt:
    """Keeps the readable files with the draft and lists them in the stage. `set_points` are by default the stored.

    If `run.version` was the current one, it is so afterwards too.
    """
    require(actor, "runs.edit")
    require_authorised(actor, run.method, Duty.PERFORM)
    _check_room(Run.objects.get(pk=run.pk), uploads)
    receipt, stored = Receipt(), []
    shape = entries_of(run).details["shape"]
    for upload in sorted(uploads, key=lambda upload: natural_order(upload.name or "")):
        name = files.plain_name(upload.name or "")
        try:
            _look_at(upload, name, shape)
            stored.append(files.store(name, upload, services.RAW_DATA_LIMIT))
        except Refused as refusal:
            receipt.refused.append({"file": name, "message": explain(refusal.problems[0])})
    if not stored:
        return receipt
    with change(actor, "runs.edit"):
        current = Run.objects.get(pk=run.pk)
        was_current = current.version == run.version
        _list_files(actor, current, stage, stored, set_points, receipt)
    if was_current:
        run.version = current.version
    return receipt


def _check_room(run: Run, uploads: Sequence[File]) -> None:
    """Before anything is parsed, so that the refusal is quick."""
    from labcal.metrology.methods.array.recordings import MAX_BYTES

    if run.state != RunState.DRAFT:
        raise Conflict(gettext("Only a draft can be edited."))
    # A file that is sent again takes no more room.
    kept = set(run.files.values_list("name", "file__size"))
    sizes = [size for _name, size in kept]
    sizes += [upload.size for upload in uploads if (upload.name, upload.size) not in kept]
    if sum(sizes) > MAX_BYTES:
        text = gettext(
            "Nothing was uploaded: the run's files would total %(size)d MB, and the limit is 1 GB. Upload fewer "
            "frames, or remove files that the run no longer uses."
        )
        raise Refused(text % {"size": -(-sum(sizes) // files.MEGABYTE)}, "files")
    if len(sizes) > FILE_LIMIT:
        text = gettext(
            "Nothing was uploaded: a run can have at most %(limit)d files. Put a point's frames in one file."
        )
        raise Refused(text % {"limit": FILE_LIMIT}, "files")


def _look_at(upload: File, name: str, shape: Sequence[int]) -> None:
    from labcal.readers import read_frames

    if len(name) > LONGEST_NAME:
        text = gettext("%(file)s: The name is longer than %(limit)d characters.")
        raise Refused(text % {"file": name, "limit": LONGEST_NAME})
    on_disk = getattr(upload, "temporary_file_path", None)
    read_frames(Path(on_disk()) if on_disk else upload.read(), (shape[0], shape[1]), name=name)


def _list_files(
    actor: User, run: Run, stage: str, stored: Sequence[StoredFile], set_points: Collection[float], receipt: Receipt
) -> None:
    names = [services.attach_file(actor, run, file).name for file in stored]
    readings = getattr(run, stage)
    rows = {row["file"]: row for row in readings.get("frames", ())}
    points = readings.get("points") or run.as_found.get("points", ())
    matched = match_names([file.name for file in stored], set_points or [point["nominal"] for point in points])
    added = []
    for file, name in zip(stored, names, strict=True):
        if name not in rows:
            rows[name] = {"file": name}
            added.append(rows[name])
            # A new recording under an old name is more likely to replace the old one than to add to it.
            if name != file.name and file.name in rows:
                text = gettext(
                    "A different file named %(file)s is already listed, so the new file is saved as “%(name)s”. Enter "
                    "its set point, and remove the row of any file that should not be used."
                )
                receipt.warnings.append(text % {"file": file.name, "name": name})
            elif file.name in matched:
                rows[name]["nominal"] = matched[file.name]
    receipt.kept = [rows[name] for name in dict.fromkeys(names)]
    if added:
        setattr(run, stage, readings | {"frames": [*readings.get("frames", ()), *added]})
        validate_and_save(run)
