"""The format labcal-backup/1, which docs/backup.md describes. Every later version must read it.

It is a tar.gz. Its headers are read and written one at a time, because tarfile.TarFile keeps them all in memory.
"""

import gzip
import hashlib
import io
import os
import re
import tarfile
import tempfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import IO, TypeVar

from pydantic import AwareDatetime, BaseModel, ValidationError

from labcal.messages import Refused

FORMAT = "labcal-backup/1"
MANIFEST, END = "manifest.json", "end.json"
KEYS = ("keys/secret", "keys/audit")
NAMES = re.compile(
    r"manifest\.json|end\.json|keys/(secret|audit)|records/\w+\.\w+/\d+\.jsonl|files/[0-9a-f]{64}", re.ASCII
)
# Of the members that are read into memory.
LARGEST_MEMBER = 2**28
BLOCK, CHUNK = tarfile.BLOCKSIZE, 2**20
M = TypeVar("M", bound=BaseModel)


class Format(BaseModel):
    format: str


class Table(BaseModel):
    columns: list[str]
    rows: int
    # The highest id that was ever given out, or 0.
    last_id: int


class Manifest(Format):
    software: str
    made_at: AwareDatetime
    migrations: list[tuple[str, str]]
    tables: dict[str, Table]


class End(BaseModel):
    # Of each member before this one: its name, a space, its size, a line feed and its content.
    sha256: str


class Writer:
    def __init__(self, stream: io.BufferedIOBase, time: int) -> None:
        self._stream, self._time, self._digest = stream, time, hashlib.sha256()

    def add(self, name: str, content: bytes) -> None:
        self.copy(name, io.BytesIO(content), len(content))

    def copy(self, name: str, source: IO[bytes], size: int) -> None:
        header = tarfile.TarInfo(name)
        header.size, header.mode, header.mtime = size, 0o600, self._time
        self._stream.write(header.tobuf(tarfile.GNU_FORMAT))
        self._digest.update(f"{name} {size}\n".encode())
        while chunk := source.read(CHUNK):
            self._digest.update(chunk)
            self._stream.write(chunk)
        self._stream.write(bytes(-size % BLOCK))

    def finish(self) -> None:
        self.add(END, End(sha256=self._digest.hexdigest()).model_dump_json().encode())
        self._stream.write(bytes(2 * BLOCK))


@contextmanager
def writing(path: Path, time: int) -> Iterator[Writer]:
    """The archive gets its name only once it is on the disk and has been read back. Only its owner can read it."""
    if os.path.lexists(path):
        raise _exists(path)
    try:
        descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=".labcal-", suffix=".partial")
        try:
            with os.fdopen(descriptor, "wb") as file:
                # Most of the bytes are PDFs, on which a higher level only spends time.
                with gzip.GzipFile("", "wb", 3, file, mtime=0) as stream:
                    yield (writer := Writer(stream, time))
                    writer.finish()
                file.flush()
                os.fsync(descriptor)
            check(Path(draft))
            _give_name(draft, path)
        finally:
            Path(draft).unlink(missing_ok=True)
    except FileExistsError:
        raise _exists(path) from None
    except OSError as error:
        raise Refused(f"{path} was not written: {error.strerror or error}.") from error


def _exists(path: Path) -> Refused:
    return Refused(f"{path} exists already, and a backup overwrites nothing. Give the name of a new file.")


def _give_name(draft: str, path: Path) -> None:
    from labcal.core.storage import flush_folder

    try:
        os.link(draft, path)
    except OSError:
        # Memory sticks and some network shares have no hard links. This too fails if the name is taken.
        path.touch(0o600, exist_ok=False)
        os.replace(draft, path)
    flush_folder(path.parent)


@dataclass
class Member:
    name: str
    chunks: Iterator[bytes]

    @property
    def kind(self) -> str:
        return self.name.split("/")[0]

    @property
    def subject(self) -> str:
        """A part's table, or a file's SHA-256."""
        return self.name.split("/")[1]

    def read(self) -> bytes:
        return b"".join(self.chunks)


def damaged(reason: str) -> Refused:
    return Refused(f"The archive is damaged: {reason}. Use another copy of it, or an earlier backup.")


def too_new(reason: str) -> Refused:
    return Refused(
        f"The archive was made by a newer labcal than this one, {version('labcal')}: {reason}. Upgrade first."
    )


