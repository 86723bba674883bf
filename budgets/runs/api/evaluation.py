"""Evaluates a run document while the caller waits. Nothing is stored."""

import io
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from labcal import metrology
from labcal.core.files import MEGABYTE, plain_name
from labcal.core.web.api.base import Routes
from labcal.core.web.api.parsers import JSONParser, read_object
from labcal.messages import Refused

# A request holds one of the server's few threads until it is answered. Larger work belongs in a run.
MOST_TRIALS = 5 * 10**7
UPLOAD_LIMIT = 200 * MEGABYTE

BINARY = {"type": "string", "format": "binary"}
BODIES = {
    "application/json": {"type": "object", "description": "A run document: see evaluate/schema/."},
    "multipart/form-data": {
        "type": "object",
        "properties": {"document": BINARY, "files": {"type": "array", "items": BINARY}},
        "required": ["document"],
    },
}


class EvaluationRoutes(Routes):
    parser_classes = [JSONParser, MultiPartParser]

    @extend_schema(request=BODIES, responses=OpenApiTypes.OBJECT)
    def evaluate(self, request: Request) -> Response:
        """The result of a run document. If it names files, send it as the part `document`, and them as `files`."""
        is_multipart = request.content_type.startswith("multipart/")
        document: Any = _document_part(request) if is_multipart else request.data
        _require_light(document)
        uploads = [file for part, files in request.FILES.lists() if part != "document" for file in files]
        with TemporaryDirectory(prefix="labcal-evaluate-") as folder:
            paths = _write(uploads, Path(folder))

            def find(name: str) -> Path:
                if plain_name(name) not in paths:
                    raise Refused(gettext("The file %(name)s was not sent with the document.") % {"name": name})
                if named.setdefault(plain_name(name), name) != name:
                    raise Refused(gettext("Two files are named %(name)s. Rename one.") % {"name": plain_name(name)})
                return paths[plain_name(name)]

            # Uploads have no folders, so cold/1.npy and hot/1.npy would otherwise be read as the same file.
            named: dict[str, str] = {}
            return Response(metrology.evaluate(document, files=find))

    @extend_schema(responses=OpenApiTypes.OBJECT)
    def document_schema(self, request: Request) -> Response:
        """The JSON Schema of a run document."""
        return Response(metrology.document_schema())


def _document_part(request: Request) -> dict[str, Any]:
    part: Any = request.FILES.get("document") or request.POST.get("document")
    if not part:
        raise Refused(gettext("Send the run document as the part named document."), "document")
    return read_object(io.BytesIO(part.encode()) if isinstance(part, str) else part)


def _require_light(document: dict[str, Any]) -> None:
    from labcal.metrology.document import MAX_TRIALS, MonteCarlo

    asked = document.get("monte_carlo")
    trials = asked.get("trials", MonteCarlo().trials) if isinstance(asked, dict) else None
    if not isinstance(trials, int | float) or trials > MAX_TRIALS:
        return
    points, inputs = (
        len(part) if isinstance(part := document.get(key), list | dict) else 0 for key in ("points", "inputs")
    )
    # Ten inputs of an equation take about as many random numbers as one point of a calibration.
    most = MOST_TRIALS // max(points, inputs // 10, 1)
    if trials > most:
        text = gettext(
            "Here this document can have at most %(most)d trials. For more, create a run or use labcal evaluate."
        )
        raise Refused(text % {"most": most}, "monte_carlo", "trials")


def _write(uploads: list[UploadedFile], folder: Path) -> dict[str, Path]:
    if sum(upload.size or 0 for upload in uploads) > UPLOAD_LIMIT:
        text = gettext("Here the files can total at most %(limit)d MB. For more, create a run or use labcal evaluate.")
        raise Refused(text % {"limit": UPLOAD_LIMIT // MEGABYTE}, "files")
    paths: dict[str, Path] = {}
    for upload in uploads:
        name = plain_name(upload.name or "")
        if name in paths:
            raise Refused(gettext("Two files are named %(name)s. Rename one.") % {"name": name}, "files")
        # Under its own name, which readers quote in their messages.
        paths[name] = folder / name
        try:
            with paths[name].open("xb") as file:
                file.writelines(upload.chunks())
        except OSError as error:
            text = gettext("The file %(name)s could not be received: %(fault)s.")
            raise Refused(text % {"name": name, "fault": error.strerror}, "files") from None
    return paths
