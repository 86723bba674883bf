"""The files that go into a certificate's PDF, found only through its frozen content."""

import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from django.utils import translation
from django.utils.translation import gettext

from certificates.content.frozen import Content
from certificates.printing import Attachment
from labcal.core.models import StoredFile
from labcal.messages import Refused
from labcal.verification.evidence import MANIFEST, Input, Manifest, Stage

# Together, so that a certificate can still go by e-mail. It is all or none: a part of the frames evaluates nothing.
MAX_INPUT_BYTES = 5 * 10**6
DCC = "dcc.xml"


def annex_pages(content: Content) -> list[bytes]:
    return [_intact(page) for page in content["annex"]]


def attachments(content: Content, dcc: bytes) -> list[Attachment]:
    issue = content["issue"]
    manifest = Manifest(
        number=issue["number"],
        issued_on=issue["issued_on"],
        laboratory=content["laboratory"]["name"],
        software=content["software"],
        dcc=DCC,
    )
    with translation.override(content["language"]):
        found = [Attachment(DCC, dcc, gettext("Digital Calibration Certificate"), "Alternative")]
        if content["embeds_run"]:
            for stage, result in content["results"].items():
                names = manifest.stages[stage] = Stage(run=f"run-{stage}.json", result=f"result-{stage}.json")
                found += [
                    Attachment(names.run, _json(content["documents"][stage], 1), gettext("Run document"), "Source"),
                    Attachment(names.result, _json(result), gettext("Result of the run"), "Data"),
                ]
            manifest.inputs, embedded = _inputs(content["inputs"])
            found += embedded
        listed = _json(manifest.model_dump(), 1)
        return [*found, Attachment(MANIFEST, listed, gettext("List of the embedded files"), "Supplement")]


def _inputs(stored: Mapping[str, Mapping[str, Any]]) -> tuple[list[Input], list[Attachment]]:
    fits = sum(file["size"] for file in stored.values()) <= MAX_INPUT_BYTES
    listed, embedded = [], []
    for number, (name, file) in enumerate(stored.items(), 1):
        attachment = _attachment_name(name, number) if fits else None
        listed.append(Input(name=name, size=file["size"], sha256=file["sha256"], attachment=attachment))
        if attachment:
            embedded.append(Attachment(attachment, _intact(file), name, "Source"))
    return listed, embedded


def _attachment_name(name: str, number: int) -> str:
    """Its own, so that `labcal evaluate` finds it once unpacked, unless that is unsafe to save or could be ours."""
    if re.fullmatch(r"(?!dcc\.|labcal\.|run-as_|result-as_|input-)\w[\w .,+=-]{0,100}", name, re.ASCII | re.IGNORECASE):
        return name
    return f"input-{number}{re.sub(r'[^.A-Za-z0-9]', '', PurePosixPath(name).suffix)[:10]}"


def _json(value: Any, indent: int | None = None) -> bytes:
    return json.dumps(value, ensure_ascii=False, indent=indent).encode()


def _intact(file: Mapping[str, Any]) -> bytes:
    stored = StoredFile.objects.get(pk=file["id"])
    try:
        content = stored.read()
    except FileNotFoundError:
        content = b""
    if hashlib.sha256(content).hexdigest() != file["sha256"]:
        text = gettext("The stored file “%(name)s” is missing or damaged. Restore it from a backup.")
        raise Refused(text % {"name": stored.name})
    return content
