"""Sends the link to reset a password, in such a way that the visitor learns nothing of who has an account."""

import logging

from allauth.account.forms import EmailAwarePasswordResetTokenGenerator
from allauth.account.utils import user_pk_to_url_str
from django.conf import settings
from django.db import connections
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext

from labcal.core import background, mail
from labcal.core.folding import with_same
from labcal.core.models import User

logger = logging.getLogger(__name__)

# No task: a visitor is not to add rows that are kept for good, and whoever misses the link asks again.
_sender = background.Pool(1, "labcal-reset")


class LinkKeys(EmailAwarePasswordResetTokenGenerator):
    # Not the usual salt, so that no link of 0.1.0 works: it may have gone to a look-alike address.
    key_salt = "labcal.password_reset"


def request_link(address: str) -> None:
    """Returns at once. Waiting for the mail server would show that the address has an account."""
    language = translation.get_language()
    if settings.LABCAL_TASK_RUNNER == "manual":
        _send_links(address, language)
    else:
        _sender.submit(_send_links, address, language)
        _sender.submit(connections.close_all)


def _send_links(address: str, language: str | None) -> None:
    try:
        for person in with_same(User.objects.filter(is_active=True), "email", address):
            with translation.override(person.language or language):
                # To the stored address, never to the one that was typed.
                mail.message(person.email, _letter(person)).send()
    except Exception as error:
        logger.error("The mail server did not take a link to reset a password: %s", error)


def _letter(person: User) -> mail.Letter:
    key = [user_pk_to_url_str(person), LinkKeys().make_token(person)]
    opening = gettext(
        "Someone asked to reset the password of your account, %(username)s. To choose a new one, open this link:"
    )
    paragraphs = [
        opening % {"username": person.username},
        settings.LABCAL_URL + reverse("account_reset_password_from_key", args=key),
        gettext("If it was not you, do nothing: your password stays as it is."),
    ]
    return mail.Letter(gettext("Reset your password"), paragraphs)
