from collections.abc import Callable
from contextlib import nullcontext
from functools import wraps

from allauth.account.views import reauthenticate
from allauth.mfa.base import views as codes
from allauth.mfa.recovery_codes import views as recovery
from allauth.mfa.totp import views as app
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.urls import path
from django.views.decorators.cache import never_cache

from labcal.core.second_factor import services, views

HOME = "account/second-factor/"


def _audited(view: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    @wraps(view)
    def in_one_transaction(request: HttpRequest) -> HttpResponse:
        with services.logged_change(request.user.pk) if request.method == "POST" else nullcontext():
            return view(request)

    return in_one_transaction


urlpatterns = [
    path("sign-in/code/", login_not_required(_audited(codes.authenticate)), name="mfa_authenticate"),
    path("account/confirm/", reauthenticate, name="account_reauthenticate"),
    path("account/confirm/code/", _audited(codes.reauthenticate), name="mfa_reauthenticate"),
    path(HOME, views.SecondFactor.as_view(), name="mfa_index"),
    path(f"{HOME}set-up/", never_cache(_audited(app.activate_totp)), name="mfa_activate_totp"),
    path(f"{HOME}remove/", _audited(app.deactivate_totp), name="mfa_deactivate_totp"),
    path(f"{HOME}recovery-codes/", recovery.view_recovery_codes, name="mfa_view_recovery_codes"),
    path(f"{HOME}recovery-codes/new/", _audited(recovery.generate_recovery_codes), name="mfa_generate_recovery_codes"),
    path("people/<int:pk>/reset-second-factor/", views.ResetSecondFactor.as_view(), name="second-factor-reset"),
]
