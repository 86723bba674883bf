"""Error pages. Under /api/v1/ they are JSON, like every other answer there."""

import sys

from django.http import HttpRequest, HttpResponse, HttpResponsePermanentRedirect, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.urls import is_valid_path
from django.utils.translation import gettext

from labcal.core.web import outage


def _answer(request: HttpRequest, status: int, title: str, advice: str) -> HttpResponse:
    if request.path.startswith("/api/v1/"):
        return JsonResponse({"detail": advice}, status=status)
    context = {"title": title, "advice": advice}
    if status in (400, 500):
        # Without the request, so that the page needs neither the session nor the database.
        return HttpResponse(render_to_string("error.html", context), status=status)
    return render(request, "error.html", context, status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    advice = gettext("The request was too large or malformed, or used a host name that this server does not accept.")
    # Django takes a session that it could not save for one that has ended.
    return outage.answer(request, exception) or _answer(request, 400, gettext("The request could not be read"), advice)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    advice = str(exception) or gettext("Ask an administrator for the role that you need.")
    return _answer(request, 403, gettext("You do not have permission to do this"), advice)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/v1/") and not request.path.endswith("/") and is_valid_path(f"{request.path}/"):
        # After Django's own 301, a client repeats a POST or PATCH as a GET, and takes its 200 for success.
        return HttpResponsePermanentRedirect(request.get_full_path(force_append_slash=True), preserve_request=True)
    return _answer(request, 404, gettext("Not found"), gettext("There is nothing at this address."))


def server_error(request: HttpRequest) -> HttpResponse:
    advice = gettext(
        "The error is recorded in the server's log. Try again, and tell an administrator if it keeps happening."
    )
    return outage.answer(request, sys.exception()) or _answer(request, 500, gettext("Something went wrong"), advice)


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    advice = gettext("Nothing was saved. Go back, reload the page and send it again. labcal needs cookies to work.")
    return _answer(request, 403, gettext("The form has expired"), advice)
