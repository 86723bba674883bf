"""Only staff may send a request with a large body, unless its view says otherwise. A refusal reads none of it."""

from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from typing import Any, cast

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import Resolver404, resolve
from django.utils.translation import gettext
from rest_framework import exceptions

from labcal.core.permissions import may, require
from labcal.core.second_factor.enforcement import PROVEN, TokenAuthentication
from labcal.core.second_factor.services import app_of, is_required

# Far more than any form of a visitor or a customer, and less than waitress holds in memory.
LARGEST_FROM_ANYONE = 500_000
PERMISSION = "records.view"
# A key of the WSGI environment. With it a server asks about a body that it has not taken yet: 100 means "take it".
HEADERS_ONLY = "labcal.headers_only"

# Takes the request, its body's length and the view's keywords. It returns the refusal, or None to take the body.
Gate = Callable[..., HttpResponse | None]


def admitted_by(gate: Gate) -> Callable[[Any], Any]:
    """For a view that takes uploads from others than staff."""

    def mark(view: Any) -> Any:
        view.large_body_gate = gate
        return view

    return mark


class LargeBodyMiddleware:
    """It comes before every process_view, because the CSRF check writes a form's files to the disk."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if (length := _length(request)) > LARGEST_FROM_ANYONE and (refusal := _refusal(request, length)) is not None:
            return refusal
        if request.META.get(HEADERS_ONLY):
            return HttpResponse(status=HTTPStatus.CONTINUE)
        return self.get_response(request)


def _length(request: HttpRequest) -> int:
    """As Django takes it, which reads no further than this."""
    try:
        return int(request.META.get("CONTENT_LENGTH", 0))
    except (TypeError, ValueError):
        return 0


def _refusal(request: HttpRequest, length: int) -> HttpResponse | None:
    with suppress(Resolver404):
        route = resolve(request.path_info)
        if gate := getattr(route.func, "large_body_gate", None):
            return cast(Gate, gate)(request, length, **route.kwargs)
    return _api_refusal(request) if request.path_info.startswith("/api/") else _page_refusal(request)


def _api_refusal(request: HttpRequest) -> HttpResponse | None:
    """The answer that a route would give."""
    tokens = TokenAuthentication()
    try:
        if (found := tokens.authenticate(request)) is None:
            raise exceptions.NotAuthenticated
        require(found[0], PERMISSION)
    except (exceptions.NotAuthenticated, exceptions.AuthenticationFailed) as error:
        return JsonResponse({"detail": str(error)}, status=401, headers={"WWW-Authenticate": tokens.keyword})
    except (exceptions.PermissionDenied, PermissionDenied) as error:
        return JsonResponse({"detail": str(error)}, status=403)
    return None


def _page_refusal(request: Any) -> HttpResponse | None:
    if not _is_signed_in(request):
        title = gettext("You are not signed in")
        advice = gettext("Nothing was saved. Sign in, open the form again and send it once more.")
    elif not may(request.user, PERMISSION):
        title = gettext("You do not have permission to do this")
        advice = gettext("Nothing was saved. Only the laboratory's staff may send this much data at once.")
    else:
        return None
    return render(request, "error.html", {"title": title, "advice": advice}, status=403)


def _is_signed_in(request: Any) -> bool:
    if not request.user.is_authenticated:
        return False
    # The health check gets no laboratory, and takes no body from anyone.
    if not hasattr(request, "laboratory"):
        return False
    if not is_required(request.user, request.laboratory):
        return True
    app = app_of(request.user)
    return app is not None and request.session.get(PROVEN) == app.pk
