"""What every record has: scoping by user, a version against lost updates, and an audit entry for each change."""

import json
from datetime import UTC, datetime
from typing import Any, ClassVar, NoReturn, Self, TypeVar

from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labcal.core import searching
from labcal.core.errors import Conflict
from labcal.core.models.audit import AuditEntry
from labcal.core.models.fields import json_digest, to_json
from labcal.core.transactions import write_transaction

R = TypeVar("R", bound="Record")


class RecordQuerySet(models.QuerySet[R]):
    def for_user(self, user: Any) -> Self:
        """What this person may see. Pages, the API and form choices all start here."""
        if not user.is_active:
            return self.none()
        if user.is_staff:
            return self.all()
        if self.model.customer_path and user.is_customer:
            return self.filter(self.model.shown_to_customer(), **{self.model.customer_path: user.customer_id})
        return self.none()

    def matching(self, words: str) -> Self:
        """Records in whose `search_fields` each of the words occurs."""
        return searching.matching(self, words)

    def _bypasses_audit(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("Save or delete records one by one: a bulk change would bypass the audit trail.")

    update = bulk_create = bulk_update = delete = _bypasses_audit


class Record(models.Model):
    # The lookup from this record to its customer's id. Without one, customers never see the record.
    customer_path: ClassVar[str] = ""
    # Lookups that the search box and the `q` filter look through.
    search_fields: ClassVar[tuple[str, ...]] = ()
    # Whether a laboratory gathers tens of thousands of these. On PostgreSQL their search fields are then indexed.
    is_numerous: ClassVar[bool] = False
    # The relation to the record that this is a part of, whose history then shows it.
    owner_field: ClassVar[str] = ""
    # The trail says that a secret changed, and keeps only the SHA-256 of a bulky field that is written once.
    secret_fields: ClassVar[tuple[str, ...]] = ()
    digest_fields: ClassVar[tuple[str, ...]] = ()
    # Changing only these is no edit: it does not get in the way of someone who has the record's form open.
    unversioned_fields: ClassVar[tuple[str, ...]] = ()
    # Database triggers refuse to change these fields, to change these once they are not null, and to delete the row.
    frozen_fields: ClassVar[tuple[str, ...]] = ()
    set_once_fields: ClassVar[tuple[str, ...]] = ()
    undeletable: ClassVar[bool] = False

    version = models.PositiveIntegerField(_("version"), default=1, editable=False)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)

    objects = RecordQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, **options: Any) -> None:
        """Saves and logs. A whole save raises Conflict unless `version` is still the stored one."""
        with write_transaction():
            if self._state.adding:
                super().save(**options)
                filled = {name: [None, new] for name, new in self.audited_values().items() if new not in (None, "")}
                self._log(AuditEntry.Action.CREATED, filled)
                return
            stored = type(self)._base_manager.get(pk=self.pk)
            chosen = options.get("update_fields")
            if chosen is None:
                stored.require_version(self.version)
            changes = self._changes_from(stored, chosen)
            if not changes:
                return
            if not changes.keys() <= set(self.unversioned_fields):
                self.version = stored.version + 1
                if chosen is not None:
                    options["update_fields"] = [*chosen, "version"]
            super().save(**options)
            self._log(AuditEntry.Action.CHANGED, changes)

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        with write_transaction():
            self._log(AuditEntry.Action.DELETED, {name: [old, None] for name, old in self.audited_values().items()})
            return super().delete(*args, **kwargs)

    @classmethod
    def shown_to_customer(cls) -> models.Q:
        """Which of a customer's own records they see."""
        return models.Q()

    def require_version(self, seen: int | None) -> None:
        """Raises Conflict if the record has changed since the person saw that version. None skips the check."""
        if seen is not None and seen != self.version:
            text = gettext("Someone else has changed this record since you opened it.")
            raise Conflict(text, "version")

    def audited_values(self) -> dict[str, Any]:
        values = {}
        for field in self._meta.concrete_fields:
            if field.primary_key or field.name in ("version", "created_at"):
                continue
            value = getattr(self, field.attname)
            if isinstance(value, datetime):
                value = value.astimezone(UTC)
            if value and field.name in self.digest_fields:
                value = f"sha256:{json_digest(value)}"
            is_plain = value is None or type(value) in (str, int, bool)
            values[field.name] = value if is_plain else json.loads(to_json(value))
        return values

    def _changes_from(self, stored: "Record", chosen: Any) -> dict[str, list[Any]]:
        names = None if chosen is None else {self._meta.get_field(name).name for name in chosen}
        before = stored.audited_values()
        return {
            name: [before[name], new]
            for name, new in self.audited_values().items()
            if new != before[name] and (names is None or name in names)
        }

    def _log(self, action: str, changes: dict[str, list[Any]]) -> None:
        for name in changes.keys() & set(self.secret_fields):
            changes[name] = [value and "(hidden)" for value in changes[name]]
        owner = (self.owner_field and getattr(self, self.owner_field)) or self
        AuditEntry.append(action, self, owner, changes)
