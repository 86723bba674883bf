"""How django-allauth is fitted to a laboratory: accounts are made by an administrator, never by a visitor."""

from typing import Any

from allauth.account import auth_backends
from allauth.account.adapter import DefaultAccountAdapter
from django.http import HttpRequest
from django.urls import reverse

from labcal.core.folding import caseless
from labcal.core.models import User


class Adapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def get_password_change_redirect_url(self, request: HttpRequest) -> str:
        return reverse("account")

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        """allauth counts for each Host header apart, and a visitor may put any port number into that.

        It counts wrong codes of a second factor in the same place, under keys that no username may spell.
        """
        return f"username:{caseless(credentials.get('username', ''))}"


class Backend(auth_backends.AuthenticationBackend):
    def _authenticate_by_username(self, username: str, password: str) -> Any:
        """allauth leaves a name's case to the database."""
        try:
            return self._check_password(User.objects.get_by_natural_key(username), password)
        except User.DoesNotExist:
            return None
