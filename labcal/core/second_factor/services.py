"""Who has a second factor, who must, and what the audit trail says of it."""

from collections.abc import Iterator
from contextlib import contextmanager

from allauth.mfa.models import Authenticator
from django.utils.translation import gettext

from labcal.core.models import AuditEntry, Laboratory, User
from labcal.core.permissions import Role
from labcal.core.services import change
from labcal.core.transactions import write_transaction
from labcal.messages import Refused


def app_of(person: User) -> Authenticator | None:
    return Authenticator.objects.filter(user_id=person.pk, type=Authenticator.Type.TOTP).first()


def unused_recovery_codes(person: User) -> int:
    codes = Authenticator.objects.filter(user_id=person.pk, type=Authenticator.Type.RECOVERY_CODES).first()
    return len(codes.wrap().get_unused_codes()) if codes else 0


def is_required(person: User, laboratory: Laboratory) -> bool:
    return laboratory.require_second_factor and Role.SIGNATORY in person.roles


def log(person: User, what: str, old: object, new: object) -> None:
    """The secrets are allauth's rows, which are no records, so the person's history says what became of them."""
    with write_transaction():
        AuditEntry.append(AuditEntry.Action.CHANGED, person, person, {what: [old, new]})


@contextmanager
def logged_change(person_id: int | None) -> Iterator[None]:
    """Keeps allauth's rows and their audit entries, or neither. Its signals for new rows come only after the commit."""
    with write_transaction():
        own = Authenticator.objects.filter(user_id=person_id)
        had = list(own.values_list("pk", flat=True))
        yield
        new = {row.type: row.user for row in own.exclude(pk__in=had)}
        if person := new.get(Authenticator.Type.TOTP):
            log(person, "second factor", False, True)
        elif person := new.get(Authenticator.Type.RECOVERY_CODES):
            log(person, "new recovery codes", None, unused_recovery_codes(person))


def reset(actor: User, person: User, reason: str) -> None:
    """For someone who has lost both the app and the recovery codes."""
    with change(actor, "laboratory.manage", reason):
        if actor.pk == person.pk:
            raise Refused(gettext("Another administrator must reset your two-factor authentication."))
        if not Authenticator.objects.filter(user_id=person.pk).delete()[0]:
            raise Refused(gettext("This person has not set up two-factor authentication."))
        log(person, "second factor", True, False)
