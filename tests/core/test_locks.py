"""A lock that is stuck holds up saves for a while, and nothing else."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, contextmanager

import pytest
from allauth.mfa.models import Authenticator
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, connection, connections
from django.test import Client

from labcal.cli import server, startup
from labcal.core import outages, tasks, transactions, waiting
from labcal.core.models import Customer, Task
from labcal.core.transactions import write_transaction
from labcal.messages import Refused
from tests import PASSWORD
from tests.forms import filled
from tests.operation.test_second_factor import HOME, code_for, history
from tests.operation.worker import wait_until

pytestmark = pytest.mark.django_db(transaction=True)
only_postgresql = pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has one lock, on its file.")
TYPED = {"name": 'São <João> & "Filhos"', "address": "Rua 1\r\nCentro", "language": "en"}


@pytest.fixture(autouse=True)
def _short_waits(transactional_db, monkeypatch):
    monkeypatch.setattr(waiting, "MOMENT", 0.05)
    monkeypatch.setattr(waiting, "LIMIT", 0.2)
    connection.close()
    yield
    connection.close()


@contextmanager
def stuck(table=None):
    """Another process holds the write lock, or a lock on that table."""
    with closing(connection.copy()) as other, other.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("BEGIN IMMEDIATE")
        else:
            cursor.execute("BEGIN")
            cursor.execute(f"LOCK {table}" if table else f"SELECT pg_advisory_xact_lock({transactions.WRITE_LOCK})")
        yield
        cursor.execute("ROLLBACK")


def in_own_connection(call, *arguments):
    try:
        return call(*arguments)
    finally:
        connections.close_all()


@pytest.mark.parametrize("table", [None, pytest.param("core_auditentry", marks=only_postgresql)])
def test_a_save_gets_503_and_can_be_sent_again_as_it_was_typed(technician, pages, api, table):
    browser, program = pages(technician), api(technician)
    with stuck(table):
        answer = browser.post("/customers/new/", TYPED)
        refused = program.post("/api/v1/customers/", TYPED)
    assert (answer.status_code, refused.status_code, refused["Retry-After"]) == (503, 503, "30")
    assert "The database is busy" in refused.json()["detail"]
    assert "Nothing was saved" in answer.text
    assert not Customer.objects.exists()
    assert browser.post("/customers/new/", filled(answer)).status_code == 302
    assert Customer.objects.values_list("name", "address").get() == (TYPED["name"], "Rua 1\nCentro")


def test_reads_go_on_even_on_the_page_after_a_save(technician, pages, api):
    browser, program = pages(technician), api(technician)
    saved = browser.post("/customers/new/", TYPED)
    with stuck():
        for answer in (browser.get(saved.url), program.get("/api/v1/customers/"), Client().get("/healthz")):
            assert answer.status_code == 200


@only_postgresql
def test_a_read_of_a_locked_table_gets_503_and_others_go_on(technician, pages):
    browser = pages(technician)
    with stuck("core_auditentry"):
        statuses = [browser.get(path).status_code for path in ("/audit-trail/", "/account/", "/healthz")]
    assert statuses == [503, 200, 200]


def test_passwords_and_files_are_asked_for_again(administrator, pages):
    form = {"name": "Lab", "address": "Here", "time_zone": "UTC", "certificate_prefix": "CAL", "version": 1}
    browser, person = pages(administrator), {"username": "new", "roles": ["technician", "signatory"]}
    with stuck():
        answer = browser.post("/people/new/", person | {"password": PASSWORD, "password_again": PASSWORD})
        with_file = browser.post("/laboratory/edit/", form | {"other": SimpleUploadedFile("<logo>.png", b"x")})
    assert PASSWORD not in answer.text
    assert filled(answer) == {**person, "username": ["new"], "password": [""], "password_again": [""]}
    assert "Choose again: &lt;logo&gt;.png" in with_file.text


def test_a_request_that_has_saved_something_does_not_say_that_nothing_was(technician, pages, monkeypatch):
    def in_two_steps(actor, customer):
        customer.save()
        with stuck():
            Customer.objects.create(name="Second")

    monkeypatch.setattr("labcal.core.customers.services.save_customer", in_two_steps)
    assert "may have been saved" in pages(technician).post("/customers/new/", TYPED).text


def test_signing_in_says_that_the_database_is_busy(technician, shared_cache):
    with stuck():
        answer = Client().post("/sign-in/", {"login": "technician", "password": PASSWORD})
    assert (answer.status_code, filled(answer)["login"]) == (503, ["technician"])


@only_postgresql
def test_readers_of_a_locked_table_do_not_queue_in_python(technician, api, monkeypatch):
    """Python 3.11 has one lock for each cached_property, such as a list's count, whatever the object."""
    monkeypatch.setattr(waiting, "MOMENT", 60)
    program = api(technician)

    def read(path):
        return in_own_connection(program.get, path).status_code

    def is_waiting():
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1 FROM pg_locks WHERE NOT granted AND relation = 'budgets_run'::regclass")
            return cursor.fetchone()

    with ThreadPoolExecutor(2) as threads:
        with stuck("budgets_run"):
            held_up = threads.submit(read, "/api/v1/runs/")
            wait_until(is_waiting, "the reader to meet the lock")
            assert threads.submit(read, "/api/v1/customers/").result(30) == 200
        assert held_up.result() == 200


