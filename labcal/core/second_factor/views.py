from collections.abc import Sequence
from typing import Any

from django.urls import reverse_lazy
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labcal.core.models import Laboratory, User
from labcal.core.second_factor import services
from labcal.core.web.editing import FormPage
from labcal.core.web.fields import text
from labcal.core.web.forms import ActionForm
from labcal.core.web.pages import Link, Page


class SecondFactor(Page):
    permission = "own.view"
    template_name = "mfa/index.html"
    title = _("Two-factor authentication")

    def trail(self) -> Sequence[Any]:
        return [Link(_("Your account"), reverse_lazy("account"))]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(
            app=services.app_of(self.user),
            codes_left=services.unused_recovery_codes(self.user),
            is_required=services.is_required(self.user, Laboratory.current()),
            **context,
        )


class ResetForm(ActionForm):
    reason = text(_("Reason, and how you confirmed the person's identity"), 500, required=True)


class ResetSecondFactor(FormPage):
    permission = "laboratory.manage"
    menu = "people"
    form_class = ResetForm
    introduction = _(
        "Their app and recovery codes will stop working. They can then sign in with only their password, and set up a "
        "new app."
    )
    button = _("Reset two-factor authentication")
    done = _("Two-factor authentication has been reset.")

    @cached_property
    def person(self) -> User:
        return self.find(User)

    def get_title(self) -> str:
        return gettext("Reset two-factor authentication for %(person)s") % {"person": self.person}

    def trail(self) -> Sequence[Any]:
        return [Link(_("People"), reverse_lazy("people")), self.person]

    def perform(self) -> User:
        services.reset(self.user, self.person, self.form.cleaned_data["reason"])
        return self.person
