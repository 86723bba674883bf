"""Sheets of xlsx, xlsb, xls and ods workbooks as rows of text, from a process that is held to the limits."""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, cast

from labcal.messages import Refused, message

from . import unpacker
from .confinement import OUT_OF_MEMORY, OUT_OF_TIME
from .source import MAX_CELLS, check_cells, check_lines

MAX_UNPACKED_BYTES = 200_000_000
MAX_MEMORY_BYTES = 10**9
MAX_SECONDS = 60
MAX_SHEETS = 1000
MOST_AT_ONCE = 2
_LONGEST_SHEET_NAME = 1000
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Rust's abort when it gets no memory, on Unix and on Windows, and the kill by a kernel that has none left.
_MEMORY_STATUSES = (OUT_OF_MEMORY, -6, 0xC0000409, -9)
_DAMAGE_STATUSES = (unpacker.DAMAGED, -11, 0xC00000FD)  # with a stack's overflow
_PUNCTUATION_A_CELL, _PUNCTUATION_A_ROW = len('"",'), len("[5000000,[]]")

_turns = threading.BoundedSemaphore(MOST_AT_ONCE)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


@dataclass(frozen=True)
class Sheet:
    """The filled rows with the numbers that the spreadsheet shows. As JSON they take a tenth of the memory."""

    encoded_rows: list[bytes]

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        return map(json.loads, self.encoded_rows)


@contextmanager
def open_workbook(data: bytes) -> Iterator["Workbook"]:
    """Waits for its turn, so that a server's threads cannot each take the memory that one workbook may."""
    with _turns:
        process = _start_unpacker(len(data))
        try:
            yield Workbook(process, data)
        finally:
            with suppress(OSError), process:
                process.kill()


class Workbook:
    """The sheets that are read share the limits."""

    def __init__(self, process: subprocess.Popen[bytes], data: bytes) -> None:
        self._process = process
        self._cells, self._room = 0, MAX_UNPACKED_BYTES
        self._send(data)
        if self._receive() > MAX_UNPACKED_BYTES:
            raise _unpacks_too_far()
        self.sheet_names: tuple[str, ...] = tuple(self._receive())
        if len(self.sheet_names) > MAX_SHEETS:
            raise Refused(message("The workbook has more than the limit of %(limit)s sheets.", limit=MAX_SHEETS))
        if any(len(name) > _LONGEST_SHEET_NAME for name in self.sheet_names):
            raise _damaged()

    def sheet(self, name: str) -> Sheet:
        self._send(json.dumps(name).encode() + b"\n")
        height, width = self._receive()
        self._cells += height * width
        check_cells(self._cells)
        check_lines(height)
        punctuation = width * _PUNCTUATION_A_CELL + _PUNCTUATION_A_ROW
        return Sheet(list(iter(lambda: self._receive_line(punctuation), b"null\n")))

    def _send(self, data: bytes) -> None:
        pipe = cast(IO[bytes], self._process.stdin)
        with suppress(OSError):  # the process has ended, and the next line to be received says why
            pipe.write(data)
            pipe.flush()

    def _receive(self) -> Any:
        return json.loads(self._receive_line())

    def _receive_line(self, punctuation: int = 0) -> bytes:
        """Text counts as unpacked in each cell that shows it, though the file may hold it only once."""
        line = cast(IO[bytes], self._process.stdout).readline(self._room + punctuation + 1)
        self._room -= max(len(line) - punctuation, 0)
        if self._room < 0:
            raise _unpacks_too_far()
        if not line.endswith(b"\n"):
            raise _why_it_ended(self._process)
        return line


def _start_unpacker(length: int) -> subprocess.Popen[bytes]:
    # Inside a web server such as uWSGI, sys.executable is that server.
    is_python = Path(sys.executable).name.lower().startswith("python")
    python = sys.executable if is_python else Path(sys.prefix, "bin", "python3")
    numbers = (length, MAX_UNPACKED_BYTES, MAX_MEMORY_BYTES, MAX_SECONDS)
    return subprocess.Popen(
        [python, "-P", "-m", unpacker.__name__, *map(str, numbers)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "RUST_BACKTRACE": "0"},
        start_new_session=True,  # Ctrl-C is for the caller to handle
    )


def _why_it_ended(process: subprocess.Popen[bytes]) -> Exception:
    said = cast(IO[bytes], process.stderr).read().decode(errors="replace")
    status = process.wait()
    if status in _MEMORY_STATUSES:
        return Refused(
            message(
                "The workbook is over the limit of %(cells)s cells or of %(memory)s MB of memory. "
                "Delete any cells far from the table, or copy the table to a new file.",
                cells=MAX_CELLS,
                memory=MAX_MEMORY_BYTES // 10**6,
            )
        )
    if status == OUT_OF_TIME:
        return Refused(
            message(
                "Reading the workbook takes more than the limit of %(limit)s s. Save the sheet as CSV.",
                limit=MAX_SECONDS,
            )
        )
    if status == unpacker.TOO_MUCH_PROSE:
        return Refused(
            message(
                "The sheet's long texts have more than the limit of %(limit)s characters.", limit=unpacker.MAX_PROSE
            )
        )
    if status in _DAMAGE_STATUSES:
        return _damaged()
    return RuntimeError(f"The process that reads workbooks ended with status {status}.\n{said}")


def _damaged() -> Refused:
    return Refused(message("The file is damaged, protected by a password, or not an xlsx, xls or ods workbook."))


def _unpacks_too_far() -> Refused:
    return Refused(
        message("The workbook unpacks to more than the limit of %(limit)s MB.", limit=MAX_UNPACKED_BYTES // 10**6)
    )
