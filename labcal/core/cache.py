"""The cache in which sign-ins are counted."""

from collections.abc import Callable
from typing import Any

from django.core.cache.backends import db
from django.db import DatabaseError, connection, transaction

from labcal.core import outages


class CacheUnavailable(Exception):
    pass


class DatabaseCache(db.DatabaseCache):
    """Django's passes over any failure to write, which allauth would take for too many attempts."""

    def _base_set(self, *arguments: Any, **options: Any) -> bool:
        # With a transaction around Django's, the beginning and the commit fail out here.
        with transaction.atomic(), connection.execute_wrapper(_raise_outage):
            return bool(super()._base_set(*arguments, **options))  # type: ignore[misc]


def _raise_outage(execute: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return execute(*arguments)
    except DatabaseError as error:
        if outages.behind(error):
            raise CacheUnavailable from error
        raise
