"""Storing and serving files. A file is named by its SHA-256, so a person's file name never becomes a path."""

import io
import re
from pathlib import PureWindowsPath
from typing import IO, Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.http import FileResponse
from django.utils.translation import gettext

from labcal.core.models import StoredFile
from labcal.core.models.files import sha256_of, store_faults
from labcal.messages import Refused

MEGABYTE = 10**6
DOCUMENT_LIMIT = 50 * MEGABYTE
IMAGE_LIMIT = 5 * MEGABYTE
IMAGE_SIDE_LIMIT = 4000


def plain_name(name: str) -> str:
    """The last part of the name, without control characters."""
    return re.sub(r"[\x00-\x1f\x7f]", "", PureWindowsPath(name).name)[-255:] or "file"


def store(name: str, content: bytes | IO[bytes] | File, limit: int = DOCUMENT_LIMIT) -> StoredFile:
    """Writes the content and records it. Call it before a write transaction, not inside one: it may be slow."""
    name = plain_name(name)
    file = (
        content if isinstance(content, File) else File(io.BytesIO(content) if isinstance(content, bytes) else content)
    )
    if not file.size:
        raise Refused(gettext("The file “%(name)s” is empty.") % {"name": name})
    if file.size > limit:
        text = gettext("The file “%(name)s” is larger than the limit of %(limit)d MB.")
        raise Refused(text % {"name": name, "limit": limit // MEGABYTE})
    stored = StoredFile(name=name, size=file.size, sha256=sha256_of(file))
    if not is_intact(stored):
        # Either store replaces a damaged file in one step.
        with store_faults():
            default_storage.save(stored.storage_name, file)
    stored.save()
    return stored


def is_intact(stored: StoredFile) -> bool:
    """Whether the storage holds the file, with the recorded hash."""
    try:
        with stored.open() as file, store_faults():
            return sha256_of(File(file)) == stored.sha256
    except FileNotFoundError:
        return False


def store_image(upload: Any) -> StoredFile:
    """Stores a logo or a mark as a PNG that we encoded ourselves, so that a renderer never meets anything else."""
    from PIL import Image, ImageOps

    refusal = Refused(gettext("Use a PNG or JPEG image of at most 5 MB and 4,000 pixels per side."))
    if upload.size > IMAGE_LIMIT:
        raise refusal
    encoded = io.BytesIO()
    try:
        with Image.open(upload, formats=["PNG", "JPEG"]) as image:
            if max(image.size) > IMAGE_SIDE_LIMIT:
                raise refusal
            upright = ImageOps.exif_transpose(image).convert("RGBA")
            upright.thumbnail((1200, 1200))
            upright.save(encoded, "PNG")
    except (OSError, SyntaxError, Image.DecompressionBombError):
        raise refusal from None
    return store(f"{PureWindowsPath(upload.name).stem}.png", encoded.getvalue())


def download(stored: StoredFile, name: str = "") -> FileResponse:
    """The file as an attachment, never shown in the browser as our own page. The caller has checked permission."""
    return attachment(stored.open(), name or stored.name)


def attachment(content: bytes | IO[bytes], name: str) -> FileResponse:
    stream = io.BytesIO(content) if isinstance(content, bytes) else content
    response = FileResponse(stream, as_attachment=True, filename=plain_name(name))
    response["Cache-Control"] = "private, no-store"
    return response
