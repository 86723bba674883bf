"""Forms for people, their tokens and customers."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labcal.core.models import User
from labcal.core.models.people import languages
from labcal.core.permissions import STAFF, Role
from labcal.core.web.fields import text
from labcal.core.web.forms import ActionForm, RecordForm

ROLE_CHOICES = {
    Role.TECHNICIAN.value: _("Technician: measures, and submits runs for review"),
    Role.SIGNATORY.value: _("Signatory: reviews runs and issues certificates"),
    Role.QUALITY_MANAGER.value: _("Quality manager: manages procedures, standards and nonconformities"),
    Role.ADMINISTRATOR.value: _("Administrator: manages the laboratory's settings and people"),
    Role.CUSTOMER.value: _("Customer: sees one customer's instruments and certificates"),
}


def password_field(label: Any, **options: Any) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "new-password"})
    return text(label, 256, strip=False, widget=widget, **options)


def language_field() -> forms.ChoiceField:
    choices = [("", _("Same as the browser")), *languages()]
    return forms.ChoiceField(label=_("Language of pages"), choices=choices, required=False)


class AccountHolderForm(RecordForm):
    roles = forms.MultipleChoiceField(label=_("Roles"), choices=ROLE_CHOICES, widget=forms.CheckboxSelectMultiple)
    password = password_field(_("Password"), required=True, help_text=_("At least 10 characters."))
    password_again = password_field(_("Repeat the password"))

    def clean(self) -> Any:
        if "password" in self.cleaned_data and self.cleaned_data["password"] != self.cleaned_data.get("password_again"):
            self.add_error("password_again", gettext("The two passwords do not match."))
        return super().clean()


class FirstAccountForm(AccountHolderForm):
    layout = [("", ["username", "full_name", "email", "password", "password_again", "roles"])]
    roles = forms.MultipleChoiceField(
        label=_("Roles"),
        choices={role: label for role, label in ROLE_CHOICES.items() if role in STAFF},
        widget=forms.CheckboxSelectMultiple,
    )

    class Meta(RecordForm.Meta):
        model = User
        fields = ["username", "full_name", "email", "roles"]


class PersonForm(AccountHolderForm):
    layout = [
        (_("Person"), ["full_name", "job_title", "email", "language"]),
        (_("Sign-in"), ["username", "is_active", "password", "password_again"]),
        (_("Permissions"), ["roles", "customer"]),
    ]
    language = language_field()
    password = password_field(
        _("New password"),
        help_text=_(
            "At least 10 characters. Leave empty to keep the current password. People can also set their own by e-mail."
        ),
    )

    class Meta(RecordForm.Meta):
        model = User
        fields = ["username", "full_name", "job_title", "email", "language", "is_active", "roles", "customer"]


class LanguageForm(ActionForm):
    language = language_field()


class TokenForm(ActionForm):
    name = text(_("Purpose of the token"), 100, required=True)
