"""The first account of an empty laboratory. Only who can read the server's output gets to make it."""

from django.conf import settings
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.translation import gettext

from labcal.core.models import User
from labcal.core.people.services import set_password
from labcal.core.permissions import Role
from labcal.core.services import validate_and_save
from labcal.core.transactions import write_transaction
from labcal.messages import Refused

__all__ = ["setup_url"]


def _key() -> str:
    return salted_hmac("labcal.setup", "first account", algorithm="sha256").hexdigest()[:40]


def setup_url() -> str | None:
    """The link that makes the first account, or None once there is one. People are never deleted."""
    return None if User.objects.exists() else settings.LABCAL_URL + reverse("setup", args=[_key()])


def opens_setup(key: str) -> bool:
    return constant_time_compare(key, _key()) and not User.objects.exists()


def create_first_account(person: User, password: str) -> User:
    if Role.ADMINISTRATOR not in person.roles:
        raise Refused(gettext("The first account has to be an administrator."), "roles")
    set_password(person, password)
    with write_transaction():
        if User.objects.exists():
            raise Refused(gettext("The first account has already been created."))
        return validate_and_save(person)
