from typing import Any

from allauth.mfa.adapter import DefaultMFAAdapter
from django.utils.translation import gettext_lazy as _

from labcal.core.models import Laboratory
from labcal.core.second_factor.services import is_required


class Adapter(DefaultMFAAdapter):
    error_messages = DefaultMFAAdapter.error_messages | {
        "cannot_delete_authenticator": _(
            "This laboratory requires signatories to use two-factor authentication. To move to another device, ask an "
            "administrator to reset it."
        ),
        "incorrect_code": _("That code is not correct, or has been used. Try the next one that the app shows."),
    }

    def get_totp_label(self, user: Any) -> str:
        return str(user.username)

    def get_totp_issuer(self) -> str:
        return str(Laboratory.current())

    def can_delete_authenticator(self, authenticator: Any) -> bool:
        return not is_required(authenticator.user, Laboratory.current())
