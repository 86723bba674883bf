"""A person's own account, and the page that makes a laboratory's first."""

from collections.abc import Sequence
from typing import Any

from allauth.account.views import password_change
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse, reverse_lazy
from django.utils.decorators import method_decorator
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache

from labcal.core.models import ApiToken, User
from labcal.core.people import services, setup
from labcal.core.people.forms import FirstAccountForm, LanguageForm, TokenForm
from labcal.core.permissions import STAFF
from labcal.core.web.blocks import Facts
from labcal.core.web.editing import ButtonPage, FormPage
from labcal.core.web.pages import Action, Link, facts_of
from labcal.messages import Refused


class Account(FormPage):
    permission = "own.view"
    template_name = "core/account.html"
    title = _("Your account")
    form_class = LanguageForm

    def actions(self) -> Sequence[Action]:
        return [Action(_("Change password"), reverse("account_change_password"), "own.view")]

    def form_options(self) -> dict[str, Any]:
        return {"initial": {"language": self.user.language}}

    def perform(self) -> str:
        services.choose_language(self.user, self.form.cleaned_data["language"])
        return "account"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        facts = [*facts_of(self.user, "full_name", "username", "email"), (_("Roles"), self.user.role_names)]
        return super().get_context_data(blocks=[Facts("", facts)], tokens=self.user.tokens.all(), **context)


@method_decorator(never_cache, "dispatch")
class NewToken(FormPage):
    permission = "own.view"
    title = _("New API token")
    introduction = _("A program with this token can do everything that you can, in your name.")
    button = _("Create the token")
    form_class = TokenForm
    keeps_draft = False

    def trail(self) -> Sequence[Any]:
        return [Link(_("Your account"), reverse_lazy("account"))]

    def perform(self) -> HttpResponseBase:
        # Shown in the answer itself: a message for the next page would put the secret in a cookie.
        token, secret = services.create_token(self.user, self.form.cleaned_data["name"])
        return render(self.request, "core/token.html", {"title": token.name, "trail": self.trail(), "secret": secret})


class RevokeToken(ButtonPage):
    permission = "own.view"
    model = ApiToken

    def perform(self, record: ApiToken) -> Any:
        services.revoke_token(self.user, record)
        return "account" if record.user_id == self.user.pk else record.user


def change_password(request: HttpRequest) -> HttpResponseBase:
    """Someone without a password has no old one to give, and sets the first through their e-mail."""
    user: Any = request.user
    return password_change(request) if user.has_usable_password() else redirect("account_reset_password")


@login_not_required
@never_cache
def first_account(request: HttpRequest, key: str) -> HttpResponseBase:
    if not setup.opens_setup(key):
        raise Http404
    data = request.POST if request.method == "POST" else None
    nobody = User()
    form = FirstAccountForm(data, user=nobody, initial={"roles": [role.value for role in STAFF]})
    if form.is_valid():
        try:
            login(request, setup.create_first_account(form.instance, form.cleaned_data["password"]))
            return redirect("home")
        except Refused as refusal:
            for problem in refusal.problems:
                form.show(problem)
    return render(request, "core/setup.html", {"title": gettext("Welcome to labcal"), "form": form})
