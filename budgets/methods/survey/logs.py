"""A run's log, as the page on which its window is chosen needs it."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from django.utils.translation import gettext

from budgets.models import RunFile
from labcal.core.formats import in_active_language
from labcal.messages import Refused
from labcal.metrology.methods.survey.document import MAX_SENSORS
from labcal.metrology.methods.survey.recording import MINUTE, is_thermometer, times_of
from labcal.readers import Channel, Log, decimate, read_log

_PLOTTED = 1200


def read(path: Path, name: str, date_order: str | None = None, sheet: str | None = None) -> Log:
    """Refuses, under "log", a file that cannot be surveyed."""
    try:
        log = read_log(path, name=name, date_order=date_order or None, sheet=sheet or None)
        if not _thermometers(log):
            raise Refused(gettext("No channel of the log contains temperatures."))
        if len(_thermometers(log)) > MAX_SENSORS:
            raise Refused(gettext("A log for a survey has at most %(limit)d channels.") % {"limit": MAX_SENSORS})
        # Under the wrong order of dates, time may only seem to go backwards.
        if not log.date_orders:
            times_of(log)
    except Refused as refusal:
        raise refusal.under("log") from None
    return log


def _thermometers(log: Log) -> list[Channel]:
    return [channel for channel in log.channels if is_thermometer(channel)]


def overview(attached: RunFile, date_order: str | None = None, sheet: str | None = None) -> dict[str, Any]:
    """Each channel's readings, uncorrected and thinned with their extremes kept, against minutes from the first row.

    Refuses, under "date_order", dates that can be read in several ways.
    """
    found = _overview(attached.file.local_path(), attached.name, date_order or None, sheet or None)
    return found | {"warnings": [in_active_language(warning) for warning in found["warnings"]]}


# The page asks again with every move of the window. A stored file's path is its hash, so it cannot go stale.
@lru_cache(maxsize=4)
def _overview(path: Path, name: str, date_order: str | None, sheet: str | None) -> dict[str, Any]:
    log = read(path, name, date_order, sheet)
    if log.date_orders:
        raise Refused(gettext("The log's dates can be read in more than one way. Choose the date order."), "date_order")
    times = times_of(log)
    minutes = (times - times[0]) / MINUTE
    traces = []
    for channel in _thermometers(log):
        rows = decimate(channel.values, _PLOTTED)
        values = [None if np.isnan(value) else value for value in channel.values[rows].tolist()]
        traces.append({"name": channel.name, "minutes": minutes[rows].round(4).tolist(), "values": values})
    return {"minutes": float(minutes[-1]), "traces": traces, "warnings": log.warnings}
