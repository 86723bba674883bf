"""A fixture that is `@remembered` runs once in a process. Later tests are given its rows, files and value again.

    @pytest.fixture
    @remembered
    def run(technician, customer): ...

It must do nothing but save records and store files, and must not depend on a test's parameters. Its rows continue the
audit trail, so they are given only to a test whose trail has the same head: one that has so far used the same
remembered fixtures in the same order. Any other test just runs the fixture.
"""

import copy
import functools
import time
from dataclasses import dataclass

from django.apps import apps
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management.color import no_style
from django.db import connection

from labcal.core import files
from labcal.core.models import AuditEntry, StoredFile

# The present test's fixtures that have changed settings or code, and so perhaps what a scene makes.
patches = []
_scenes = {}
# Those that remembered fixtures lead to. Any other has a time in it that never comes again.
_heads = {None}


@dataclass
class Scene:
    arguments: dict
    value: object
    statements: list
    stored: list

    @classmethod
    def record(cls, build, arguments):
        arguments, before = copy.deepcopy(arguments), _rows()
        earlier_files = list(StoredFile.objects.values_list("pk", flat=True))
        value = build(**arguments)
        stored = [(file, _content(file)) for file in StoredFile.objects.exclude(pk__in=earlier_files)]
        return cls(*copy.deepcopy((arguments, value)), list(_statements(before, _rows())), stored)

    def restore(self):
        with connection.cursor() as cursor:
            for statement, rows in self.statements:
                cursor.executemany(statement, rows)
        for file, content in self.stored:
            if not files.is_intact(file):
                default_storage.save(file.storage_name, ContentFile(content))

    def value_for(self, arguments):
        """A copy that the test may change, which refers to the test's own fixtures."""
        return copy.deepcopy(self.value, {id(self.arguments[name]): given for name, given in arguments.items()})


def remembered(build):
    @functools.wraps(build)
    def fixture(**arguments):
        # With the hour, because records are dated from today.
        key = (build, head := _head(), frozenset(patches), time.time() // 3600)
        if head not in _heads or not connection.in_atomic_block:
            return build(**arguments)
        if key in _scenes:
            _scenes[key].restore()
        else:
            _scenes[key] = Scene.record(build, arguments)
            _heads.add(_head())
        return _scenes[key].value_for(arguments)

    return fixture


def _head():
    return AuditEntry.objects.values_list("seal", flat=True).first()


def _content(file):
    with file.open() as opened:
        return opened.read()


@functools.cache
def _columns(model):
    return [connection.ops.quote_name(field.column) for field in model._meta.concrete_fields]


def _key(model):
    return connection.ops.quote_name(model._meta.pk.column)


def _rows():
    found = {}
    with connection.cursor() as cursor:
        for model in apps.get_models(include_auto_created=True):
            cursor.execute(f"SELECT {_key(model)}, {', '.join(_columns(model))} FROM {model._meta.db_table}")
            found[model] = {key: row for key, *row in cursor.fetchall()}
    return found


def _statements(before, after):
    """Each statement that leads from the one state to the other, with its rows. Foreign keys are checked later."""
    for model, new in after.items():
        old, table, columns = before[model], model._meta.db_table, _columns(model)
        if deleted := [[key] for key in old if key not in new]:
            yield f"DELETE FROM {table} WHERE {_key(model)} = %s", deleted
        if changed := [[*row, key] for key, row in new.items() if old.get(key, row) != row]:
            yield f"UPDATE {table} SET {' = %s, '.join(columns)} = %s WHERE {_key(model)} = %s", changed
        if added := [row for key, row in new.items() if key not in old]:
            yield f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join(['%s'] * len(columns))})", added
            for statement in connection.ops.sequence_reset_sql(no_style(), [model]):
                yield statement, [[]]
