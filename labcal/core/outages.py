"""Faults that say nothing about the request or task that meets them, and end when the machine has been put right."""

import errno
import logging
import shutil
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from labcal.core import waiting
from labcal.core.models.files import StoreUnavailable

TRY_AGAIN = _("Try again in a moment, and tell an administrator if it keeps happening.")
# PostgreSQL's codes, from appendix A of its manual.
DISK_FULL, READ_ONLY, ENDED_AS_FROZEN = "53100", "25006", "25P03"
# Connections, the server's resources, and its stopping.
CLASSES_OF_NO_SERVICE = ("08", "53", "57", "58")
# Small writes can go on for a while in space that the database already has, when no certificate would fit.
LEAST_FREE_BYTES = 10**6


@dataclass(frozen=True)
class Outage:
    # As the health check names it.
    status: str
    title: StrOrPromise
    advice: StrOrPromise = TRY_AGAIN


BUSY = Outage("database busy", _("The database is busy"))
FULL = Outage("disk full", _("The server's disk is full"), _("Ask an administrator to free space, then try again."))
UNWRITABLE = Outage("database not writable", _("The database cannot save anything"))
UNREACHABLE = Outage("database unreachable", _("The database cannot be reached"))
NO_STORE = Outage("file store unreachable", _("The file store cannot be reached"))


def behind(error: BaseException | None) -> Outage | None:
    """The outage that led to this error. Django and others raise their own in place of the one that tells."""
    return next(filter(None, map(_outage_of, _causes(error))), None)


def log(logger: logging.Logger, what_failed: str, error: BaseException) -> None:
    """An outage gets one line, and anything else its traceback."""
    if origin := next(filter(_outage_of, _causes(error)), None):
        logger.error("%s: %s", what_failed, " ".join(str(origin).split()))
    else:
        logger.error("%s", what_failed, exc_info=error)


def lacks_space() -> bool:
    folders = [settings.DATA_DIR]
    folders += [] if settings.LABCAL_FILES_URL else [Path(settings.MEDIA_ROOT)]
    folders += [Path(connection.settings_dict["NAME"]).parent] if connection.vendor == "sqlite" else []
    sizes = [shutil.disk_usage(folder) for folder in folders if folder.is_dir()]
    # Some network file systems give no sizes at all.
    return any(size.total and size.free < LEAST_FREE_BYTES for size in sizes)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """From the first to the error itself."""
    if error is not None:
        yield from _causes(error.__cause__ or error.__context__)
        yield error


def _outage_of(error: BaseException) -> Outage | None:
    if waiting.is_timeout(error) or isinstance(error, waiting.TooManyWaiting):
        return BUSY
    if isinstance(error, StoreUnavailable):
        return NO_STORE
    if isinstance(error, OSError):
        return FULL if error.errno in (errno.ENOSPC, errno.EDQUOT) else None
    if code := getattr(error, "sqlite_errorcode", 0) & 0xFF:
        # With no room for the files that it keeps beside the database, SQLite says no more than this.
        if code in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN):
            return FULL if lacks_space() else UNREACHABLE
        return {sqlite3.SQLITE_FULL: FULL, sqlite3.SQLITE_READONLY: UNWRITABLE}.get(code)
    if state := getattr(error, "sqlstate", None):
        usual = UNREACHABLE if state.startswith(CLASSES_OF_NO_SERVICE) else None
        return {DISK_FULL: FULL, READ_ONLY: UNWRITABLE, ENDED_AS_FROZEN: UNREACHABLE}.get(state, usual)
    # psycopg gives no code for a connection that it lost or never had.
    has_no_code = getattr(error.__cause__, "sqlstate", "") is None
    return UNREACHABLE if has_no_code and isinstance(error, OperationalError | InterfaceError) else None