@pytest.mark.parametrize("table", [None, pytest.param("core_auditentry", marks=only_postgresql)])
def test_a_second_factor_does_not_change_without_its_audit_entry(technician, pages, table):
    browser, visitor = pages(technician), Client()

    def refused_then_done(client, path, **typed):
        before = list(Authenticator.objects.order_by("pk").values())
        with stuck(table):
            assert "Nothing was saved" in client.post(path, typed).text
        assert list(Authenticator.objects.order_by("pk").values()) == before
        return client.post(path, typed, follow=True)

    page = browser.post(browser.get(f"{HOME}set-up/").url, {"password": PASSWORD}, follow=True)
    page = refused_then_done(browser, f"{HOME}set-up/", code=code_for(re.search(r'"secret">(\w+)', page.text)[1]))
    codes = re.findall(r"<code>(\d+)</code>", page.text)
    visitor.post("/sign-in/", {"login": technician.username, "password": PASSWORD})
    refused_then_done(visitor, "/sign-in/code/", code=codes[0])
    refused_then_done(browser, "/account/confirm/code/", code=codes[1])
    refused_then_done(browser, f"{HOME}recovery-codes/new/")
    refused_then_done(browser, f"{HOME}remove/")
    assert history(technician) == [
        {"second factor": [False, True]},
        {"unused recovery codes": [10, 9]},
        {"unused recovery codes": [9, 8]},
        {"new recovery codes": [None, 10]},
        {"second factor": [True, False]},
    ]


def test_a_command_says_that_the_database_is_busy(monkeypatch):
    monkeypatch.delitem(vars(connection.features), "supports_json_field", raising=False)
    with stuck():
        assert connection.features.supports_json_field
        with pytest.raises(Refused, match="The database is busy"), startup.database_faults_refused():
            Customer.objects.create(name="By a command")


def test_a_session_that_cannot_be_saved_is_not_taken_for_an_ended_one(technician, pages, settings):
    browser = pages(technician)
    with stuck("django_session IN EXCLUSIVE MODE"):
        settings.SESSION_SAVE_EVERY_REQUEST = True
        assert browser.get("/customers/").status_code == 503


def test_only_so_many_wait_and_they_save_once_the_lock_is_free(technician, api, monkeypatch):
    monkeypatch.setattr(waiting, "LIMIT", 60)
    program, more = api(technician), server.THREADS - waiting.MOST_WAITING
    assert more >= 4

    def save():
        return in_own_connection(program.post, "/api/v1/customers/", TYPED).status_code

    with ThreadPoolExecutor(server.THREADS) as threads:
        with stuck():
            saves = [threads.submit(save) for _ in range(server.THREADS)]
            finished = as_completed(saves, 30)
            assert [next(finished).result() for _ in range(more)] == [503] * more
            assert threads.submit(save).result(30) == 503
        assert [one.result() for one in finished] == [201] * waiting.MOST_WAITING
    assert Customer.objects.count() == waiting.MOST_WAITING


@only_postgresql
@pytest.mark.parametrize("may_pause", [False, True])
def test_a_holder_that_falls_silent_loses_the_lock_and_saves_nothing(laboratory, monkeypatch, may_pause):
    monkeypatch.setattr(transactions, "FROZEN_AFTER_SECONDS", 0.2)
    monkeypatch.setattr(waiting, "LIMIT", 1.5 if may_pause else 30)
    holds, thawed = threading.Event(), threading.Event()

    def frozen():
        with write_transaction(may_pause):
            Customer.objects.create(name="Frozen")
            holds.set()
            thawed.wait(60)

    with ThreadPoolExecutor(2) as threads:
        holder = threads.submit(in_own_connection, frozen)
        holds.wait(30)
        threads.submit(in_own_connection, lambda: Customer.objects.create(name="Next")).exception()
        thawed.set()
        assert outages.behind(holder.exception()) is (None if may_pause else outages.UNREACHABLE)
    assert Customer.objects.get().name == ("Frozen" if may_pause else "Next")


def test_a_task_that_meets_the_lock_is_not_given_up(laboratory):
    def work(progress):
        with stuck():
            Customer.objects.create(name="By a task")

    tasks.handler("tests.blocked", ())(work)
    tasks.enqueue("tests.blocked")
    tasks.run_waiting()
    assert Task.objects.get().again_at


@only_postgresql
def test_a_backup_that_waits_names_the_process_that_it_waits_for(caplog):
    from labcal.core.start_lock import START_LOCK

    def read():
        with transactions.snapshot():
            return Customer.objects.count()

    with ThreadPoolExecutor(1) as threads:
        with closing(connection.copy()) as other, other.cursor() as cursor:
            cursor.execute("SELECT pg_backend_pid(), pg_advisory_lock(%s)", [START_LOCK])
            process, reader = cursor.fetchone()[0], threads.submit(in_own_connection, read)
            wait_until(lambda: f"process {process} " in caplog.text, "the message")
        assert reader.result() == 0


def test_a_fault_in_a_query_is_no_outage():
    with pytest.raises(DatabaseError) as caught:
        connection.cursor().execute("SELECT nothing FROM nowhere")
    assert outages.behind(caught.value) is None
