"""From environment variables to a database that is ready for use, with a plain refusal at each step."""

import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from urllib.parse import urlsplit

import django
import environ
from django.conf import settings
from django.core import checks
from django.core.exceptions import ImproperlyConfigured
from django.core.files import locks
from django.core.management import call_command
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor

from labcal.core import start_lock, waiting
from labcal.messages import Problem, Refused

IN_USE = "running.lock"
DATABASE_SCHEMES = ("postgres", "postgresql", "psql", "pgsql", "sqlite")


def load_django() -> None:
    _check_database_url()
    _check_email_url()
    if (os.environ.get("LABCAL_LOG_LEVEL") or "INFO").upper() not in logging.getLevelNamesMapping():
        raise Refused("Give DEBUG, INFO, WARNING or ERROR.", "LABCAL_LOG_LEVEL")
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "labcal.settings")
    django.setup()


def _check_email_url() -> None:
    try:
        environ.Env.email_url_config(os.environ.get("EMAIL_URL") or "consolemail://")
    except (ImproperlyConfigured, ValueError):
        text = "Write it as smtp+tls://USER:PASSWORD@HOST:587, with any of @ : / # ? in the password percent-encoded."
        raise Refused(text, "EMAIL_URL") from None


def _check_database_url() -> None:
    url = os.environ.get("DATABASE_URL")
    if not url:
        return
    try:
        parts = urlsplit(url)
        _ = parts.port  # Raises if it is no port number.
        usable = parts.scheme in DATABASE_SCHEMES and parts.path.strip("/") not in ("", ":memory:")
    except ValueError:
        usable = False
    if not usable:
        # The value is not repeated, because it may hold a password.
        raise Refused(
            "Write it as postgres://USER:PASSWORD@HOST:PORT/NAME or sqlite:////PATH, with any of @ : / # ? in the "
            "password percent-encoded. Leave it unset to keep the database in the data folder.",
            "DATABASE_URL",
        )


@contextmanager
def database_faults_refused() -> Iterator[None]:
    try:
        yield
    except DatabaseError as error:
        source = "DATABASE_URL" if os.environ.get("DATABASE_URL") else str(connection.settings_dict["NAME"])
        if waiting.is_timeout(error.__cause__):
            raise Refused("The database is busy: another program holds a lock on it. Try again.", source) from error
        raise Refused(f"The database cannot be used: {' '.join(str(error).split())}", source) from error


@contextmanager
def exclusive_start() -> Iterator[None]:
    """Waits for the database, then for any other labcal that is starting on it, here or on another machine."""
    with (settings.DATA_DIR / "start.lock").open("a") as file, ExitStack() as held:
        if not locks.lock(file, locks.LOCK_EX | locks.LOCK_NB):
            print("Waiting for another labcal that is starting on this data folder...", file=sys.stderr)
            locks.lock(file, locks.LOCK_EX)
        held.callback(connection.close)
        with database_faults_refused():
            if connection.vendor == "postgresql":
                _wait_for_postgresql()
                held.enter_context(start_lock.held())
            else:
                connection.introspection.table_names()
            held.enter_context(waiting.at_most(waiting.LIMIT))
        yield


def _wait_for_postgresql() -> None:
    """Waits only for a server that is not up yet. A wrong name or password shows at once, on connecting."""
    from psycopg import pq
    from psycopg.conninfo import make_conninfo

    given = connection.get_connection_params()
    named = {key: given[key] for key in ("host", "port", "user", "dbname", "sslmode") if given.get(key)}
    target = make_conninfo(connect_timeout=3, **named).encode()
    patience = _patience()
    deadline, said = time.monotonic() + patience, False
    while pq.PGconn.ping(target) in (pq.Ping.NO_RESPONSE, pq.Ping.REJECT):
        if time.monotonic() >= deadline:
            where = f"{given.get('host') or 'this computer'}, port {given.get('port') or 5432}"
            raise Refused(f"PostgreSQL did not answer at {where}, within {patience} s.", "DATABASE_URL")
        if not said:
            print("Waiting for the database...", file=sys.stderr)
            said = True
        time.sleep(0.5)


def _patience() -> int:
    seconds = os.environ.get("LABCAL_DATABASE_WAIT") or "15"
    if not seconds.isdecimal():
        raise Refused("Give a whole number of seconds.", "LABCAL_DATABASE_WAIT")
    return int(seconds)


def check_settings() -> None:
    problems = [problem for problem in checks.run_checks(databases=["default"]) if not problem.is_silenced()]
    if any(problem.is_serious() for problem in problems):
        raise Refused("\n".join(["labcal is not set up correctly:", *map(str, problems)]))
    for problem in problems:
        print(problem, file=sys.stderr)


@cache
def _mark_in_use() -> None:
    """Until this process ends. It has read the keys, so a restore must not replace them under it."""
    locks.lock(os.open(settings.DATA_DIR / IN_USE, os.O_RDWR | os.O_CREAT, 0o600), locks.LOCK_SH)


def is_in_use() -> bool:
    """Whether a server, worker or scheduler runs on this data folder. Call it inside exclusive_start()."""
    with (settings.DATA_DIR / IN_USE).open("a") as file:
        return not locks.lock(file, locks.LOCK_EX | locks.LOCK_NB)


def check_and_migrate() -> None:
    """Call it inside exclusive_start()."""
    from labcal.core import installation

    check_settings()
    _mark_in_use()
    with database_faults_refused():
        call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
        installation.require_the_trails_key()


@contextmanager
def store_faults_refused() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Refused(str(error), "LABCAL_FILES_URL" if settings.LABCAL_FILES_URL else "LABCAL_DATA_DIR") from error


def join_server() -> None:
    """For workers and the scheduler: waits until a server has started, and refuses to differ from it."""
    from labcal.core import installation

    with exclusive_start():
        check_settings()
        _mark_in_use()
    deadline = time.monotonic() + _patience()
    while True:
        with exclusive_start(), database_faults_refused(), store_faults_refused():
            problems = _version_differences() or installation.differences_from_server()
            if not problems:
                return installation.require_the_trails_key()
        if time.monotonic() >= deadline:
            raise Refused.because(problems)
        time.sleep(1)


def _version_differences() -> list[Problem]:
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        text = "This database is not up to date. Is it the server's? Start `labcal serve` on it first."
    elif executor.loader.applied_migrations.keys() - executor.loader.disk_migrations.keys():
        text = "A newer labcal has used this database. Install the server's version here too."
    else:
        return []
    return [Problem(("DATABASE_URL",), text)]
