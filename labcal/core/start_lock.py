"""PostgreSQL's lock between a labcal that starts and migrates, and others that start or make a backup.

It outlasts transactions, so it needs a session that belongs to this process alone.
"""

import logging
import math
from collections.abc import Iterator
from contextlib import closing, contextmanager

from django.db import NotSupportedError, connection

from labcal.core import waiting

logger = logging.getLogger(__name__)

START_LOCK = int.from_bytes(b"migrate")
HOLDERS = """
    SELECT string_agg(pid::text, ', ') FROM pg_locks JOIN pg_database ON oid = database AND datname = current_database()
    WHERE locktype = 'advisory' AND granted AND (classid::bigint << 32 | objid::bigint) = %s
"""


@contextmanager
def held(shared: bool = False) -> Iterator[None]:
    _require_own_session()
    kind = "_shared" if shared else ""
    if not _answer(f"SELECT pg_try_advisory_lock{kind}(%s)", START_LOCK):
        logger.warning(
            "Waiting for another labcal that is starting, migrating or making a backup. If there is none, end "
            "PostgreSQL's process %s with pg_terminate_backend().",
            _answer(HOLDERS, START_LOCK),
        )
        with waiting.at_most(math.inf):
            _answer(f"SELECT pg_advisory_lock{kind}(%s)", START_LOCK)
    try:
        yield
    finally:
        # Otherwise it has gone with the session.
        if connection.connection is not None and connection.is_usable():
            _answer(f"SELECT pg_advisory_unlock{kind}(%s)", START_LOCK)


def _answer(query: str, *parameters: int) -> object:
    with connection.cursor() as cursor:
        cursor.execute(query, parameters)
        return cursor.fetchone()[0]


def _require_own_session() -> None:
    ask = "SELECT pg_backend_pid()"
    own = _answer(ask)
    # A pooler makes up the number that it gives on connecting.
    if own == connection.connection.info.backend_pid:
        return
    with closing(connection.copy()) as other, other.cursor() as cursor:
        for _ in range(5):
            cursor.execute(ask)
            if cursor.fetchone()[0] == own or _answer(ask) != own or _answer(ask) != own:
                raise NotSupportedError(
                    "It is behind a pooler, such as PgBouncer in transaction mode, that passes a session from one "
                    "client to the next. labcal's locks and time limits need a session of their own. Connect to "
                    "PostgreSQL directly, or set pool_mode = session."
                )
