from typing import Any

from django.utils.translation import gettext
from rest_framework import authentication, exceptions, permissions
from rest_framework.request import Request

from labcal.core.attribution import identify
from labcal.core.models import ApiToken, User
from labcal.core.permissions import require


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[User, ApiToken]:
        tokens = ApiToken.objects.select_related("user")
        try:
            token = tokens.get(digest=ApiToken.digest_of(key), revoked_at=None, user__is_active=True)
        except ApiToken.DoesNotExist:
            raise exceptions.AuthenticationFailed(gettext("This token is unknown, or has been revoked.")) from None
        identify(token.user)
        return token.user, token


class HoldsPermission(permissions.IsAuthenticated):
    """Reading needs the view's `permission`. Changing needs its `change_permission` too, where it has one."""

    def has_permission(self, request: Request, view: Any) -> bool:
        if not super().has_permission(request, view):
            return False
        require(request.user, view.permission)
        if request.method not in permissions.SAFE_METHODS:
            require(request.user, getattr(view, "change_permission", view.permission))
        return True
