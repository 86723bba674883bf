import csv
import io
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connection, connections, transaction

from labcal.core import files, integrity, tasks, triggers
from labcal.core.attribution import attributed
from labcal.core.customers import services
from labcal.core.models import AuditEntry, Counter, Customer, StoredFile
from tests.forms import filled


def sql(statement, *values):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement, values)


def unguarded(change):
    """As someone who owns the database could."""
    connection.check_constraints()
    triggers.remove()
    change()
    connection.check_constraints()
    triggers.install()


def audit(*arguments):
    output = io.StringIO()
    try:
        call_command("audit", *arguments, stdout=output)
    except CommandError as error:
        return error.returncode, output.getvalue()
    return 0, output.getvalue()


@tasks.handler("tests.rename")
def rename(progress, customer):
    record = Customer.objects.get(pk=customer)
    record.name = "By task"
    record.save()


def test_every_channel_is_logged_with_who_and_why(technician, customer, pages, api):
    client, token, url = pages(technician), api(technician), f"/customers/{customer.pk}/edit/"
    client.post(url, filled(client.get(url)) | {"name": "By page", "reason": "Renamed"})
    token.patch(f"/api/v1/customers/{customer.pk}/", {"name": "By API", "reason": "Again"})
    with attributed(user=technician):
        tasks.enqueue("tests.rename", customer=customer.pk)
    tasks.run_waiting()
    assert [(e.channel, e.user, e.reason, e.changes["name"]) for e in AuditEntry.objects.about(customer)] == [
        ("task", technician, "", ["By API", "By task"]),
        ("api", technician, "Again", ["By page", "By API"]),
        ("page", technician, "Renamed", ["Test Dairy", "By page"]),
        ("command", None, "", [None, "Test Dairy"]),
    ]
    assert audit()[0] == 0
    assert f"Head: {AuditEntry.objects.first().seal}" in audit()[1]


def test_bulk_changes_are_refused(customer):
    with pytest.raises(TypeError, match="bypass"):
        Customer.objects.update(name="X")


def test_filters_search_and_export(technician, customer, pages, api):
    customer.contact = "=Stores"
    services.save_customer(technician, customer)
    client, token = pages(technician), api(technician)

    def actions(query):
        return [entry["action"] for entry in token.get(f"/api/v1/audit-entries/?{query}").json()["results"]]

    assert "signed_in" not in actions("")
    assert actions(f"action=signed_in&user={technician.pk}") == ["signed_in"]
    assert actions("q=stores+dairy") == ["changed"]
    assert actions(f"owner_type=core.customer&owner_id={customer.pk}&since=2000-01-01") == ["changed", "created"]
    assert actions("until=2000-01-01") == []
    exported = b"".join(client.get("/audit-trail/?q=stores&export=csv").streaming_content).decode("utf-8-sig")
    (row,) = csv.DictReader(io.StringIO(exported))
    assert (row["Field"], row["Before"], row["After"]) == ("Contact person", "Quality office", "'=Stores")


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE core_auditentry SET reason = 'x'",
        "UPDATE core_auditentry SET id = id + 1000",
        "DELETE FROM core_auditentry",
        "UPDATE core_storedfile SET sha256 = 'x'",
        "DELETE FROM core_storedfile",
        "INSERT OR REPLACE INTO core_auditentry SELECT * FROM core_auditentry"
        if connection.vendor == "sqlite"
        else "TRUNCATE core_auditentry",
    ],
)
def test_the_database_refuses(statement, laboratory):
    files.store("a.txt", b"content")
    connection.check_constraints()
    with pytest.raises(IntegrityError, match="labcal keeps"):
        sql(statement)


def test_a_field_may_be_set_once(laboratory, monkeypatch):
    first, second = files.store("a", b"a"), files.store("b", b"b")
    monkeypatch.setattr(type(laboratory), "set_once_fields", ("logo",))
    triggers.install()
    sql("UPDATE core_laboratory SET logo_id = %s", first.pk)
    sql("UPDATE core_laboratory SET name = 'Other'")
    for value in (second.pk, None):
        with pytest.raises(IntegrityError, match="labcal keeps"):
            sql("UPDATE core_laboratory SET logo_id = %s", value)


@pytest.mark.parametrize("change", ["reason = 'x'", "changes = '{}'", "changes = 'not JSON'", "changes = '[NaN]'"])
def test_a_changed_entry_is_named(change, customer, other_customer):
    entry = AuditEntry.objects.about(customer).get()
    unguarded(lambda: sql(f"UPDATE core_auditentry SET {change} WHERE id = %s", entry.pk))
    status, output = audit()
    assert (status, output.split()[:2]) == (1, ["Entry", str(entry.pk)])


def test_a_removed_entry_breaks_the_next(customer, other_customer):
    last, removed = AuditEntry.objects.all()[:2]
    unguarded(lambda: sql("DELETE FROM core_auditentry WHERE id = %s", removed.pk))
    assert audit()[1].startswith(f"Entry {last.pk} ")


def test_only_a_kept_head_finds_a_cut_tail(customer):
    earlier = AuditEntry.objects.first().seal
    Customer.objects.create(name="Last")
    head = AuditEntry.objects.first().seal
    assert audit("--expect", earlier)[0] == 0
    unguarded(lambda: sql("DELETE FROM core_auditentry WHERE seal = %s", head))
    sql("DELETE FROM core_customer WHERE name = 'Last'")
    assert [audit(*arguments)[0] for arguments in ([], ["--expect", head], ["--expect", ""])] == [0, 1, 2]


@pytest.mark.parametrize(
    ("statement", "said"),
    [
        ("UPDATE core_customer SET name = 'X'", "in: name."),
        ("UPDATE core_customer SET phone = '1'", "in: phone."),
        ("UPDATE core_customer SET id = id + 100", "exists, but is not in the trail"),
        ("DELETE FROM core_customer", "is gone"),
    ],
)
def test_a_record_changed_behind_the_trail_is_found(statement, said, customer):
    sql(statement)
    status, output = audit()
    assert status == 1
    assert said in output


def test_a_deleted_record_and_a_field_added_later_pass(customer, monkeypatch):
    customer.delete()
    values = Customer.audited_values
    with monkeypatch.context() as older:
        older.setattr(Customer, "audited_values", lambda c: {k: v for k, v in values(c).items() if k != "language"})
        Customer.objects.create(name="From before languages")
    assert audit()[0] == 0


def test_a_changed_file_and_a_missing_trigger_are_found(laboratory):
    files.store("readings.csv", b"changed below").local_path().write_bytes(b"other")
    connection.check_constraints()
    with connection.cursor() as cursor:
        table = "" if connection.vendor == "sqlite" else " ON core_auditentry"
        cursor.execute(f"DROP TRIGGER labcal_guard_update_core_auditentry{table}")
    status, output = audit()
    assert status == 1
    assert f"File {StoredFile.objects.get().pk} (readings.csv" in output
    assert "labcal_guard_update_core_auditentry is missing" in output


def test_chain_and_numbers_stay_whole_under_concurrent_writers(transactional_db):
    def write(_):
        try:
            return [Customer.objects.create(name=Counter.next_number("T", date(2030, 1, 1))).name for _ in range(10)]
        finally:
            connections.close_all()

    with ThreadPoolExecutor(4) as threads:
        names = sorted(name for batch in threads.map(write, range(4)) for name in batch)
    assert names == [f"T-2030-{number:04d}" for number in range(1, 41)]
    chain = integrity.check_chain()
    assert (chain.length, chain.fault) == (40, "")
