"""Holds a signatory to the second factor that the laboratory requires, on pages and in the API.

Having one is not enough: the session or token must come from it. Otherwise a session or token that someone got
with the password alone would start to work again as soon as its owner had set up the app.
"""

from collections.abc import Callable
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext
from rest_framework.exceptions import PermissionDenied

from labcal.core.second_factor.services import app_of, is_required
from labcal.core.web.api import authentication

# The session key that holds the id of the app for which this session has given a code.
PROVEN = "second_factor"


class SecondFactorMiddleware(MiddlewareMixin):
    def process_view(self, request: Any, view: Callable[..., Any], *_: Any) -> HttpResponse | None:
        # Public pages need no sign-in, and the API takes no session.
        if not getattr(view, "login_required", True) or not is_required(request.user, request.laboratory):
            return None
        here = request.resolver_match.url_name
        if (app := app_of(request.user)) is None:
            return None if here in ("mfa_activate_totp", "account_reauthenticate") else redirect("mfa_activate_totp")
        if request.session.get(PROVEN) == app.pk or here == "mfa_reauthenticate":
            return None
        return redirect(f"{reverse('mfa_reauthenticate')}?{urlencode({'next': _way_back(request)})}")


def _way_back(request: HttpRequest) -> str:
    return request.get_full_path() if request.method == "GET" else "/"


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate(self, request: Any) -> Any:
        found = super().authenticate(request)
        if found and is_required(found[0], request.laboratory):
            app = app_of(found[0])
            if app is None or found[1].created_at < app.created_at:
                text = gettext(
                    "This laboratory requires signatories to use two-factor authentication. Set it up on your account "
                    "page, then create a new token."
                )
                raise PermissionDenied(text)
        return found
