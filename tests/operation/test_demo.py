import json
import os
import re
import signal
import sys
from importlib.metadata import version
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest
from pypdf import PdfReader

from labcal import sample
from labcal.cli import demo
from labcal.core.models import ApiToken, AuditEntry, Laboratory, User
from labcal.messages import Refused
from labcal.sample import accounts, parts


def page_after_signing_in(server, person):
    browser = build_opener(ProxyHandler({}), HTTPCookieProcessor())
    with browser.open(f"{server.url}/sign-in/", timeout=60) as page:
        token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page.read().decode())[1]
    form = {"csrfmiddlewaretoken": token, "login": person["username"], "password": person["password"]}
    with browser.open(f"{server.url}/sign-in/", urlencode(form).encode(), timeout=60) as page:
        return page.read().decode()


@pytest.mark.slow
def test_demo_is_set_up_once_and_served(labcal, tmp_path):
    first = labcal("demo", "--port", "0").serving()
    file = tmp_path / "data" / "demo-accounts.json"
    people = json.loads(file.read_text())
    assert file.stat().st_mode & 0o777 == 0o600
    roles = ["technician", "signatory", "quality_manager", "administrator", "customer", "customer"]
    assert [person["role"] for person in people] == roles
    assert len({person[secret] for person in people for secret in ("password", "token")}) == 12

    page = first.get("/").decode()
    assert "Sample laboratory" in page
    assert b"font-family" in first.get(re.search(r'href="(/static/labcal[^"]*\.css)"', page)[1])
    assert "Laboratório de exemplo" in first.get("/", {"Accept-Language": "pt-BR"}).decode()
    token = {"Authorization": f"Token {people[0]['token']}"}
    assert json.loads(first.get("/api/v1/customers/", token))["count"] >= 2
    certificate = json.loads(first.get("/api/v1/certificates/", token))["results"][-1]
    pdf = tmp_path / "certificate.pdf"
    pdf.write_bytes(first.get(f"/api/v1/certificates/{certificate['id']}/pdf/", token))
    assert PdfReader(pdf).metadata.creator == f"labcal {version('labcal')}"
    schema = json.loads(first.get("/api/schema/", {"Accept": "application/json"}))
    assert "/api/v1/certificates/" in schema["paths"]
    assert "Sign out" in page_after_signing_in(first, people[0])
    assert first.stop(signal.SIGINT) == 0

    second = labcal("demo", "--port", "0").serving()
    assert "Setting up" in first.output
    assert "Setting up" not in second.output
    assert all(person["password"] in second.output for person in people)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="It misleads Linux's loader.")
def test_without_a_working_pango_the_demo_says_what_to_install(labcal, tmp_path):
    for name in ("libpango-1.0.so.0", "libpango-1.0.so"):
        (tmp_path / name).touch()
    demo = labcal("demo", "--port", "0", LD_LIBRARY_PATH=str(tmp_path))
    assert demo.wait() == 2
    assert re.search("(?s)apt-get install libpango.*Windows: .*MSYS2.*start the demo again", demo.output)


@pytest.fixture
def only_parts(tmp_path, monkeypatch):
    """Puts the given modules in place of the sample's calibrations."""

    def replace(**modules):
        for name, body in modules.items():
            (tmp_path / f"{name}.py").write_text(f"def populate(sample):\n    {body}\n")
        monkeypatch.setattr(parts, "__path__", [str(tmp_path)])

    yield replace
    accounts.accounts_file().unlink(missing_ok=True)


def test_an_interrupted_set_up_leaves_nothing(transactional_db, only_parts):
    only_parts(interrupted="raise KeyboardInterrupt")
    with pytest.raises(KeyboardInterrupt):
        sample.set_up()
    assert [model.objects.count() for model in (Laboratory, User, AuditEntry)] == [0, 0, 0]
    assert not accounts.accounts_file().exists()


def test_a_failed_task_stops_the_set_up(db, only_parts):
    only_parts(failing="from labcal.core import tasks; tasks.enqueue('no-such-task')")
    with pytest.raises(Refused, match="no-such-task failed"):
        sample.set_up()
    assert not Laboratory.objects.exists()


def test_parts_run_in_the_order_of_their_names(db, only_parts):
    only_parts(b_second="sample.technician.phases += 'b'", a_first="sample.technician.phases = 'a'")
    assert sample.set_up().technician.phases == "ab"


def test_lost_sign_ins_are_replaced(db, only_parts):
    only_parts()
    sample.set_up()
    old = sample.sign_ins()[0]
    accounts.accounts_file().write_text("[{")
    new = sample.sign_ins()[0]
    technician = User.objects.get(username="technician")
    assert technician.check_password(new["password"])
    assert not technician.check_password(old["password"])
    assert [token.digest for token in technician.tokens.filter(revoked_at=None)] == [ApiToken.digest_of(new["token"])]


def test_demo_keeps_away_from_a_shell_set_up_for_real_work(tmp_path, monkeypatch, capsys):
    real = {"DATABASE_URL": "postgres:///real", "CELERY_BROKER_URL": "redis://", "LABCAL_AUDIT_KEY": "real"}
    monkeypatch.setattr(os, "environ", real | {"LABCAL_DEBUG": "1"})
    monkeypatch.setattr("labcal.datadir.user_data_path", lambda *_, **__: tmp_path)
    demo._leave_real_laboratory_aside()
    assert os.environ == {"LABCAL_DEBUG": "1", "LABCAL_DATA_DIR": str(tmp_path / "demo")}
    assert "ignores CELERY_BROKER_URL, DATABASE_URL, LABCAL_AUDIT_KEY" in capsys.readouterr().err
