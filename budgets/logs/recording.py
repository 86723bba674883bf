"""Reads an import's files once, and gives the readings back from the stored arrays."""

import io
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.utils.functional import cached_property
from django.utils.translation import gettext

from budgets.logs.models import LogImport
from labcal.core import files
from labcal.core.formats import stored_message
from labcal.core.models import StoredFile
from labcal.messages import Message, Problem, Refused
from labcal.readers import Log, join_logs, read_log
from labcal.readers.source import MAX_CELLS, SheetRefused

# How the fields about the first file and about the second begin.
PREFIXES = ("", "second_")
READING_OPTIONS = ("date_order", "sheet", "second_date_order", "second_sheet", "clock_offset")


def read_files(record: LogImport) -> None:
    """Sets `summary` and `arrays`. A fault that an answer could mend is noted in the summary; any other is refused."""
    summary: dict[str, Any] = {"choices": {}, "problems": []}
    logs = [_read_file(record, prefix, file, summary) for prefix, file in zip(PREFIXES, record.files, strict=False)]
    record.summary, record.arrays = summary, None
    first, *others = logs
    if first is None or None in others:
        return
    if others and others[0]:
        if first.times is None or others[0].times is None:
            raise Refused(gettext("Two logs are joined by time, and one of these has no times."), "second_file")
        try:
            first = join_logs(first, others[0], offset=record.clock_offset)
        except Refused as refusal:
            _note(summary, "clock_offset", refusal)
            return
    summary |= _summary(first)
    record.arrays = files.store("readings.npz", _packed(first), 20 * MAX_CELLS)


def _read_file(record: LogImport, prefix: str, file: StoredFile, summary: dict[str, Any]) -> Log | None:
    content, order, sheet = file.read(), getattr(record, f"{prefix}date_order"), getattr(record, f"{prefix}sheet")
    try:
        log = read_log(content, name=file.name, date_order=order or None, sheet=sheet or None)
    except Refused as refusal:
        if isinstance(refusal, SheetRefused) and len(refusal.sheet_names) > 1 and not sheet:
            summary["choices"][f"{prefix}sheet"] = list(refusal.sheet_names)
            _note(summary, f"{prefix}sheet", refusal)
            return None
        raise refusal.under(prefix + ("date_order" if order else "sheet" if sheet else "file")) from None
    if len(log.sheet_names) > 1:
        summary["choices"][f"{prefix}sheet"] = list(log.sheet_names)
    if log.date_orders or order:
        summary["choices"][f"{prefix}date_order"] = list(log.date_orders) or ["dmy", "mdy", "ymd"]
    return log


def _note(summary: dict[str, Any], key: str, refusal: Refused) -> None:
    text = refusal.problems[0].text
    summary["problems"].append({"key": key, "text": (text if isinstance(text, Message) else Message(text)).to_json()})


def _summary(log: Log) -> dict[str, Any]:
    return {
        "rows": len(log.lines),
        "time_kind": log.time_kind,
        "channels": [
            {"name": channel.name, "unit": channel.unit, "missing": int(np.isnan(channel.values).sum())}
            for channel in log.channels
        ],
        "warnings": [warning.to_json() for warning in log.warnings],
    }


def _packed(log: Log) -> bytes:
    arrays: dict[str, Any] = {f"channel_{index}": channel.values for index, channel in enumerate(log.channels)}
    if log.times is not None:
        arrays["times"] = log.times
    packed = io.BytesIO()
    np.savez_compressed(packed, lines=log.lines, positions=_positions(log), **arrays)
    return packed.getvalue()


def _positions(log: Log) -> np.ndarray:
    if log.seconds is None:
        return np.arange(1.0, len(log.lines) + 1)
    steps = np.diff(log.seconds)
    # A clock that is put back, as in autumn, must not make two stretches of the log share their positions.
    steps[steps < 0] = np.median(steps[steps > 0]) if np.any(steps > 0) else 1
    return np.concatenate([[0.0], np.cumsum(steps)]).round(6)


def open_questions(record: LogImport) -> list[Problem]:
    """What has to be answered before the readings can be trusted."""
    problems = [Problem((noted["key"],), stored_message(noted["text"])) for noted in record.summary["problems"]]
    for key in record.summary["choices"]:
        if getattr(record, key):
            continue
        if key.endswith("sheet"):
            problems.append(Problem((key,), gettext("The workbook has several sheets. Choose the one to read.")))
        else:
            problems.append(
                Problem((key,), gettext("The dates can be read in more than one way. Choose the date order."))
            )
    return problems


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str
    missing: int
    is_mostly_open: bool


class Recording:
    """An import's readings. A channel is unpacked only when it is asked for."""

    def __init__(self, record: LogImport) -> None:
        self._file, summary = record.arrays, record.summary
        self._unpacked: dict[str, np.ndarray] = {}
        self.rows: int = summary.get("rows", 0)
        self.time_kind: str | None = summary.get("time_kind")
        self.warnings = [stored_message(warning) for warning in summary.get("warnings", ())]
        self.channels = {
            channel["name"]: Channel(**channel, is_mostly_open=2 * channel["missing"] > self.rows)
            for channel in summary.get("channels", ())
        }

    @cached_property
    def _archive(self) -> Any:
        assert self._file
        return np.load(io.BytesIO(self._file.read()), allow_pickle=False)

    def _array(self, name: str) -> np.ndarray:
        if name not in self._unpacked:
            self._unpacked[name] = self._archive[name]
        return self._unpacked[name]

    def values(self, channel: str) -> np.ndarray:
        return self._array(f"channel_{list(self.channels).index(channel)}")

    @property
    def is_timed(self) -> bool:
        return self.time_kind is not None

    @property
    def positions(self) -> np.ndarray:
        """Where each row lies: seconds since the first, or its number in a log without times. They never fall."""
        return self._array("positions")

    def rows_between(self, start: float, end: float) -> slice:
        first, stop = np.searchsorted(self.positions, [start - 1e-7, end + 1e-7])
        return slice(int(first), int(max(first, stop)))

    def line(self, row: int) -> int:
        """The row's line in the first file."""
        return int(self._array("lines")[row])

    def moment(self, row: int) -> str:
        """The row's time as the logger gave it, in ISO 8601 if it has a date; empty in a log without times."""
        if not self.is_timed:
            return ""
        time = self._array("times")[row]
        if self.time_kind == "date":
            return str(time).removesuffix(".000").replace("T", " ")
        return clock(float(time) % 86400 if self.time_kind == "clock" else float(time))


def clock(seconds: float) -> str:
    """As h:mm:ss, with any fraction."""
    minutes, microseconds = divmod(round(abs(seconds) * 1e6), 60_000_000)
    text = f"{minutes // 60}:{minutes % 60:02}:{microseconds / 1e6:09.6f}".rstrip("0").rstrip(".")
    return f"−{text}" if seconds < 0 else text
