import secrets

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext

from labcal.core.models import ApiToken, User
from labcal.core.permissions import Role, require
from labcal.core.services import change, validate_and_save
from labcal.messages import Problem, Refused


def set_password(person: User, password: str) -> None:
    try:
        validate_password(password, person)
    except ValidationError as error:
        raise Refused.because(Problem(("password",), text) for text in error.messages) from None
    person.set_password(password)


def save_person(actor: User, person: User, password: str = "") -> User:
    """An empty password leaves the old one; a new person without one can use tokens but cannot sign in."""
    require(actor, "laboratory.manage")
    if password:
        set_password(person, password)
    elif not person.password:
        person.set_unusable_password()
    with change(actor, "laboratory.manage"):
        stored = User.objects.filter(pk=person.pk).first()
        validate_and_save(person)
        if stored and stored.reach != person.reach:
            # They are in the programs of the customer whom the person has left.
            for token in person.tokens.filter(revoked_at=None):
                revoke_token(actor, token)
        if not User.objects.filter(is_active=True, roles__icontains=Role.ADMINISTRATOR.value).exists():
            raise Refused(gettext("The laboratory needs at least one administrator who can sign in."), "roles")
    return person


def create_token(actor: User, name: str) -> tuple[ApiToken, str]:
    """A token for the actor, and its secret, which cannot be shown again."""
    secret = secrets.token_urlsafe(32)
    with change(actor, "own.view"):
        return validate_and_save(ApiToken(user=actor, name=name, digest=ApiToken.digest_of(secret))), secret


def revoke_token(actor: User, token: ApiToken) -> None:
    with change(actor, "own.view" if token.user_id == actor.pk else "laboratory.manage"):
        token.refresh_from_db()
        token.revoked_at = token.revoked_at or timezone.now()
        token.save()


def choose_language(actor: User, language: str) -> None:
    with change(actor, "own.view"):
        actor.language = language
        actor.save(update_fields=["language"])
