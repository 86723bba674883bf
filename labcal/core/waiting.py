"""How long anything waits for a lock in the database, so that one that is stuck cannot take every thread.

Each statement waits a moment. One that can be repeated then waits for the rest of the limit, but only so many do so
at once, and the server has more threads than that.
"""

import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from django.db import OperationalError, connection

MOMENT, LIMIT = 2.0, 10.0
MOST_WAITING = 12
LOCK_NOT_AVAILABLE = "55P03"

_places = threading.BoundedSemaphore(MOST_WAITING)
_has_own_limit = ContextVar("has_own_limit", default=False)


class TooManyWaiting(OperationalError):
    pass


def is_timeout(error: BaseException | None) -> bool:
    """Whether the driver's own error says that a lock was not to be had."""
    is_sqlites = getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY
    return is_sqlites or getattr(error, "sqlstate", "") == LOCK_NOT_AVAILABLE


def limit_waits(connection: Any, **signal: Any) -> None:
    """For each new connection."""
    _set_limit(connection, MOMENT)
    if _wait_longer not in connection.execute_wrappers:
        # First, because Django takes a passing wrapper off the end.
        connection.execute_wrappers.insert(0, _wait_longer)


@contextmanager
def at_most(seconds: float) -> Iterator[None]:
    """Another limit for the statements in the block, whose transactions must end in it too. Infinity is none."""
    connection.ensure_connection()
    _set_limit(connection, seconds)
    token = _has_own_limit.set(True)
    try:
        yield
    finally:
        _has_own_limit.reset(token)
        if connection.connection is not None and connection.is_usable():
            _set_limit(connection, MOMENT)


def limit_rest_of_transaction(seconds: float) -> None:
    """On PostgreSQL, where a transaction that has the write lock can still meet a lock on a table."""
    _set_limit(connection, max(seconds, MOMENT / 2), "LOCAL")


def require_room() -> None:
    """While so many have been waiting, one more would only hold up a thread that could serve a reader."""
    with _place():
        pass


@contextmanager
def _place() -> Iterator[None]:
    if not _places.acquire(blocking=False):
        raise TooManyWaiting("Too many requests are waiting for a lock.")
    try:
        yield
    finally:
        _places.release()


def _set_limit(database: Any, seconds: float, scope: str = "SESSION") -> None:
    milliseconds = round(min(seconds * 1000, 2**31 - 1))
    with database.wrap_database_errors:
        if database.vendor == "sqlite":
            database.connection.execute(f"PRAGMA busy_timeout = {milliseconds}")
        else:
            database.connection.execute(f"SET {scope} lock_timeout = {milliseconds}")


def _wait_longer(execute: Callable[..., Any], sql: str, params: Any, many: bool, context: dict[str, Any]) -> Any:
    database = context["connection"]
    can_be_repeated = not many and not _has_own_limit.get() and _is_between_transactions(database)
    try:
        return execute(sql, params, many, context)
    except OperationalError as error:
        if not (can_be_repeated and is_timeout(error.__cause__)):
            raise
    with _place():
        if database.in_atomic_block:
            # On PostgreSQL, as the first statement of its transaction.
            with database.wrap_database_errors:
                database.connection.rollback()
            limit_rest_of_transaction(LIMIT - MOMENT)
            return execute(sql, params, many, context)
        with at_most(LIMIT - MOMENT):
            return execute(sql, params, many, context)


def _is_between_transactions(database: Any) -> bool:
    if database.connection is None:
        return False
    if database.vendor == "sqlite":
        return not database.in_atomic_block and not database.connection.in_transaction
    return bool(database.connection.info.transaction_status.name == "IDLE")
