"""JSON bodies, refused here if they hold what no database, file or later answer could."""

import json
import re
import sys
from typing import IO, Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.utils.translation import gettext
from rest_framework import parsers

from labcal.messages import Path, Refused

DEEPEST = 32
_NOT_TEXT = re.compile("[\x00\ud800-\udfff]")


class JSONParser(parsers.JSONParser):
    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> dict[str, Any]:
        return read_object(stream)


def read_object(stream: IO[bytes]) -> dict[str, Any]:
    content = stream.read(settings.DATA_UPLOAD_MAX_MEMORY_SIZE + 1)
    if len(content) > settings.DATA_UPLOAD_MAX_MEMORY_SIZE:
        raise RequestDataTooBig
    try:
        value = json.loads(content, object_pairs_hook=_object)
    except Refused:
        raise
    except ValueError as error:
        raise Refused(gettext("This is not valid JSON: %(fault)s") % {"fault": error}) from None
    if not isinstance(value, dict):
        raise Refused(gettext("Send an object."))
    _check(value, ())
    return value


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = {}
    for key, value in pairs:
        if _NOT_TEXT.search(key):
            raise Refused(gettext("A key contains a character that is not text."))
        if key in found:
            raise Refused(gettext("The key “%(key)s” is given twice.") % {"key": key})
        found[key] = value
    return found


def _check(value: Any, at: Path) -> None:
    if len(at) > DEEPEST:
        raise Refused(gettext("The request is nested too deeply."))
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            _check(inner, (*at, key))
    elif isinstance(value, str):
        if _NOT_TEXT.search(value):
            raise Refused(gettext("This value contains a character that is not text."), *at)
    elif value is not None and not abs(value) <= sys.float_info.max:
        raise Refused(gettext("Enter a finite number."), *at)
