import hashlib
from typing import Any, ClassVar

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labcal.core.attribution import attributed
from labcal.core.folding import with_same
from labcal.core.models.audit import AuditEntry
from labcal.core.models.base import Record, RecordQuerySet
from labcal.core.permissions import STAFF, Role, may
from labcal.core.transactions import write_transaction
from labcal.messages import Refused


def languages() -> list[tuple[str, str]]:
    return list(settings.LANGUAGES)


class Customer(Record):
    customer_path = "pk"
    search_fields = ("name", "contact", "email")

    name = models.CharField(_("name"), max_length=200, db_index=True)
    address = models.TextField(_("address"), max_length=600, blank=True)
    contact = models.CharField(_("contact person"), max_length=200, blank=True)
    email = models.EmailField(_("e-mail"), blank=True)
    phone = models.CharField(_("telephone"), max_length=50, blank=True)
    language = models.CharField(_("language of certificates"), max_length=10, choices=languages, default="en")

    class Meta:
        ordering = ["name", "id"]
        verbose_name = _("customer")
        verbose_name_plural = _("customers")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("customer", args=[self.pk])


class UserManager(BaseUserManager["User"]):
    def get_queryset(self) -> RecordQuerySet["User"]:
        return RecordQuerySet(self.model, using=self._db)

    def for_user(self, user: Any) -> RecordQuerySet["User"]:
        return self.get_queryset().for_user(user)

    def get_by_natural_key(self, username: str | None) -> "User":
        """Apart from case. Two older accounts whose names differ only in that each go by their exact spelling."""
        found = with_same(self.all(), "username", username or "")
        if len(found) > 1:
            found = [person for person in found if person.username == self.model.normalize_username(username or "")]
        if not found:
            raise self.model.DoesNotExist
        return found[0]

    def create_user(self, username: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(username=username, **fields)
        user.set_password(password)
        user.save()
        return user

    def create_superuser(self, username: str, password: str | None = None, **fields: Any) -> "User":
        return self.create_user(username, password, roles=[Role.ADMINISTRATOR.value], **fields)


class User(Record, AbstractBaseUser):
    USERNAME_FIELD = "username"
    EMAIL_FIELD = "email"
    REQUIRED_FIELDS = ["email"]
    search_fields = ("username", "full_name", "email")
    secret_fields = ("password",)
    unversioned_fields = ("last_login",)

    username = models.CharField(_("username"), max_length=150, unique=True, validators=[UnicodeUsernameValidator()])
    full_name = models.CharField(
        _("full name"), max_length=200, blank=True, help_text=_("As it should appear on certificates.")
    )
    job_title = models.CharField(_("job title"), max_length=100, blank=True)
    email = models.EmailField(_("e-mail"), blank=True)
    roles = models.JSONField(_("roles"), default=list)
    customer = models.ForeignKey(
        Customer,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="people",
        verbose_name=_("customer"),
        help_text=_("For the customer role: the customer whose records this person can see."),
    )
    language = models.CharField(_("language of pages"), max_length=10, choices=languages, blank=True)
    is_active = models.BooleanField(
        _("can sign in"),
        default=True,
        help_text=_("Clear this box when someone leaves. Their name stays in the records."),
    )

    objects: ClassVar[UserManager] = UserManager()

    class Meta:
        ordering = ["username"]
        verbose_name = _("person")
        verbose_name_plural = _("people")

    def __str__(self) -> str:
        return self.full_name or self.username

    def save(self, **options: Any) -> None:
        with write_transaction():
            if self._takes_a_username_in_use():
                raise Refused(gettext("That username is taken."), "username")
            super().save(**options)

    def get_absolute_url(self) -> str:
        return reverse("person", args=[self.pk])

    def _takes_a_username_in_use(self) -> bool:
        if User.objects.filter(pk=self.pk, username=self.username).exists():
            return False
        return bool(with_same(User.objects.exclude(pk=self.pk), "username", self.username))

    @property
    def name_and_username(self) -> str:
        return f"{self.full_name} ({self.username})" if self.full_name else self.username

    @property
    def is_staff(self) -> bool:
        return not STAFF.isdisjoint(self.roles)

    @property
    def is_customer(self) -> bool:
        return Role.CUSTOMER in self.roles and self.customer_id is not None

    @property
    def reach(self) -> str:
        """Whose records the person sees. Sessions and tokens do not outlast a change to it."""
        return "all" if self.is_staff else str(self.customer_id) if self.is_customer else "none"

    def get_session_auth_hash(self) -> str:
        return f"{super().get_session_auth_hash()} {self.reach}"

    @property
    def role_names(self) -> str:
        return ", ".join(str(role.label) for role in Role if role in self.roles)

    def _log(self, action: str, changes: dict[str, list[Any]]) -> None:
        if changes.keys() != {"last_login"}:
            return super()._log(action, changes)
        with attributed(user=self):
            return super()._log(AuditEntry.Action.SIGNED_IN, changes)

    def clean(self) -> None:
        super().clean()
        if self._takes_a_username_in_use():
            raise ValidationError({"username": _("That username is taken.")})
        if not isinstance(self.roles, list) or any(role not in Role.values for role in self.roles):
            raise ValidationError({"roles": _("Choose from the five roles.")})
        if Role.CUSTOMER in self.roles and self.customer_id is None:
            raise ValidationError({"customer": _("Choose the customer whose records this person may see.")})
        if self.customer_id is not None and self.is_staff and Role.CUSTOMER not in self.roles:
            text = _(
                "Staff see every customer's records. Assign the customer role to this person, or choose no customer."
            )
            raise ValidationError({"customer": text})


class TokenQuerySet(RecordQuerySet["ApiToken"]):
    def for_user(self, user: Any) -> "TokenQuerySet":
        if not user.is_active:
            return self.none()
        return self.all() if may(user, "laboratory.manage") else self.filter(user=user)


class ApiToken(Record):
    """Only the hash is kept. A token is 256 random bits, so a fast hash is enough."""

    owner_field = "user"
    secret_fields = ("digest",)

    user = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    name = models.CharField(_("purpose of the token"), max_length=100)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    revoked_at = models.DateTimeField(_("revoked"), null=True, blank=True, editable=False)

    objects = TokenQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        ordering = ["-id"]
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")

    def __str__(self) -> str:
        return self.name

    @staticmethod
    def digest_of(secret: str) -> str:
        return hashlib.sha256(secret.encode()).hexdigest()
