"""Refusals as API responses: an object from each faulty key to its messages, as for any other invalid input."""

from collections.abc import Iterator
from typing import Any

from django.core.exceptions import RequestDataTooBig
from django.utils.translation import gettext
from rest_framework import exceptions, status, views
from rest_framework.response import Response

from labcal.core.errors import Conflict, explain
from labcal.messages import Path, Problem, Refused


def exception_handler(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, RequestDataTooBig):
        return Response({"detail": gettext("The request is too large.")}, status.HTTP_413_REQUEST_ENTITY_TOO_LARGE)
    if isinstance(error, RecursionError):
        error = exceptions.ParseError(gettext("The request is nested too deeply."))
    if isinstance(error, exceptions.ValidationError):
        error = Refused.because(_problems(error.detail, ()))
    if not isinstance(error, Refused):
        return views.exception_handler(error, context)
    by_key: dict[str, list[str]] = {}
    for problem in error.problems:
        by_key.setdefault(problem.key or "non_field_errors", []).append(explain(problem))
    return Response(by_key, status.HTTP_409_CONFLICT if isinstance(error, Conflict) else status.HTTP_400_BAD_REQUEST)


def _problems(detail: Any, at: Path) -> Iterator[Problem]:
    """The framework nests its messages as the body was nested, and a service's have dotted keys."""
    if isinstance(detail, dict):
        for key, inner in detail.items():
            yield from _problems(inner, at if key == "non_field_errors" else (*at, key))
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _problems(inner, at if isinstance(inner, str) else (*at, index))
    else:
        yield Problem(at, str(detail))
