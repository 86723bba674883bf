"""The answer to a request that met an outage: 503, with the posted form ready to be sent again.

The page needs neither the database nor the session.
"""

import logging
from contextlib import suppress
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext

from labcal.core import outages
from labcal.core.transactions import commits

logger = logging.getLogger(__name__)

HEADERS = {"Retry-After": "30", "Cache-Control": "no-store"}


def answer(request: HttpRequest, error: BaseException | None) -> HttpResponse | None:
    """None unless an outage is behind the error."""
    if error is None or (outage := outages.behind(error)) is None:
        return None
    outages.log(logger, f"A request failed ({outage.status})", error)
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": f"{outage.title}. {outage.advice}"}, status=503, headers=HEADERS)
    context: dict[str, Any] = {"title": outage.title, "advice": outage.advice}
    if request.method == "POST":
        context |= _posted_form(request) | {"may_have_saved": _may_have_saved(request, outage)}
    return HttpResponse(render_to_string("outage.html", context), status=503, headers=HEADERS)


def _may_have_saved(request: HttpRequest, outage: outages.Outage) -> bool:
    """A request may save in several steps, and a connection may be lost just after a commit."""
    before = getattr(request, "commits_before", None)
    return before is not None and (commits.get() != before or outage is outages.UNREACHABLE)


def _posted_form(request: HttpRequest) -> dict[str, Any]:
    """With the CSRF token that came. A new one would vouch for a form from another site."""
    # It may be the upload itself that found no room.
    with suppress(Exception):
        labels = {"oldpassword": gettext("Current password")}
        labels |= dict.fromkeys(("password2", "password_again"), gettext("Repeat the password"))
        typed = [(name, value) for name, values in request.POST.lists() for value in values]
        return {
            "typed": [(name, value) for name, value in typed if "password" not in name or not value],
            "passwords": [
                (name, labels.get(name, gettext("Password"))) for name, value in typed if "password" in name and value
            ],
            "files": [(name, [file.name for file in files]) for name, files in request.FILES.lists()],
        }
    return {}
