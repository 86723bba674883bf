"""labcal behind a PgBouncer that the test starts: it works with a session of its own, and refuses a shared one."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
from contextlib import ExitStack, suppress

import psycopg
import pytest
from django.db import connection

from tests.operation.worker import wait_until

pytestmark = [pytest.mark.slow, pytest.mark.skipif(connection.vendor != "postgresql", reason="It needs PostgreSQL.")]

# Debian puts it where only root looks.
PGBOUNCER = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
ADVISORY_LOCKS = """
    SELECT count(*) FROM pg_locks JOIN pg_database ON oid = database AND datname = current_database()
    WHERE locktype = 'advisory'
"""
SETTINGS = """
[databases]
labcal = {target}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = plain
auth_file = users.txt
"""


@pytest.fixture
def pooler(tmp_path, empty_database):
    """pooler(pool_mode="session") starts PgBouncer with those settings, and returns its DATABASE_URL."""
    if not PGBOUNCER:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("pgbouncer is not installed.")
    with psycopg.connect(empty_database) as direct:
        target = {name: getattr(direct.info, name) for name in ("host", "port", "dbname", "user", "password")}
    target = " ".join(f"{name}='{value}'" for name, value in target.items() if value)

    def start(**settings):
        with socket.create_server(("127.0.0.1", 0)) as free:
            port, password = free.getsockname()[1], secrets.token_hex(16)
        # It refuses to run as root.
        settings |= {"user": "nobody"} if os.geteuid() == 0 else {}
        lines = [SETTINGS.format(target=target, port=port), *(f"{name} = {value}" for name, value in settings.items())]
        (tmp_path / "pgbouncer.ini").write_text("\n".join(lines))
        (tmp_path / "users.txt").write_text(f'"labcal" "{password}"\n')
        log, url = tmp_path / "pgbouncer.log", f"postgres://labcal:{password}@127.0.0.1:{port}/labcal"
        with log.open("w") as output:
            process = started.enter_context(subprocess.Popen([PGBOUNCER, "pgbouncer.ini"], cwd=tmp_path, stderr=output))
        started.callback(process.kill)

        def answers():
            assert process.poll() is None, log.read_text()
            with suppress(psycopg.OperationalError), psycopg.connect(url, connect_timeout=5):
                return True

        wait_until(answers, f"PgBouncer; see {log}")
        return url

    with ExitStack() as started:
        yield start


def advisory_locks(url):
    with psycopg.connect(url) as direct:
        return direct.execute(ADVISORY_LOCKS).fetchone()[0]


@pytest.mark.parametrize(
    ("sessions", "settings"),
    [(1, {"default_pool_size": 1}), (3, {}), (3, {"server_round_robin": 1})],
    ids=["one session", "the last session used", "sessions in turn"],
)
def test_transaction_mode_is_refused_and_leaves_no_lock(pooler, labcal, empty_database, tmp_path, sessions, settings):
    url = pooler(pool_mode="transaction", **settings)
    # Transactions that overlap fill the pool.
    with ExitStack() as clients:
        for _ in range(sessions):
            clients.enter_context(psycopg.connect(url)).execute("SELECT 1")
    for command in (("serve", "--port", "0"), ("migrate",), ("backup", "backup.tar.gz")):
        process = labcal(*command, DATABASE_URL=url)
        assert process.wait() == 2, process.output
        assert "PgBouncer in transaction mode" in process.output
        assert "pool_mode = session" in process.output
        assert advisory_locks(empty_database) == 0
    assert not list(tmp_path.glob("*backup*"))


def test_session_mode_works(pooler, labcal, empty_database, tmp_path):
    url = pooler(pool_mode="session")

    def run(*command):
        process = labcal(*command, DATABASE_URL=url)
        assert process.wait() == 0, process.output
        assert advisory_locks(empty_database) == 0

    run("migrate")
    run("createsuperuser", "--noinput", "--username", "first", "--email", "first@example.org")
    server = labcal("serve", "--port", "0", DATABASE_URL=url).serving()
    assert b"ok" in server.get("/healthz")
    run("backup", "backup.tar.gz")
    assert (tmp_path / "backup.tar.gz").stat().st_size
    run("migrate")
    assert server.stop(signal.SIGTERM) == 0
