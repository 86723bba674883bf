import gc
import sqlite3
from contextlib import closing, suppress
from importlib import import_module
from typing import Any

from django.apps import AppConfig
from django.core.management import call_command
from django.db import connection
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate

from labcal import features
from labcal.core import folding, searching, triggers, waiting


def make_cache_table(using: str, **_: Any) -> None:
    call_command("createcachetable", database=using, verbosity=0)


def find_sqlites_json() -> None:
    """Django would ask under the write lock, and take a busy database for one that cannot hold JSON."""
    if connection.vendor == "sqlite":
        with closing(sqlite3.connect(":memory:")) as scratch, suppress(sqlite3.OperationalError):
            scratch.execute("SELECT json('{}')")
            type(connection.features).supports_json_field = True


class CoreConfig(AppConfig):
    name = "labcal.core"

    def ready(self) -> None:
        # At Python's own threshold, a tenth of the time of a page or a PDF goes into looking for cycles.
        gc.set_threshold(20_000)
        find_sqlites_json()
        connection_created.connect(waiting.limit_waits)
        connection_created.connect(folding.add_to_sqlite)
        pre_migrate.connect(triggers.before_migrating, sender=self)
        post_migrate.connect(triggers.after_migrating, sender=self)
        post_migrate.connect(folding.add_to_postgresql, sender=self)
        post_migrate.connect(searching.install_indexes, sender=self)
        post_migrate.connect(make_cache_table, sender=self)
        import_module("labcal.core.checks")
        # Forms and filters list the kinds of item as they are imported.
        features.load("kinds")
        features.load("hooks")
