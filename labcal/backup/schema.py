"""The tables as a set of migrations leaves them. A backup is read from those, and restored into those."""

from collections.abc import Collection
from functools import cache
from typing import Any

from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

Migrations = Collection[tuple[str, str]]
Models = dict[str, Any]

# Migrating makes the first two anew, and labcal has no groups. Sessions are left out so that none comes back to life.
APPS_LEFT_OUT = ("auth", "contenttypes", "sessions")


def applied() -> list[tuple[str, str]]:
    return sorted(MigrationRecorder(connection).applied_migrations())


def unknown(migrations: Migrations) -> list[str]:
    return sorted(".".join(key) for key in set(migrations) - MigrationLoader(None).graph.nodes.keys())


def all_models(migrations: Migrations) -> Models:
    return _rendered(tuple(sorted(migrations)))


@cache
def _rendered(migrations: Migrations) -> Models:
    state = MigrationLoader(None).project_state(list(migrations))
    found = state.apps.get_models(include_auto_created=True)
    return {model._meta.label_lower: model for model in found if model._meta.managed and not model._meta.proxy}


def kept(models: Models) -> Models:
    return {label: model for label, model in sorted(models.items()) if model._meta.app_label not in APPS_LEFT_OUT}


def rebuild(present: Models, migrations: Migrations) -> None:
    """Drops labcal's empty tables and applies just these migrations. Call it in a transaction."""
    cascade = " CASCADE" if connection.vendor == "postgresql" else ""
    with connection.cursor() as cursor:
        for model in (*present.values(), MigrationRecorder.Migration):
            cursor.execute(f"DROP TABLE IF EXISTS {connection.ops.quote_name(model._meta.db_table)}{cascade}")
    executor = MigrationExecutor(connection)
    graph = executor.loader.graph
    # A plan to each target in turn could also go backwards.
    in_order = dict.fromkeys(key for target in migrations for key in graph.forwards_plan(target))
    executor.migrate(list(migrations), plan=[(graph.nodes[key], False) for key in in_order])
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            # Adding a foreign key makes it immediate for the rest of the transaction.
            cursor.execute("SET CONSTRAINTS ALL DEFERRED")
            # On SQLite the first migration's index let in both Érica and érica. The next migration drops it anyway.
            cursor.execute("DROP INDEX IF EXISTS unique_username")
        # Rows that a migration adds are in the archive too.
        for model in kept(all_models(migrations)).values():
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(model._meta.db_table)}")
