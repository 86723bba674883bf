import io
import stat
import threading

import pytest
from django.core.management import call_command
from django.db import connection, connections

from certificates.models import Certificate
from labcal.backup import archive, rows, schema
from labcal.backup.making import back_up
from labcal.core import files, integrity, migrations, tasks
from labcal.core.models import AuditEntry, Customer, Task, User
from labcal.core.people import services
from labcal.core.transactions import write_transaction
from labcal.messages import Refused
from tests import PASSWORD, builders
from tests.backup.conftest import contents, every_row, restored
from tests.certificates.steps import issued

pytestmark = pytest.mark.slow


def audit():
    call_command("audit", stdout=io.StringIO())


def test_a_laboratory_comes_back_and_goes_on(
    path, start_anew, quick_pdfs, technician, signatory, customer, client, settings, monkeypatch
):
    monkeypatch.setattr(rows, "PART_BYTES", 2000)
    first = issued(run := builders.pt100_run(technician, customer), signatory)
    token = services.create_token(technician, "Orders")[1]
    Customer.objects.create(name="Ação \\N \t\"'%s", address="a\r\nb\u2028c\x85\\.\n🌡")
    deleted = Customer.objects.create(name="Deleted")
    highest = deleted.pk
    deleted.delete()
    before, stored = every_row(), contents(settings.MEDIA_ROOT)

    made = back_up(path)
    assert (made.head, made.lost) == (AuditEntry.objects.first().seal, [])
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    folder = start_anew()
    restored(path)

    assert every_row() == before
    assert contents(folder / "files").keys() - stored.keys() == {"installation.json"}
    assert stored.items() <= contents(folder / "files").items()
    assert (folder / "keys/audit").read_text() == settings.LABCAL_AUDIT_KEY
    assert (folder / "keys/secret").read_text() == settings.SECRET_KEY
    assert client.login(username="signatory", password=PASSWORD)
    answer = client.get(f"/api/v1/certificates/{first.pk}/pdf/", headers={"Authorization": f"Token {token}"})
    assert answer.getvalue() == stored[first.pdf.storage_name]
    assert Customer.objects.create(name="Next").pk == highest + 1
    standards = {use.role: use.standard for use in run.uses.all()}
    issued(builders.pt100_run(technician, customer, standards=standards, procedure=run.revision.procedure), signatory)
    assert sorted(number[-4:] for number in Certificate.objects.values_list("number", flat=True)) == ["0001", "0002"]
    audit()


def test_messages_are_held_back_and_other_work_is_not(path, start_anew, technician):
    made = [
        ("mail.send", "pending"),
        ("webhooks.deliver", "running"),
        ("webhooks.deliver", "done"),
        ("certificates.render", "pending"),
    ]
    for name, status in made:
        assert name in tasks._handlers
        Task.objects.filter(pk=tasks.enqueue(name).pk).update(status=status)
    back_up(path)
    start_anew()
    assert restored(path).held_messages == 2
    assert [task.status for task in Task.objects.order_by("id")] == ["failed", "failed", "done", "pending"]


def test_files_go_from_a_bucket_and_into_one(path, start_anew, bucket, laboratory):
    stored = files.store("log.csv", b"kept")
    back_up(path)
    start_anew()
    bucket.objects.clear()
    restored(path)
    assert bucket.objects[f"/records/lab/{stored.storage_name}"] == b"kept"
    bucket.is_broken = True
    with pytest.raises(Refused, match="file store cannot be used"):
        back_up(path.with_name("second.tar.gz"))
    assert not [*path.parent.glob("second*"), *path.parent.glob(".*")]


def test_a_lost_file_is_named_and_stops_no_backup(path, laboratory):
    kept, changed, missing = (files.store("log.csv", content) for content in (b"kept", b"changed", b"missing"))
    changed.local_path().write_bytes(b"other")
    missing.local_path().unlink()
    assert sorted(back_up(path).lost) == sorted([changed.storage_name, missing.storage_name])
    assert [member.read() for member in archive.members(path) if member.kind == "files"] == [b"kept"]
    kept.local_path().unlink()
    with pytest.raises(Refused, match="None of the laboratory's files"):
        back_up(path.with_name("second.tar.gz"))


