from typing import Any

from allauth.account.adapter import get_adapter
from django import forms
from django.utils.translation import gettext_lazy as _

from labcal.core.models import User
from labcal.core.web.fields import long_text
from labcal.core.web.forms import ActionForm


class SeenForm(ActionForm):
    """Carries the version of the run that was on the person's screen."""

    version = forms.IntegerField(widget=forms.HiddenInput, required=False, min_value=1)


class SubmitForm(SeenForm):
    comment = long_text(_("Note for the signatory"), 2000)


class ReturnForm(SeenForm):
    comment = long_text(_("What must be corrected"), 2000, required=True)


class IssueForm(SeenForm):
    fingerprint = forms.CharField(widget=forms.HiddenInput, required=False, max_length=64)
    password = forms.CharField(
        label=_("Your password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
        help_text=_("Your password is your signature."),
    )

    def __init__(self, *args: Any, user: User, **options: Any) -> None:
        super().__init__(*args, **options)
        self.user = user

    def clean_password(self) -> None:
        # Wrong guesses count towards the same limit as those on the sign-in page.
        if not get_adapter().reauthenticate(self.user, self.cleaned_data["password"]):
            raise forms.ValidationError(_("The password is incorrect."))


class ReasonForm(ActionForm):
    reason = long_text(_("Reason"), 1000, required=True, help_text=_("The customer will read this."))
