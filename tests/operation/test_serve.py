import json
import re
import signal
import socket

import pytest

pytestmark = pytest.mark.slow


def test_two_servers_start_together_on_an_empty_database(labcal, tmp_path, empty_database):
    # On PostgreSQL the second stands for another machine, which does not share the first one's lock file.
    elsewhere = {"LABCAL_DATA_DIR": str(tmp_path / "elsewhere")} if empty_database else {}
    servers = [labcal("serve", "--port", "0"), labcal("serve", "--port", "0", **elsewhere)]
    for server in servers:
        assert json.loads(server.serving().get("/healthz"))["status"] == "ok"
        link = re.search(rf"administrator:\s+{re.escape(server.url)}(\S+)", server.output)[1]
        assert b'type="password"' in server.get(link)
    assert [servers[0].stop(signal.SIGTERM), servers[1].stop(signal.SIGINT)] == [0, 0]


def test_createsuperuser_comes_first_and_the_demo_then_keeps_out(labcal, tmp_path):
    arguments = ["--noinput", "--username", "administrator", "--email", "administrator@example.org"]
    assert labcal("createsuperuser", *arguments, DJANGO_SUPERUSER_PASSWORD="long enough to pass").wait() == 0
    demo = labcal("demo", "--port", "0")
    assert demo.wait() == 2
    assert "has a real laboratory" in demo.output
    assert not (tmp_path / "data" / "demo-accounts.json").exists()


def test_a_busy_port_is_refused(labcal):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        server = labcal("serve", "--port", str(taken.getsockname()[1]))
        assert server.wait() == 2
    assert "is in use" in server.output


@pytest.mark.parametrize(
    ("url", "said"),
    [
        ("postgers://labcal:secret@127.0.0.1/labcal", "Write it as"),
        ("postgres://labcal:secret#1@127.0.0.1/labcal", "percent-encoded"),
        ("postgres://labcal:secret@127.0.0.1:{port}/labcal", "did not answer"),
        ("sqlite:///{folder}/missing/labcal.sqlite3", "cannot be used"),
    ],
)
def test_a_bad_database_url_is_refused_without_its_password(labcal, tmp_path, url, said):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = url.format(port=deaf.getsockname()[1], folder=tmp_path)
        server = labcal("serve", "--port", "0", DATABASE_URL=url, LABCAL_DATABASE_WAIT="0")
        assert server.wait() == 2
    assert "DATABASE_URL: " in server.output
    assert said in server.output
    assert "secret" not in server.output
