"""Inviting a customer's people."""

from django.core.signing import BadSignature
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext

from certificates.portal.models import LETTER, Invitation, link_signer, new_expiry, new_nonce
from labcal.core import address, mail
from labcal.core.attribution import attributed
from labcal.core.errors import Conflict
from labcal.core.folding import with_same
from labcal.core.models import Laboratory, User
from labcal.core.people.services import set_password
from labcal.core.permissions import Role
from labcal.core.services import change, validate_and_save
from labcal.core.transactions import write_transaction
from labcal.messages import Refused

PERMISSION = "customers.edit"


def invite(actor: User, invitation: Invitation) -> Invitation:
    with change(actor, PERMISSION):
        invitation.language = invitation.language or invitation.customer.language
        _require_no_account(invitation)
        unsettled = invitation.customer.invitations.filter(person=None, revoked_at=None)
        if with_same(unsettled, "email", invitation.email):
            raise Refused(gettext("This address has already been invited. Renew that invitation instead."), "email")
        return _sent(validate_and_save(invitation))


def resend(actor: User, invitation: Invitation) -> Invitation:
    """With a new link and a new term. The earlier link stops working."""
    with change(actor, PERMISSION):
        invitation = _unsettled(invitation)
        _require_no_account(invitation)
        invitation.nonce, invitation.expires_at = new_nonce(), new_expiry()
        invitation.save()
        return _sent(invitation)


def revoke(actor: User, invitation: Invitation) -> Invitation:
    with change(actor, PERMISSION):
        invitation = _unsettled(invitation)
        invitation.revoked_at = timezone.now()
        invitation.save()
    return invitation


def open_link(invitation: Invitation) -> str | None:
    return invitation.link if invitation.can_be_accepted else None


def link_to_pass_on(invitation: Invitation) -> str | None:
    """Where mail works, only the person who is invited gets the link."""
    return None if _can_be_mailed() else open_link(invitation)


def opened_by(key: str) -> Invitation | None:
    """The invitation whose link ends in this key, if it can still be accepted."""
    try:
        invitation = Invitation.objects.filter(nonce=link_signer().unsign(key)).first()
    except BadSignature:
        return None
    return invitation if invitation and invitation.can_be_accepted else None


def accept(key: str, username: str, full_name: str, password: str) -> User:
    person = User(username=username, full_name=full_name, roles=[Role.CUSTOMER.value])
    set_password(person, password)
    with write_transaction():
        invitation = opened_by(key)
        if invitation is None:
            raise Conflict(gettext("This link no longer works."))
        _require_no_account(invitation)
        person.customer, person.email, person.language = invitation.customer, invitation.email, invitation.language
        # Someone else may be signed in at this browser, and it is not their doing.
        with attributed(user=None):
            invitation.person = validate_and_save(person)
        with attributed(user=person):
            invitation.save()
    return person


def _require_no_account(invitation: Invitation) -> None:
    """A deactivated account counts: only an administrator may let its holder back in."""
    if with_same(invitation.customer.people.all(), "email", invitation.email):
        text = gettext("This address already has an account for this customer. An administrator can change it.")
        raise Refused(text, "email")


def _unsettled(invitation: Invitation) -> Invitation:
    stored = Invitation.objects.get(pk=invitation.pk)
    if stored.is_settled:
        raise Conflict(gettext("This invitation has already been accepted or revoked."))
    return stored


def _can_be_mailed() -> bool:
    return mail.is_available() and address.is_usable()


def _sent(invitation: Invitation) -> Invitation:
    if _can_be_mailed():
        mail.send(LETTER, invitation.email, invitation.language, id=invitation.pk, version=invitation.version)
    return invitation


@mail.composer(LETTER)
def _letter(id: int, version: int) -> mail.Letter | None:
    invitation = Invitation.objects.get(pk=id)
    if invitation.version != version or not invitation.can_be_accepted:
        return None
    values = {
        "laboratory": mail.one_line(Laboratory.current()),
        "customer": mail.one_line(invitation.customer),
        "time": date_format(timezone.localtime(invitation.expires_at), "DATETIME_FORMAT"),
    }
    opening = gettext(
        "%(laboratory)s invites you to follow the calibrations of %(customer)s and to download their certificates. "
        "Choose your password here:"
    )
    closing = gettext("The link works once, until %(time)s. If you did not expect this message, ignore it.")
    paragraphs = [opening % values, invitation.link, closing % values]
    return mail.Letter(gettext("Your invitation to the customer portal"), paragraphs)
