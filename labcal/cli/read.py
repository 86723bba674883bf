"""labcal read: prints what labcal reads in a logger, spreadsheet or frame file."""

import argparse
import json
import math
import re
import sys
from pathlib import Path

import numpy as np

from labcal.readers import Frames, Log, read_frames, read_log
from labcal.readers.dates import DATE_ORDERS


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="labcal read", description="Print what labcal reads in a file.")
    parser.add_argument("file", type=Path, metavar="FILE", help="a logger's file, a table, a workbook or frames")
    parser.add_argument("--date-order", choices=DATE_ORDERS, help="the order of day, month and year in the dates")
    parser.add_argument("--shape", type=_shape, metavar="RxC", help="read frames of R rows and C columns, as in 24x32")
    parser.add_argument("--sheet", metavar="NAME", help="a workbook's sheet (default: the first with readings)")
    parser.add_argument("--json", action="store_true", help="print every value as JSON, instead of a summary")
    options = parser.parse_args(arguments)
    result: Frames | Log
    if options.shape:
        result = read_frames(options.file, options.shape, sheet=options.sheet)
        (_print_frames_as_json if options.json else _summarise_frames)(result)
    else:
        result = read_log(options.file, date_order=options.date_order, sheet=options.sheet)
        (_print_log_as_json if options.json else _summarise_log)(result)
    if not options.json:
        for warning in result.warnings:
            _say(f"Warning: {warning}")
    return 0


def _shape(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*(\d{1,9})\s*[xX×]\s*(\d{1,9})\s*", text)
    if not found:
        raise argparse.ArgumentTypeError(f"{text!r} is not rows x columns, such as 24x32")
    return int(found[1]), int(found[2])


def _say(text: str) -> None:
    """A file's text must neither steer the terminal nor fail in its encoding."""
    encoding = sys.stdout.encoding or "utf-8"
    print(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).encode(encoding, "replace").decode(encoding))


def _times(log: Log) -> list[str] | list[float] | None:
    if log.times is None:
        return None
    if log.time_kind != "date":
        return log.times.round(9).tolist()
    whole_seconds = not np.any(log.times.astype("int64") % 1000)
    return np.datetime_as_string(log.times, unit="s" if whole_seconds else "ms").tolist()


def _print_log_as_json(log: Log) -> None:
    channels = [
        {"name": each.name, "unit": each.unit, "values": [None if math.isnan(v) else v for v in each.values.tolist()]}
        for each in log.channels
    ]
    print(json.dumps({"times": _times(log), "channels": channels, "warnings": log.warnings}, allow_nan=False))


def _print_frames_as_json(frames: Frames) -> None:
    # One frame at a time: a gigabyte of pixels would not fit in memory as Python numbers.
    print('{"frames": [', end="")
    for index, frame in enumerate(frames.array):
        print(", " * bool(index) + json.dumps(frame.astype(float).tolist()), end="")
    print(f'], "warnings": {json.dumps(frames.warnings)}}}')


def _summarise_log(log: Log) -> None:
    times = _times(log)
    if times is None:
        span = "without times"
    elif log.time_kind == "clock":
        first, last = (str(np.datetime64(int(float(time)), "s"))[11:] for time in (times[0], times[-1]))
        span = f"from {first} to {last}"
    else:
        span = f"from {times[0]} to {times[-1]}" + (" s" if log.time_kind == "elapsed" else "")
    _say(f"{len(log.lines)} rows {span}")
    table = [["Channel", "Unit", "Readings", "Minimum", "Mean", "Maximum"]]
    for channel in log.channels:
        known = channel.values[~np.isnan(channel.values)]
        figures = [f"{figure(known):.8g}" if len(known) else "" for figure in (np.min, np.mean, np.max)]
        table.append([channel.name, channel.unit, str(len(known)), *figures])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        _say("  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, "<<>>>>", widths, strict=True)))


def _summarise_frames(frames: Frames) -> None:
    array = frames.array
    _say(f"{len(array)} frames of {array.shape[1]} x {array.shape[2]} pixels")
    _say(f"Minimum {array.min():.8g}, mean {array.mean(dtype=float):.8g}, maximum {array.max():.8g}")
