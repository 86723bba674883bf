"""Settings that would harm a laboratory stop the process that has them."""

import pytest
import yaml
from django.core import checks
from django.test import Client

from labcal import settings as production
from labcal.cli import startup
from labcal.core import installation
from labcal.messages import Refused
from scripts.environment import ROOT
from tests import PASSWORD
from tests.operation.worker import database_url

OTHER_KEY = "another key, and long enough to be one"


@pytest.mark.parametrize(
    ("wrong", "found"),
    [
        ({"LABCAL_URL": "calibration.example.org"}, "E001"),
        ({"LABCAL_URL": "https://example.org/labcal"}, "E001"),
        ({"LABCAL_URL": "https://example.org:port"}, "E001"),
        ({"LABCAL_URL": "https://example.org", "DEBUG": True}, "E002"),
        ({"LABCAL_TRUSTED_PROXY": "proxy"}, "E003"),
        ({"CELERY_BROKER_URL": "127.0.0.1:6379"}, "E004"),
        ({"LABCAL_FILES_URL": "https://example.org/bucket"}, "E005"),
        ({"SECRET_KEY": "secret"}, "E007"),
        ({"LABCAL_AUDIT_KEY": "secret"}, "W001"),
    ],
)
def test_a_wrong_setting_is_a_check_with_a_hint(settings, wrong, found):
    assert checks.run_checks(tags=["labcal"]) == []
    for name, value in wrong.items():
        setattr(settings, name, value)
    assert [(each.id, bool(each.hint)) for each in checks.run_checks(tags=["labcal"])] == [(f"labcal.{found}", True)]


@pytest.mark.parametrize(("name", "value"), [("EMAIL_URL", "mail://user:secret@host"), ("LABCAL_LOG_LEVEL", "loud")])
def test_a_setting_that_django_cannot_load_is_named(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(Refused, match=name) as refusal:
        startup.load_django()
    assert "secret" not in str(refusal.value)


@pytest.fixture
def started_server(settings, tmp_path, laboratory, monkeypatch):
    settings.MEDIA_ROOT = tmp_path / "files"
    monkeypatch.setenv("LABCAL_DATABASE_WAIT", "0")
    installation.leave_note()
    assert installation.differences_from_server() == []


@pytest.mark.parametrize(
    ("setting", "value", "said"),
    [
        ("SECRET_KEY", OTHER_KEY, "LABCAL_SECRET_KEY"),
        ("LABCAL_AUDIT_KEY", OTHER_KEY, "LABCAL_AUDIT_KEY"),
        ("LABCAL_URL", "https://example.org", "LABCAL_URL"),
        ("MEDIA_ROOT", "elsewhere", "No server has started on this file store"),
    ],
)
def test_a_difference_from_the_server_is_named(started_server, settings, setting, value, said):
    setattr(settings, setting, value)
    (problem,) = installation.differences_from_server()
    assert said in str(Refused.because([problem]))


def test_a_server_keeps_to_the_laboratorys_keys(started_server, settings):
    installation.require_the_trails_key()
    settings.SECRET_KEY = OTHER_KEY
    with pytest.raises(Refused, match="LABCAL_SECRET_KEY"):
        installation.leave_note()
    settings.LABCAL_AUDIT_KEY = OTHER_KEY
    with pytest.raises(Refused, match="sealed with another key"):
        installation.require_the_trails_key()


def test_a_worker_elsewhere_does_not_start_on_keys_of_its_own(transactional_db, labcal, tmp_path):
    shared = {"DATABASE_URL": database_url(), "LABCAL_DATABASE_WAIT": "0"}
    labcal("serve", "--port", "0", **shared).serving()
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere" / "files").symlink_to(tmp_path / "data" / "files")
    broker = f"redis+socket://{tmp_path}/none"
    worker = labcal("worker", LABCAL_DATA_DIR=str(tmp_path / "elsewhere"), CELERY_BROKER_URL=broker, **shared)
    assert worker.wait() == 2
    assert "LABCAL_AUDIT_KEY: It is not the server's" in worker.output
    assert "LABCAL_SECRET_KEY: It is not the server's" in worker.output


def test_wrong_passwords_are_counted_in_the_database_whatever_the_host(technician, settings, shared_cache):
    def sign_in(password, port):
        form = {"login": "technician", "password": password}
        return Client().post("/sign-in/", form, headers={"Host": f"localhost:{port}"}).text

    assert all("not correct" in sign_in("wrong", port) for port in range(1, 6))
    # This drops all that the process holds of its caches.
    settings.CACHES = {"default": production.CACHES["default"] | {"TIMEOUT": 1}}
    assert "Too many failed" in sign_in(PASSWORD, 6)


def test_a_mail_server_that_is_down_does_not_show_who_has_an_account(technician, client, monkeypatch, caplog):
    def refuse(*_):
        raise ConnectionRefusedError

    monkeypatch.setattr("django.core.mail.EmailMessage.send", refuse)
    assert client.post("/password/reset/", {"email": technician.email}).url == "/password/reset/sent/"
    assert "The mail server did not take" in caplog.text


def test_compose_has_no_root_no_default_secret_and_no_open_port():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert "\nUSER labcal\n" in (ROOT / "Dockerfile").read_text()
    for service in services.values():
        assert service["healthcheck"]["test"]
        assert service.get("user", "root") != "root" or ("build" in service and "user" not in service)
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        secrets = [value for name, value in service.get("environment", {}).items() if "PASSWORD" in name]
        assert all(":?" in value for value in secrets)
    assert "\nPOSTGRES_PASSWORD=\n" in (ROOT / ".env.example").read_text()
