"""allauth's forms, fitted to accounts that an administrator keeps."""

from typing import Any

from allauth.account import forms
from django.http import HttpRequest

from labcal.core.folding import caseless
from labcal.core.models import User
from labcal.core.people import password_reset


class SignInForm(forms.LoginForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["password"].help_text = ""
        for field in self.fields.values():
            field.widget.attrs.pop("placeholder", None)
        self.fields["login"].widget.attrs["autofocus"] = True

    def has_no_accounts(self) -> bool:
        return not User.objects.exists()


class ResetPasswordForm(forms.ResetPasswordForm):
    """Only a present address counts. allauth also remembers former ones, which may be someone else's by now."""

    def clean_email(self) -> str:
        """The limit on requests goes by this value, so it is the same for every spelling of an address."""
        return caseless(self.cleaned_data["email"])

    def save(self, request: HttpRequest, **options: Any) -> str:
        password_reset.request_link(self.cleaned_data["email"])
        return self.cleaned_data["email"]
