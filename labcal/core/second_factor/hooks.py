"""What allauth reports goes to the audit trail and the session, and a person's page shows their second factor."""

from typing import Any

from allauth.mfa import signals
from allauth.mfa.models import Authenticator
from django.dispatch import receiver
from django.http import HttpRequest

from labcal.core.attribution import attributed
from labcal.core.models import User
from labcal.core.second_factor.enforcement import PROVEN
from labcal.core.second_factor.services import app_of, log, unused_recovery_codes
from labcal.core.web import extensions


@receiver(signals.authenticator_added)
def added(request: HttpRequest, authenticator: Authenticator, **_: Any) -> None:
    if authenticator.type == Authenticator.Type.TOTP:
        request.session[PROVEN] = authenticator.pk


@receiver(signals.authenticator_removed)
def removed(authenticator: Authenticator, **_: Any) -> None:
    if authenticator.type == Authenticator.Type.TOTP:
        log(authenticator.user, "second factor", True, False)


@receiver(signals.authenticator_used)
def used(request: HttpRequest, user: User, authenticator: Authenticator, **_: Any) -> None:
    if app := app_of(user):
        request.session[PROVEN] = app.pk
    if authenticator.type == Authenticator.Type.RECOVERY_CODES:
        left = unused_recovery_codes(user)
        with attributed(user=user):
            log(user, "unused recovery codes", left + 1, left)


@extensions.panel(User, "mfa/person.html", 40, "laboratory.manage")
def second_factor(user: User, person: User) -> dict[str, Any]:
    return {"person": person, "app": app_of(person), "may_reset": user.pk != person.pk}
