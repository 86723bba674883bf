"""Evaluates a certificate's embedded run again."""

import hashlib
import json
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from labcal.messages import Refused, message
from labcal.verification.comparison import figures
from labcal.verification.corrections import Effect, Reevaluation, evaluate_as_then
from labcal.verification.errors import Failed, failing_as
from labcal.verification.evidence import Input, Manifest


def recalculate(manifest: Manifest, attachments: Mapping[str, bytes], folder: Path | None) -> dict[str, Any]:
    found: dict[str, Any] = {"compared": 0, "differences": [], "tolerated": [], "absent_files": [], "corrections": []}
    if not manifest.stages:
        return {"status": "not_embedded", **found}
    with tempfile.TemporaryDirectory(prefix="labcal-") as scratch:
        paths = {}
        for index, one in enumerate(manifest.inputs):
            if one.attachment:
                paths[one.name] = Path(scratch, f"{index}{Path(one.attachment).suffix[:20]}")
                paths[one.name].write_bytes(attachments[one.attachment])
                if not _matches(paths[one.name], one):
                    raise Failed(message("The embedded file %(name)s does not have its stated hash.", name=one.name))
            elif folder:
                paths[one.name] = _in_folder(folder, one)
            else:
                found["absent_files"].append(one.model_dump(exclude={"attachment"}))
        if found["absent_files"]:
            return {"status": "files_not_embedded", **found}
        for stage, names in manifest.stages.items():
            with failing_as(message("The embedded run or its result cannot be read.")):
                certified = json.loads(attachments[names.result])
                again = _evaluate(json.loads(attachments[names.run]), certified, paths)
                found["corrections"] += [_noted(stage, effect) for effect in again.effects]
                for figure in figures(certified, again.as_then):
                    found["compared"] += 1
                    if figure.certified != figure.found:
                        entry = {"stage": stage, "key": figure.key, "certified": figure.certified}
                        found["tolerated" if figure.agrees else "differences"].append(entry | {"found": figure.found})
    if not found["compared"]:
        raise Failed(message("The embedded result contains no certified values."))
    return {"status": "differs" if found["differences"] else "agrees", **found}


def _noted(stage: str, effect: Effect) -> dict[str, Any]:
    return {
        "stage": stage,
        "code": effect.correction.code,
        "version": effect.correction.version,
        "fault": str(effect.correction.fault),
        "differences": [{"key": one.key, "certified": one.certified, "found": one.found} for one in effect.differences],
        "refusal": str(effect.refusal) if effect.refusal else None,
    }


def _evaluate(document: Any, result: Any, paths: Mapping[str, Path]) -> Reevaluation:
    def find(name: str) -> Path:
        if name not in paths:
            raise Refused(message("The file %(name)s was not sent with the document.", name=name))
        return paths[name]

    try:
        return evaluate_as_then(document, result, find)
    except Refused as refusal:
        text = message("This version of labcal cannot evaluate the embedded run: %(reason)s", reason=str(refusal))
        raise Failed(text) from None


def _matches(path: Path, wanted: Input) -> bool:
    if not path.is_file() or path.stat().st_size != wanted.size:
        return False
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == wanted.sha256


def _in_folder(folder: Path, wanted: Input) -> Path:
    """By its hash, so a file may have been renamed, and no name in a PDF becomes a path."""
    try:
        found = next((path for path in folder.iterdir() if _matches(path, wanted)), None)
    except OSError as error:
        raise Refused(
            message("%(name)s cannot be read: %(reason)s.", name=str(folder), reason=error.strerror)
        ) from None
    if found is None:
        raise Failed(message("No file in the folder has the hash that was certified for %(name)s.", name=wanted.name))
    return found
