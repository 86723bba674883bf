from collections.abc import Callable
from typing import Any

from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse
from django.utils import timezone, translation
from django.utils.cache import patch_cache_control

from labcal.core.attribution import attributed
from labcal.core.models import Laboratory
from labcal.core.transactions import commits
from labcal.core.web import outage

CONTENT_SECURITY_POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'"
)


class LaboratoryMiddleware:
    """Runs a request in the laboratory's time zone and the person's language, and attributes its changes."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        # The health check has to answer when the database does not.
        if request.path == "/healthz":
            return self.get_response(request)
        response = self._respond(request)
        response.headers.setdefault("Content-Security-Policy", CONTENT_SECURITY_POLICY)
        patch_cache_control(response, private=True)
        return response

    def _respond(self, request: Any) -> HttpResponse:
        try:
            request.laboratory = Laboratory.current()
            if request.user.is_authenticated and request.user.language:
                translation.activate(request.user.language)
        except DatabaseError as error:
            if response := outage.answer(request, error):
                return response
            raise
        request.commits_before = commits.get()
        channel = "api" if request.path.startswith("/api/") else "page"
        with timezone.override(request.laboratory.zone), attributed(user=request.user, channel=channel, reason=""):
            return self.get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return outage.answer(request, error)
