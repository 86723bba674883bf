"""Database triggers that refuse what models declare in `frozen_fields`, `set_once_fields` and `undeletable`.

They are dropped before migrations and made again after, because SQLite loses them whenever it remakes a table.
"""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db import connection, transaction

PREFIX = "labcal_guard_"
REFUSAL = "labcal keeps this record as it is"
REFUSING_FUNCTION = f"""
    CREATE OR REPLACE FUNCTION {PREFIX}refuse() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN RAISE EXCEPTION '{REFUSAL}' USING ERRCODE = 'restrict_violation', DETAIL = TG_TABLE_NAME; END $$
"""


def _forbidden_update(model: Any, columns: set[str]) -> str:
    differs = "IS NOT" if connection.vendor == "sqlite" else "IS DISTINCT FROM"

    def quoted(names: tuple[str, ...]) -> list[str]:
        declared = [model._meta.get_field(name).column for name in names]
        return [connection.ops.quote_name(column) for column in declared if column in columns]

    frozen = [f"NEW.{c} {differs} OLD.{c}" for c in quoted(("id", *model.frozen_fields))]
    once = [f"(OLD.{c} IS NOT NULL AND NEW.{c} {differs} OLD.{c})" for c in quoted(model.set_once_fields)]
    return " OR ".join([*frozen, *once])


def _trigger(table: str, event: str, condition: str = "") -> tuple[str, str]:
    name = f"{PREFIX}{event.lower()}_{table}"[:63]
    each = "STATEMENT" if event == "TRUNCATE" else "ROW"
    when = f"WHEN ({condition})" if condition else ""
    refuse = (
        f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
        if connection.vendor == "sqlite"
        else f"EXECUTE FUNCTION {PREFIX}refuse()"
    )
    return name, f'CREATE TRIGGER "{name}" BEFORE {event} ON "{table}" FOR EACH {each} {when} {refuse}'


def _declared() -> Iterator[tuple[str, str]]:
    """Each trigger's name and statement, for the tables and columns that the database has."""
    tables = connection.introspection.table_names()
    model: Any
    for model in apps.get_models():
        table = model._meta.db_table
        if table not in tables or not hasattr(model, "undeletable"):
            continue
        if model.frozen_fields or model.set_once_fields:
            with connection.cursor() as cursor:
                cursor.execute(f'SELECT * FROM "{table}" LIMIT 0')
                columns = {column[0] for column in cursor.description}
            yield _trigger(table, "UPDATE", _forbidden_update(model, columns))
        if model.undeletable:
            yield _trigger(table, "DELETE")
            if connection.vendor == "sqlite":
                # INSERT OR REPLACE removes the old row without firing a delete trigger.
                yield _trigger(table, "INSERT", f'EXISTS (SELECT 1 FROM "{table}" WHERE id = NEW.id)')
            else:
                yield _trigger(table, "TRUNCATE")


def _installed() -> dict[str, str]:
    """The table of each of our triggers, by its name."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT name, tbl_name FROM sqlite_master WHERE type = 'trigger'"
            if connection.vendor == "sqlite"
            else "SELECT tgname, relname FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid "
            "WHERE pg_table_is_visible(c.oid)"
        )
        return {name: table for name, table in cursor.fetchall() if name.startswith(PREFIX)}


def missing() -> list[str]:
    return sorted(dict(_declared()).keys() - _installed().keys())


def remove() -> None:
    with connection.cursor() as cursor:
        for name, table in _installed().items():
            cursor.execute(f'DROP TRIGGER "{name}"' + ("" if connection.vendor == "sqlite" else f' ON "{table}"'))


def install() -> None:
    with transaction.atomic(), connection.cursor() as cursor:
        remove()
        if connection.vendor == "postgresql":
            cursor.execute(REFUSING_FUNCTION)
        for _name, statement in list(_declared()):
            cursor.execute(statement)


def before_migrating(plan: Any = None, **signal: Any) -> None:
    if plan:
        remove()


def after_migrating(**signal: Any) -> None:
    install()
