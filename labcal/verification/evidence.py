"""The files that a certificate embeds, and the manifest that says what each is."""

import zlib
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel

from labcal.messages import message
from labcal.verification.errors import Failed, failing_as

if TYPE_CHECKING:
    from pyhanko.pdf_utils.reader import PdfFileReader

MANIFEST = "labcal.json"
MAX_UNPACKED = 200 * 10**6


class Input(BaseModel):
    """A file that a run document names. Without an attachment, its hash stands in for it."""

    name: str
    size: int
    sha256: str
    attachment: str | None


class Stage(BaseModel):
    """The names of two attachments."""

    run: str
    result: str


class Manifest(BaseModel):
    format: Literal["labcal-evidence/1"] = "labcal-evidence/1"
    number: str
    issued_on: str
    laboratory: str
    software: str
    dcc: str
    # Both are empty if the laboratory does not embed its runs.
    stages: dict[str, Stage] = {}
    inputs: list[Input] = []


def read(reader: "PdfFileReader") -> tuple[Manifest, dict[str, bytes]]:
    with failing_as(
        message("The file is signed, but it contains no certificate that this version of labcal can read.")
    ):
        attachments = _attachments(reader.root["/Names"]["/EmbeddedFiles"]["/Names"])
        manifest = Manifest.model_validate_json(attachments[MANIFEST])
    named = [manifest.dcc, *(one.attachment for one in manifest.inputs if one.attachment)]
    named += [name for stage in manifest.stages.values() for name in (stage.run, stage.result)]
    if absent := [name for name in named if name not in attachments]:
        raise Failed(message("The embedded file %(name)s is missing.", name=absent[0]))
    return manifest, attachments


def _attachments(names: Any) -> dict[str, bytes]:
    found, room = {}, MAX_UNPACKED
    for reference in list(names)[1::2]:
        specification = reference.get_object()
        stream = specification["/EF"]["/F"]
        content = zlib.decompressobj().decompress(stream.encoded_data, room) if "/Filter" in stream else stream.data
        if (room := room - len(content)) <= 0:
            raise Failed(message("The embedded files unpack to more than %(limit)s MB.", limit=MAX_UNPACKED // 10**6))
        found[str(specification["/UF"])] = content
    return found
