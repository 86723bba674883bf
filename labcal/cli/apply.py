"""labcal apply: an array's raw frames into temperatures, with the coefficients from its calibration."""

import argparse
import json
import math
import os
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from labcal.messages import Refused, message
from labcal.metrology.methods.array import Coefficients
from labcal.metrology.tables import printable
from labcal.readers import read_frames

_DECIMALS = 4
_EXPORTS = {".csv": Coefficients.write_csv, ".json": Coefficients.write_json}


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="labcal apply",
        description="Convert an array's raw frames to temperatures in degrees Celsius. Bad pixels are left empty.",
    )
    parser.add_argument("coefficients", type=Path, metavar="COEFFICIENTS", help="from the calibration: .npz or .json")
    parser.add_argument("frames", type=Path, nargs="?", metavar="FRAMES", help="raw frames: text, a workbook or .npy")
    parser.add_argument("--output", type=Path, metavar="FILE", help="write to a .csv, .json or .npy file")
    parser.add_argument("--json", action="store_true", help="print JSON instead of CSV")
    parser.add_argument("--export", type=Path, metavar="FILE", help="write the coefficients as plain .csv or .json")
    options = parser.parse_args(arguments)
    if not options.frames and (not options.export or options.output or options.json):
        parser.error("give FRAMES to convert, or only --export")
    inputs = [path for path in (options.coefficients, options.frames) if path]
    export = options.export and _writer(options.export, _EXPORTS, inputs)
    write = options.output and _writer(options.output, _FORMATS, [*inputs, options.export or options.coefficients])
    coefficients = _load(options.coefficients)
    if export:
        with _replacing(options.export) as file:
            export(coefficients, file)
    if not options.frames:
        return 0
    frames = read_frames(options.frames, coefficients.shape)
    with tempfile.TemporaryFile() as scratch:  # a gigabyte of counts is four of temperatures
        temperatures, own = coefficients.apply(frames.array, np.memmap(scratch, float, "w+", shape=frames.array.shape))
        warnings = [*frames.warnings, *own]
        if write:
            with _replacing(options.output) as file:
                write(temperatures, warnings, file)
        if options.json or not write:
            (_write_json if options.json else _write_csv)(temperatures, warnings, sys.stdout.buffer)
            sys.stdout.buffer.flush()
    for warning in () if options.json else warnings:
        print(f"Warning: {printable(warning)}", file=sys.stderr)
    return 0


def _load(path: Path) -> Coefficients:
    try:
        return Coefficients.load(path)
    except Refused as refusal:
        raise Refused(message("%(file)s: %(problem)s", file=path.name, problem=refusal.problems[0].text)) from None


def _writer(path: Path, writers: Mapping[str, Callable[..., None]], taken: Sequence[Path]) -> Callable[..., None]:
    if path.suffix.lower() not in writers:
        raise Refused(message("%(name)s must end in one of: %(choices)s.", name=path.name, choices=", ".join(writers)))
    if any(path.resolve() == other.resolve() for other in taken):
        raise Refused(message("%(name)s would be overwritten. Choose another name.", name=path.name))
    return writers[path.suffix.lower()]


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    """The file appears whole or not at all."""
    try:
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=path.parent) as folder:
            with open(Path(folder, path.name), "wb") as file:
                yield file
            os.replace(file.name, path)
    except OSError as error:
        raise Refused(message("%(name)s cannot be written: %(cause)s.", name=str(path), cause=error.strerror)) from None


def _rows(frame: Any) -> list[list[float | None]]:
    return [[None if math.isnan(value) else value for value in row] for row in frame.tolist()]


def _write_csv(temperatures: Any, _: Sequence[str], stream: IO[bytes]) -> None:
    """A line for each row of pixels, and an empty line between frames."""
    for index, frame in enumerate(temperatures):
        rows = (",".join("" if value is None else f"{value:z.{_DECIMALS}f}" for value in row) for row in _rows(frame))
        stream.write(("\n" * bool(index) + "\n".join(rows) + "\n").encode())


def _write_json(temperatures: Any, warnings: Sequence[str], stream: IO[bytes]) -> None:
    stream.write(b'{"unit": "\\u00b0C", "frames": [')
    for index, frame in enumerate(temperatures):
        stream.write(b", " * bool(index) + json.dumps(_rows(frame)).encode())
    stream.write(f'], "warnings": {json.dumps(warnings)}}}\n'.encode())


def _write_npy(temperatures: Any, _: Sequence[str], stream: IO[bytes]) -> None:
    np.save(stream, temperatures)


_FORMATS = {".csv": _write_csv, ".json": _write_json, ".npy": _write_npy}
