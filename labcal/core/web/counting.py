"""Exact counts of long lists, without reading twenty years of rows for every page."""

import hashlib
from typing import Any

from django.core import paginator
from django.core.cache import caches
from django.db import connection
from django.db.models import Max, QuerySet
from django.utils.functional import cached_property

from labcal.core.models import AuditEntry

WORTH_REMEMBERING = 1000
REMEMBERED_SECONDS = 24 * 3600


def total(records: QuerySet) -> int:
    """Rows that can neither go nor stop matching are counted once; later calls count only those added since.

    That is exact because writers go in single file, so no row ever appears below the highest id that is visible.
    """
    # What a transaction sees may yet be rolled back.
    if connection.in_atomic_block or not _only_grows(records):
        return records.count()
    ids = records.order_by().values("pk")
    key = f"total:{hashlib.sha256(repr(ids.query.sql_with_params()).encode()).hexdigest()}"
    last = records.model._base_manager.aggregate(last=Max("pk"))["last"] or 0
    counted_up_to, count = caches["local"].get(key, (0, 0))
    if counted_up_to > last:
        counted_up_to = count = 0
    count += ids.filter(pk__gt=counted_up_to, pk__lte=last).count()
    if last >= WORTH_REMEMBERING:
        caches["local"].set(key, (last, count), REMEMBERED_SECONDS)
    return count


def _only_grows(records: QuerySet) -> bool:
    if records.query.is_empty() or not getattr(records.model, "undeletable", False):
        return False
    # Every field of an audit entry is frozen.
    return records.model is AuditEntry or not records.query.where


class Paginator(paginator.Paginator):
    object_list: Any

    @cached_property
    def count(self) -> int:
        return total(self.object_list) if isinstance(self.object_list, QuerySet) else len(self.object_list)
