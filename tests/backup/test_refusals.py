import gzip
import io
import json
import os
import tarfile

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from labcal import cli
from labcal.backup import archive, keys
from labcal.backup.making import back_up
from labcal.cli import startup
from labcal.core import files, installation, triggers
from labcal.core.models import Customer
from labcal.messages import Refused
from tests.backup.conftest import contents, every_row, restored

MANIFEST = {"format": archive.FORMAT, "software": "0.1.0", "made_at": "2030-01-01T00:00:00Z", "migrations": []}


def write(path, members):
    with archive.writing(path, 0) as writer:
        for name, content in members.items():
            writer.add(name, content)


def small(**changes):
    manifest = json.dumps(MANIFEST | {"tables": {}} | changes).encode()
    return {"manifest.json": manifest, "keys/secret": b"s" * 40, "keys/audit": b"a" * 40}


@pytest.fixture
def unchecked(monkeypatch):
    """unchecked(path, members) writes an archive with right checksums, whatever it holds."""

    def make(path, members):
        path.unlink(missing_ok=True)
        with monkeypatch.context() as patch:
            patch.setattr(archive, "check", lambda path: None)
            write(path, members)

    return make


def test_every_cut_and_every_change_of_the_contents_is_refused(path):
    write(path, small())
    whole = path.read_bytes()
    plain = gzip.decompress(whole)
    with tarfile.open(path) as ordinary:
        assert ordinary.extractfile("keys/audit").read() == b"a" * 40
    # gzip's first ten bytes hold a time and such, and a few bits of its stream are padding.
    flipped = [whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :] for at in range(10, len(whole))]
    repacked = [gzip.compress(one) for one in (plain.replace(b"aaaa", b"aaab"), plain[:3072], plain + b"more")]
    for content in [*(whole[:length] for length in range(len(whole))), *flipped, *repacked, whole + b"more"]:
        path.write_bytes(content)
        with pytest.raises(Refused, match="damaged"):
            archive.check(path)


@pytest.mark.parametrize(
    ("members", "said"),
    [
        (small() | {"../outside": b""}, "unsafe"),
        (small() | {"/keys/audit": b""}, "unsafe"),
        (small() | {"files/../../outside": b""}, "unsafe"),
        (small() | {f"files/{'0' * 64}": b"other"}, "has changed"),
        (small() | {"records/core.user/1.jsonl": b"[]\n"}, "records do not match its manifest"),
        (small() | {"keys/audit": b""}, "lacks a key"),
        (small(format="labcal-backup/2"), "newer labcal"),
        (small(software="999.0"), "newer labcal"),
        (small(tables=None), "cannot be understood"),
        ({"notes.txt": b""}, "not an archive made by"),
    ],
)
def test_the_command_refuses_before_touching_anything(members, said, path, unchecked, capsys, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.delattr(startup, "load_django")
    unchecked(path, members)
    assert cli.main(["restore", str(path)]) == 2
    assert said in capsys.readouterr().err


def test_a_link_is_refused(path):
    with tarfile.open(path, "w:gz", format=tarfile.GNU_FORMAT) as made:
        manifest, link = tarfile.TarInfo("manifest.json"), tarfile.TarInfo("keys/audit")
        manifest.size, link.type, link.linkname = len(small()["manifest.json"]), tarfile.SYMTYPE, "elsewhere"
        made.addfile(manifest, io.BytesIO(small()["manifest.json"]))
        made.addfile(link)
    with pytest.raises(Refused, match="unsafe"):
        archive.check(path)


def test_nothing_is_overwritten_even_by_a_race_or_without_hard_links(path, monkeypatch):
    def no_links(*_):
        raise PermissionError

    for link in (os.link, no_links):
        monkeypatch.setattr(os, "link", link)
        write(path, small())
        with pytest.raises(Refused, match="exists already"):
            write(path, small())
        path.unlink()
        with monkeypatch.context() as patch:
            patch.setattr(archive, "check", lambda draft: path.write_bytes(b"another's"))
            with pytest.raises(Refused, match="exists already"):
                write(path, small())
        assert contents(path.parent) == {path.name: b"another's"}
        path.unlink()


def test_a_key_from_a_variable_must_be_the_archives_and_stays_off_the_disk(path, monkeypatch):
    write(path, small())
    monkeypatch.setattr(os, "environ", {"LABCAL_AUDIT_KEY": "another"})
    with pytest.raises(Refused, match="LABCAL_AUDIT_KEY: It is not the archive's"):
        keys.adopt(archive.check(path))
    os.environ["LABCAL_AUDIT_KEY"] = "a" * 40
    assert keys.adopt(archive.check(path)) == {"keys/secret": "s" * 40}
    assert os.environ["LABCAL_SECRET_KEY"] == "s" * 40


def test_no_backup_is_made_of_nothing_or_with_other_keys(db, path, settings):
    with pytest.raises(Refused, match="no laboratory here"):
        back_up(path)
    Customer.objects.create(name="Dairy")
    installation.leave_note()
    for name, said in (("SECRET_KEY", "LABCAL_SECRET_KEY"), ("LABCAL_AUDIT_KEY", "LABCAL_AUDIT_KEY")):
        setattr(settings, name, "k" * 40)
        with pytest.raises(Refused, match=said):
            back_up(path)
    assert [each.name for each in path.parent.iterdir()] == ["old"]


def test_a_refused_or_failed_restore_leaves_everything_as_it_was(path, start_anew, customer_user, unchecked):
    stored = files.store("log.csv", b"kept")
    back_up(path)
    members = {member.name: member.read() for member in archive.members(path)}

    def refused(said, changes=None):
        unchecked(path, members | (changes or {}))
        with pytest.raises(Refused, match=said):
            restored(path)

    refused("has data")
    folder = start_anew()
    (folder / "keys").mkdir()
    (folder / "keys/audit").write_text("an earlier key")
    default_storage.save(installation.NOTE, ContentFile(b'{"LABCAL_AUDIT_KEY": "of an earlier key"}'))
    before = contents(folder)

    manifest, customers = json.loads(members["manifest.json"]), "records/core.customer/1.jsonl"
    later = manifest | {"migrations": [*manifest["migrations"], ["core", "9999_later"]]}
    refused("newer labcal.*9999_later", {"manifest.json": json.dumps(later).encode()})
    refused("core.customer' is not", {"manifest.json": members["manifest.json"].replace(b'"contact"', b'"other"')})
    refused("row of core.customer cannot be understood", {customers: b"[1]\n"})
    # This one is found last, when the files are in the store.
    refused("do not fit together", {customers: b"[9999" + members[customers][1:]})
    assert contents(folder) == before
    assert not any(every_row().values())
    assert triggers.missing() == []

    default_storage.save("00/other", ContentFile(b"other"))
    refused("another laboratory's data")
    default_storage.delete("00/other")
    unchecked(path, members)
    [set_aside] = restored(path).keys_set_aside
    assert (set_aside.read_text(), stored.read()) == ("an earlier key", b"kept")


def test_a_running_server_is_noticed(settings, tmp_path):
    settings.DATA_DIR = tmp_path
    assert not startup.is_in_use()
    startup._mark_in_use.__wrapped__()
    assert startup.is_in_use()
