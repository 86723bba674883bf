"""Transactions that change records, and one that reads them all as they were at one moment."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from django.db import connection, transaction

from labcal.core import start_lock, waiting

WRITE_LOCK = int.from_bytes(b"labcal")
FROZEN_AFTER_SECONDS = 30
# In one statement, because a process can also freeze while it waits, and is then given the lock all the same.
# The second limit is for one that freezes while PostgreSQL is sending to it.
LOCK_UNTIL_FROZEN = """
    SELECT set_config('idle_in_transaction_session_timeout', %(limit)s, true),
        set_config('tcp_user_timeout', %(limit)s, true), pg_advisory_xact_lock(%(lock)s)
"""

# How many write transactions this thread has committed.
commits = ContextVar("commits", default=0)


@contextmanager
def write_transaction(may_pause: bool = False) -> Iterator[None]:
    """A transaction that holds the laboratory's one write lock, on PostgreSQL as SQLite's IMMEDIATE does.

    The audit chain needs serialised writes anyway. Taking the lock first rules out deadlocks, and lets a service
    read, check and write with no one in between. Keep slow work (rendering, hashing files) outside: PostgreSQL ends
    a holder that has fallen silent, unless it `may_pause`.
    """
    is_outermost = not connection.in_atomic_block
    if is_outermost:
        waiting.require_room()
    with transaction.atomic():
        if connection.vendor == "postgresql":
            _lock_postgresql(is_outermost, 0 if may_pause else FROZEN_AFTER_SECONDS)
        if is_outermost:
            # Ahead of any other callback, which may fail.
            transaction.on_commit(lambda: commits.set(commits.get() + 1))
        yield


def _lock_postgresql(is_outermost: bool, frozen_after: float) -> None:
    with connection.cursor() as cursor:
        if not is_outermost:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [WRITE_LOCK])
            return
        deadline = time.monotonic() + waiting.LIMIT
        cursor.execute(LOCK_UNTIL_FROZEN, {"limit": f"{frozen_after}s", "lock": WRITE_LOCK})
    waiting.limit_rest_of_transaction(deadline - time.monotonic())


@contextmanager
def snapshot() -> Iterator[None]:
    """A transaction that only reads, sees nothing that is committed after its first query, and holds up no writer."""
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "postgresql":
        yield from _postgresql_snapshot()
    else:
        yield from _sqlite_snapshot(connection)


def _postgresql_snapshot() -> Iterator[None]:
    # A server that starts meanwhile locks tables to put the triggers back, and would deadlock with a long reader.
    with start_lock.held(shared=True), waiting.at_most(waiting.LIMIT), transaction.atomic():
        connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        yield


def _sqlite_snapshot(database: Any) -> Iterator[None]:
    database.ensure_connection()
    usual, database.transaction_mode = database.transaction_mode, "DEFERRED"
    try:
        with transaction.atomic():
            yield
    finally:
        database.transaction_mode = usual
