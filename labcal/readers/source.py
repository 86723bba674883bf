"""A file's bytes and text, within the limits."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from labcal.messages import Message, Refused, message

Source = Path | bytes

MAX_FILE_BYTES = 50_000_000
MAX_LINES = 5_000_000
MAX_CELLS = 25_000_000
# Empty or not. It leaves room for the largest frame with a unit after each pixel.
MAX_ROW_CELLS = 3_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_EAST_ASIAN = ["gb18030", "cp932", "cp949", "cp950"]
_OTHER_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256"]


class NoReadings(Refused):
    """Lets a workbook's next sheet be tried."""


class SheetRefused(Refused):
    """The workbook could be opened, so another of its sheets may be read instead."""

    def __init__(self, text: str, *path: str | int, sheet_names: tuple[str, ...] = ()) -> None:
        super().__init__(text, *path)
        self.sheet_names = sheet_names


def no_readings(cause: Message | None = None) -> NoReadings:
    if cause:
        return NoReadings(message("The file has no readings. %(cause)s", cause=cause))
    return NoReadings(message("The file has no readings."))


@contextmanager
def naming(source: Source, name: str | None) -> Iterator[None]:
    """Puts the file's name in front of any refusal."""
    if name is None and not isinstance(source, bytes):
        name = Path(source).name
    try:
        try:
            yield
        except OSError as error:
            raise Refused(message("The file cannot be opened (%(cause)s).", cause=error.strerror)) from None
    except Refused as refusal:
        if not name:
            raise
        named = message("%(file)s: %(problem)s", file=name, problem=refusal.problems[0].text)
        if isinstance(refusal, SheetRefused):
            raise SheetRefused(named, sheet_names=refusal.sheet_names) from None
        raise Refused(named) from None


def load(source: Source) -> bytes:
    if not isinstance(source, bytes):
        with open(source, "rb") as file:
            source = file.read(MAX_FILE_BYTES + 1)
    if len(source) > MAX_FILE_BYTES:
        raise Refused(message("The file is larger than the limit of %(limit)s MB.", limit=MAX_FILE_BYTES // 10**6))
    return source


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise Refused(message("The table spans more than the limit of %(limit)s cells.", limit=MAX_CELLS))


def check_row_cells(count: int, line: int) -> None:
    if count > MAX_ROW_CELLS:
        raise Refused(
            message("Line %(line)s has more than the limit of %(limit)s cells.", line=line, limit=MAX_ROW_CELLS)
        )


def check_lines(count: int) -> None:
    if count > MAX_LINES:
        raise Refused(message("The file has more than the limit of %(limit)s lines.", limit=MAX_LINES))


def text_lines(data: bytes, warnings: list[Message]) -> list[str]:
    # A logger that loses power pads its file with NUL; DOS ends one with Ctrl-Z.
    text = _decode(data, warnings).rstrip("\0\x1a").replace("\ufeff", "")
    if data.startswith(b"%PDF") or len(re.findall("[\0-\x08\x0e-\x1a]", text[:4096])) > len(text[:4096]) // 50:
        raise Refused(message("The file is neither text nor a workbook. Export it as CSV or xlsx."))
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:200], re.IGNORECASE):
        raise Refused(message("The file is XML or a web page. Save it as CSV or xlsx."))
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_lines(text.count("\n") + (not text.endswith("\n")))
    return unicodedata.normalize("NFC", text).split("\n")


def _decode(data: bytes, warnings: list[Message]) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    start = data[:4096].rstrip(b"\0")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return data.decode("utf-16-le" if odd > even else "utf-16-be", "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        data = data.removeprefix(codecs.BOM_UTF8)
    damaged = data.decode(errors="replace")
    if len(damaged) - len(damaged.encode("ascii", "ignore")) >= 2 * damaged.count("\ufffd") and "°" in damaged:
        warnings.append(message("Some bytes of the file are not UTF-8. They are shown as “\ufffd”."))
        return damaged
    encoding = _code_page(data[:200_000])
    # Signs such as ° and µ are the same in the Windows code pages; letters are not.
    if re.search(b"[\xc0-\xff]", data) or encoding != "cp1252":
        warnings.append(
            message(
                "The file does not state its encoding and was read as %(encoding)s. "
                "If letters look wrong, save it as UTF-8.",
                encoding=encoding.replace("cp125", "Windows-125"),
            )
        )
    return data.decode(encoding, "replace")


def _code_page(data: bytes) -> str:
    """Western text has its accents one or two at a time; other scripts have whole words above ASCII."""
    lines = [line for line in data.splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:200])
    for encoding in _EAST_ASIAN:
        if any(unit.encode(encoding) in sample for unit in ("°C", "°F", "℃")):
            return encoding
    if not re.search(b"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xfc]){3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    single_byte = re.search(rb"(?<![\x80-\xff])\xb0[CF\xd1]", sample)  # a degree sign in one byte
    best = from_bytes(sample, cp_isolation=_OTHER_ALPHABETS + ([] if single_byte else _EAST_ASIAN)).best()
    return best.encoding if best else "cp1252"