def test_writers_go_on_and_are_not_seen_by_a_backup_or_an_audit(transactional_db, path, customer, monkeypatch):
    def write():
        with write_transaction():
            Customer.objects.create(name="Meanwhile")
        connections.close_all()

    def with_a_write_after(function, is_the_moment):
        def wrapped(subject):
            found = function(subject)
            if is_the_moment(subject):
                (writer := threading.Thread(target=write, daemon=True)).start()
                writer.join(20)
            return found

        return wrapped

    describe = with_a_write_after(rows.describe, lambda model: model.__name__ == "AuditEntry")
    replayed = with_a_write_after(integrity._replayed, lambda entries: "core.customer" in str(entries.query))
    monkeypatch.setattr(rows, "describe", describe)
    monkeypatch.setattr(integrity, "_replayed", replayed)
    back_up(path)
    assert Customer.objects.count() == 2
    assert not any(b"Meanwhile" in member.read() for member in archive.members(path))
    audit()
    assert Customer.objects.count() == 3


def test_usernames_that_differ_only_in_case_come_back_from_the_first_release(
    transactional_db, path, start_anew, laboratory, monkeypatch
):
    with monkeypatch.context() as as_on_sqlite:
        as_on_sqlite.setattr(User, "_takes_a_username_in_use", lambda self: False)
        twins = [User.objects.create_user(name, roles=["technician"]) for name in ("Érica", "érica")]
    ours = ("core", "instruments", "budgets", "certificates")
    first_release = [key for key in schema.applied() if key[0] not in ours or key[1] == "0001_initial"]
    with monkeypatch.context() as as_released:
        as_released.setattr(schema, "applied", lambda: first_release)
        back_up(path)
    start_anew()
    try:
        restored(path)
        assert schema.applied() == first_release
    finally:
        call_command("migrate", verbosity=0)
    assert [User.objects.get_by_natural_key(name) for name in ("Érica", "érica")] == twins
    audit()


LATER_MIGRATION = """
from django.db import migrations, models

def fill(apps, editor):
    apps.get_model("core", "Customer").objects.update(short_name=models.F("name"))

class Migration(migrations.Migration):
    dependencies = [{latest!r}]
    operations = [
        migrations.RenameField("customer", "phone", "telephone"),
        migrations.AddField("customer", "short_name", models.TextField(default="")),
        migrations.RunPython(fill, migrations.RunPython.noop),
    ]
"""


def test_a_later_version_restores_it_and_migrates_it(
    transactional_db, path, start_anew, laboratory, tmp_path, monkeypatch
):
    Customer.objects.create(name="Dairy", phone="123")
    back_up(path)
    start_anew()
    latest = max(key for key in schema.applied() if key[0] == "core")
    (tmp_path / "9999_later.py").write_text(LATER_MIGRATION.format(latest=latest))
    monkeypatch.setattr(migrations, "__path__", [*migrations.__path__, str(tmp_path)])
    monkeypatch.setattr("django.db.migrations.loader.reload", lambda module: module)
    # These work from today's models, which the made-up migration leaves behind.
    monkeypatch.setattr("labcal.core.searching._declared", dict)
    try:
        # As the later version's server leaves an empty laboratory.
        call_command("migrate", verbosity=0)
        restored(path)
        assert ("core", "9999_later") not in schema.applied()
        call_command("migrate", verbosity=0)
        with connection.cursor() as cursor:
            cursor.execute("SELECT short_name, telephone FROM core_customer")
            assert cursor.fetchall() == [("Dairy", "123")]
    finally:
        call_command("migrate", *latest, verbosity=0)
    audit()
