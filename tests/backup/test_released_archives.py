"""Each release adds an archive with scripts/sample_archive.py. None is ever changed or removed."""

import hashlib
import json
import tarfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
ARCHIVES = sorted((HERE / "archives").glob("*.tar.gz"))


def test_there_is_one():
    assert ARCHIVES


@pytest.mark.parametrize("path", ARCHIVES, ids=lambda path: path.name)
def test_it_is_restored_and_evaluates_to_the_same_results(path, labcal):
    restore = labcal("restore", str(path))
    assert restore.wait() == 0, restore.output
    script = f"import runpy; runpy.run_path({str(HERE / 'findings.py')!r})"
    shell = labcal("shell", "--no-imports", "--command", script)
    assert shell.wait() == 0, shell.output
    found = json.loads(shell.output.splitlines()[-1])

    # Read with the standard library alone, so that labcal is not its own witness.
    with tarfile.open(path) as archive:
        members = {member.name: archive.extractfile(member).read() for member in archive}
    tables = json.loads(members["manifest.json"])["tables"]

    def rows(label):
        lines = b"".join(part for name, part in members.items() if name.startswith(f"records/{label}/")).splitlines()
        return [dict(zip(tables[label]["columns"], json.loads(line), strict=True)) for line in lines]

    digests = {
        row["id"]: hashlib.sha256(members[f"files/{row['sha256']}"]).hexdigest() for row in rows("core.storedfile")
    }
    assert found["pdfs"] == {row["number"]: digests[row["pdf_id"]] for row in rows("certificates.certificate")}
    assert found["head"] == rows("core.auditentry")[-1]["seal"]
    assert found["evaluations"] == tables["budgets.evaluation"]["rows"] >= len(found["pdfs"]) > 0
    assert found["differences"] == []
    assert found["opens_signing_key"]
    assert all(row["password"][:1] in ("", "!") for row in rows("core.user"))
    assert not [*rows("core.apitoken"), *rows("certificates.invitation"), *rows("mfa.authenticator")]
