from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from certificates.portal.models import Invitation
from labcal.core.models.people import languages
from labcal.core.people.forms import password_field
from labcal.core.web.fields import choice, text
from labcal.core.web.forms import ActionForm, RecordForm


class InvitationForm(RecordForm):
    language = choice(_("Language of pages and e-mails"), languages(), initial="en")

    class Meta(RecordForm.Meta):
        model = Invitation
        fields = ["email", "full_name", "language"]


class AcceptanceForm(ActionForm):
    full_name = text(_("Your name"), required=True)
    username = text(_("Username"), 150, required=True, help_text=_("You will sign in with this."))
    password = password_field(_("Password"), required=True, help_text=_("At least 10 characters."))
    password_again = password_field(_("Repeat the password"), required=True)

    def clean(self) -> Any:
        typed = self.cleaned_data
        if {"password", "password_again"} <= typed.keys() and typed["password"] != typed["password_again"]:
            self.add_error("password_again", gettext("The two passwords do not match."))
        return typed
