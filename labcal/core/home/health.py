"""/healthz: whether this server can read and keep records."""

import logging

from django.core.cache import cache, caches
from django.db import connection
from django.http import HttpRequest, JsonResponse

from labcal.core import outages, waiting

logger = logging.getLogger(__name__)

SECONDS_BETWEEN_WRITES = 2


def health(request: HttpRequest) -> JsonResponse:
    outage = outages.FULL if outages.lacks_space() else _database_outage()
    # Pages can still be read while a lock is held, and restarting this server would not free it.
    if outage in (None, outages.BUSY):
        return JsonResponse({"status": "ok"})
    return JsonResponse({"status": outage.status}, status=503)


def _database_outage() -> outages.Outage | None:
    try:
        with waiting.at_most(0.1), connection.cursor() as cursor:
            cursor.execute("SELECT 1")
            # Anyone may ask, as often as they like.
            if not caches["local"].get("has_written"):
                cache.set("health", True)
                caches["local"].set("has_written", True, SECONDS_BETWEEN_WRITES)
    except Exception as error:
        if (outage := outages.behind(error)) is None:
            logger.exception("The health check failed")
        return outage or outages.UNREACHABLE
    return None
