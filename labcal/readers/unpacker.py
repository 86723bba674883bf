"""The program that opens a workbook for `workbooks`, in a process of its own.

calamine fills a sheet's whole rectangle and copies a shared text into each of its cells. It cannot be asked for the
size first, and it aborts the process when memory runs out.

The input is the workbook and then, a line each, the names of the sheets wanted. The output is the unpacked size, the
names of the visible sheets and, for each sheet wanted, its [height, width], each filled row as [number, cells] and
null. All but the workbook is JSON, a value a line.
"""

import io
import json
import os
import sys
import unicodedata
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import TYPE_CHECKING

from .confinement import OUT_OF_MEMORY, confine

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

DAMAGED, TOO_MUCH_PROSE = 73, 74  # exit statuses
# The readers copy titles and notes several times over, so a sheet gets no more of them than a text file can hold.
LONG_TEXT, MAX_PROSE = 100, 50_000_000
# calamine's own limit, which is far above ours, and its panic when Python has no memory for a cell.
_LACK_OF_MEMORY = ("Cell limit exceeded", "PyObject pointer is null")
_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def main(length: int, most_unpacked: int, most_bytes: int, most_seconds: int) -> int:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    confine(most_bytes, most_seconds)
    # No one reads the errors until the end, so a long report of a panic would block.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
    data = sys.stdin.buffer.read(length)
    try:
        unpacked = _unpacked_size(data, most_unpacked)
        _answer(unpacked)
        if unpacked > most_unpacked:
            return 0
        book = _open(data)
        shown = (sheet for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible)
        _answer([sheet.name for sheet in shown if sheet.typ == SheetTypeEnum.WorkSheet])
        for name in sys.stdin.buffer:
            _send_sheet(book.get_sheet_by_name(json.loads(name)))
    except BaseException as error:
        # A panic in calamine's Rust arrives as a BaseException whose class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        lacks_memory = isinstance(error, MemoryError) or any(words in str(error) for words in _LACK_OF_MEMORY)
        return OUT_OF_MEMORY if lacks_memory else DAMAGED
    return 0


def _open(data: bytes) -> "CalamineWorkbook":
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(data))
    except CalamineError:
        import tempfile

        # That an ods file is too large, and not damaged, calamine says only if it is given the extension.
        with tempfile.TemporaryDirectory() as folder:
            path = os.path.join(folder, "book.ods")
            with open(path, "wb") as file:
                file.write(data)
            CalamineWorkbook.from_path(path).close()
        raise


def _unpacked_size(data: bytes, most: int) -> int:
    """Counted, up to just past `most`, because an archive's headers may understate it."""
    if not data.startswith(b"PK"):
        return len(data)
    size = 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.infolist():
            member.file_size = sys.maxsize  # zipfile would stop at the stated size, and calamine would not
            with archive.open(member) as content:
                while block := content.read(2**20):
                    if (size := size + len(block)) > most:
                        return size
    return size


def _answer(value: object) -> None:
    sys.stdout.buffer.write(_encode(value).encode() + b"\n")
    sys.stdout.buffer.flush()


def _send_sheet(sheet: "CalamineSheet") -> None:
    height, width = (sheet.end[0] + 1, sheet.end[1] + 1) if sheet.end else (0, 0)
    _answer([height, width])
    if height:
        sys.stdout.buffer.writelines(_encode(row).encode() + b"\n" for row in _filled_rows(sheet, width))
    _answer(None)


def _filled_rows(sheet: "CalamineSheet", width: int) -> Iterator[tuple[int, list[str]]]:
    """calamine starts at the sheet's first row, but at the first column that is used."""
    prose = 0
    for number, values in enumerate(sheet.iter_rows(), 1):
        if values.count("") == len(values):
            continue
        cells = list(map(_as_text, values))
        prose += sum(length for length in map(len, cells) if length > LONG_TEXT)
        if prose > MAX_PROSE:
            os._exit(TOO_MUCH_PROSE)
        yield number, [""] * (width - len(cells)) + cells


def _as_text(value: object) -> str:
    if isinstance(value, float):
        # Spreadsheets show 15 digits; the rest is the noise of their formulas.
        return str(int(value)) if value.is_integer() and abs(value) < 1e19 else f"{value:.15g}"
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, milliseconds = divmod(round(value.total_seconds() * 1000), 60_000)
        return f"{minutes // 60}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
    return str(value)


if __name__ == "__main__":
    os._exit(main(*map(int, sys.argv[1:])))
