"""A full disk is called by its name."""

import shutil
from contextlib import contextmanager

import pytest
from django.db import connection
from django.test import Client

from tests import PASSWORD

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.usefixtures("shared_cache")]

NO_ROOM = """
    CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS
        $$ BEGIN RAISE disk_full USING MESSAGE = 'could not extend file'; END $$;
    CREATE TRIGGER no_room BEFORE INSERT OR UPDATE ON labcal_cache EXECUTE FUNCTION no_room()
"""


@contextmanager
def no_room():
    """The database's own error for a full disk, on a write to the table in which sign-ins are counted."""
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(NO_ROOM)
            undo = ["DROP FUNCTION no_room CASCADE"]
        else:
            cursor.execute("CREATE TABLE ballast (bytes)")
            cursor.execute(
                "CREATE TRIGGER no_room BEFORE INSERT ON labcal_cache "
                "BEGIN INSERT INTO ballast VALUES (zeroblob(50000000)); END"
            )
            cursor.execute("PRAGMA max_page_count = 1")
            undo = ["PRAGMA max_page_count = 1000000000", "DROP TRIGGER no_room", "DROP TABLE ballast"]
        try:
            yield
        finally:
            for statement in undo:
                cursor.execute(statement)


def test_signing_in_says_so_and_works_again_afterwards(technician):
    def sign_in():
        return Client().post("/sign-in/", {"login": technician.username, "password": PASSWORD})

    with no_room():
        answer = sign_in()
    assert (answer.status_code, "disk is full" in answer.text, PASSWORD in answer.text) == (503, True, False)
    assert sign_in().status_code == 302


def test_the_health_check_fails_while_the_database_has_no_room(client):
    with no_room():
        answer = client.get("/healthz")
    assert (answer.status_code, answer.json()) == (503, {"status": "disk full"})
    assert client.get("/healthz").status_code == 200


@pytest.mark.parametrize(("total", "free", "status"), [(10**9, 4096, 503), (10**9, 10**8, 200), (0, 0, 200)])
def test_the_health_check_fails_while_the_data_folder_has_no_room(client, monkeypatch, total, free, status):
    usage = shutil.disk_usage(".")._replace(total=total, free=free)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)
    assert client.get("/healthz").status_code == status