def members(path: Path) -> Iterator[Member]:
    """Each member in turn, from the manifest on. That they were all as written is known only at the end."""
    digest = hashlib.sha256()

    def chunks(size: int) -> Iterator[bytes]:
        for start in range(0, size, CHUNK):
            digest.update(chunk := _take(stream, min(CHUNK, size - start)))
            yield chunk
        _take(stream, -size % BLOCK)

    with _opened(path) as stream:
        header = _header(stream)
        if header.name != MANIFEST:
            raise _not_a_backup(path)
        while header.name != END:
            _require_plain(header)
            digest.update(f"{header.name} {header.size}\n".encode())
            yield (member := Member(header.name, chunks(header.size)))
            for _unread in member.chunks:
                pass
            header = _header(stream)
        _require_plain(header)
        noted = digest.hexdigest()
        if _parsed(End, b"".join(chunks(header.size)), END).sha256 != noted:
            raise damaged("its contents do not match their checksum")
        # Reading past the end also has gzip compare its own checksum.
        with _read_faults():
            if stream.read(2 * BLOCK + 1) != bytes(2 * BLOCK):
                raise damaged("it does not end where it should")


@contextmanager
def _opened(path: Path) -> Iterator[gzip.GzipFile]:
    if path.exists() and not path.is_file():
        raise Refused(f"{path} is not a file.")
    try:
        file = path.open("rb")
    except OSError as error:
        raise Refused(f"{path} cannot be read: {error.strerror}.") from None
    with file, gzip.GzipFile(fileobj=file) as stream:
        with _read_faults():
            if not file.peek(2).startswith(b"\x1f\x8b"):
                raise _not_a_backup(path)
        yield stream


def _not_a_backup(path: Path) -> Refused:
    return Refused(f"{path} is not an archive made by `labcal backup`, or its beginning is damaged.")


@contextmanager
def _read_faults() -> Iterator[None]:
    try:
        yield
    except EOFError:
        raise damaged("it is cut short") from None
    except (zlib.error, gzip.BadGzipFile, tarfile.HeaderError):
        raise damaged("it cannot be unpacked") from None
    except OSError as error:
        raise Refused(f"The archive cannot be read: {error.strerror}.") from None


def _take(stream: gzip.GzipFile, size: int) -> bytes:
    with _read_faults():
        if len(taken := stream.read(size)) < size:
            raise EOFError
    return taken


def _header(stream: gzip.GzipFile) -> tarfile.TarInfo:
    with _read_faults():
        if not any(block := _take(stream, BLOCK)):
            raise EOFError
        return tarfile.TarInfo.frombuf(block, "ascii", "replace")


def _require_plain(header: tarfile.TarInfo) -> None:
    if header.type != tarfile.REGTYPE or not NAMES.fullmatch(header.name):
        raise Refused(f"The archive contains {header.name!r}, which is not part of a backup and may be unsafe.")
    if header.size < 0 or (header.size > LARGEST_MEMBER and not header.name.startswith("files/")):
        raise damaged(f"{header.name} has an impossible size")


def _parsed(shape: type[M], content: bytes, name: str) -> M:
    try:
        return shape.model_validate_json(content)
    except ValidationError:
        raise damaged(f"{name} cannot be understood") from None


@dataclass(frozen=True)
class Archive:
    """One that has been read to its end and found whole."""

    path: Path
    manifest: Manifest
    keys: dict[str, str]


def check(path: Path) -> Archive:
    try:
        return _checked(path)
    except Refused:
        # Damage can look like anything, such as a newer version, until gzip's checksum at the end is reached.
        with _opened(path) as stream, _read_faults():
            while stream.read(CHUNK):
                pass
        raise


def _checked(path: Path) -> Archive:
    found, keys, rows = members(path), {}, Counter[str]()
    manifest = _manifest(next(found).read())
    for member in found:
        if member.kind == "keys":
            keys[member.name] = os.fsdecode(member.read())
        elif member.kind == "records":
            rows[member.subject] += sum(chunk.count(b"\n") for chunk in member.chunks)
        elif member.kind == "files":
            digest = hashlib.sha256()
            for chunk in member.chunks:
                digest.update(chunk)
            if digest.hexdigest() != member.subject:
                raise damaged(f"{member.name} has changed")
    if rows != Counter({label: table.rows for label, table in manifest.tables.items()}):
        raise damaged("its records do not match its manifest")
    if not all(keys.get(name) and "\0" not in keys[name] for name in KEYS):
        raise damaged("it lacks a key")
    return Archive(path, manifest, keys)


def _manifest(content: bytes) -> Manifest:
    named = _parsed(Format, content, MANIFEST).format
    if named != FORMAT:
        is_ours = re.fullmatch(r"labcal-backup/\d{1,4}", named)
        raise too_new(f"its format is {named}") if is_ours else damaged("it names no format of labcal's")
    manifest = _parsed(Manifest, content, MANIFEST)
    if _release(manifest.software) > _release(version("labcal")):
        raise too_new(f"it names {manifest.software!r}")
    return manifest


def _release(text: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d{1,9}", text)[:3]]
