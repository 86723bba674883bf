"""Giving a restored laboratory its keys back."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from labcal.backup.archive import Archive
from labcal.datadir import KEY_FILES, data_dir, write_private
from labcal.environment import yields_to
from labcal.messages import Problem, Refused


def adopt(archive: Archive) -> dict[str, str]:
    """Makes the archive's keys this process's, before Django starts. Returns those that the data folder must keep.

    A key that a variable gives stays off the disk. It must be the archive's, because it would win at every start.
    """
    given, problems = {variable: os.environ.get(variable) for variable in KEY_FILES}, []
    for variable, name in KEY_FILES.items():
        key, printed = archive.keys[name], f"what `tar -xOf FILE {name}` prints"
        if key != key.strip() and given[variable] != key:
            text = f"Set it to {printed}, with the white space at its ends, which a key file would not keep."
            problems.append(Problem((variable,), text))
        elif given[variable] and given[variable] != key:
            problems.append(Problem((variable,), f"It is not the archive's. Unset it, or set it to {printed}."))
        elif key.startswith("$") and yields_to(data_dir() / name, key):
            problems.append(Problem(("LABCAL_DATA_DIR",), f"It has another key in {name}. Give a new folder."))
    if problems:
        raise Refused.because(problems)
    os.environ.update({variable: archive.keys[name] for variable, name in KEY_FILES.items()})
    return {name: archive.keys[name] for variable, name in KEY_FILES.items() if not given[variable]}


@contextmanager
def installed(folder: Path, keys: dict[str, str]) -> Iterator[list[Path]]:
    """Writes the key files, and undoes that if the block fails. Yields where other keys were set aside."""
    set_aside = []
    with ExitStack() as undo:
        for name, key in keys.items():
            path = folder / name
            if not path.exists():
                undo.callback(path.unlink, missing_ok=True)
            elif path.read_text().strip() == key:
                continue
            else:
                # It may yet belong to a database elsewhere, whose trail could not be checked without it.
                set_aside.append(path.rename(f"{path}.before-{datetime.now(UTC):%Y%m%dT%H%M%S%f}"))
                undo.callback(set_aside[-1].replace, path)
            write_private(path, key)
        yield set_aside
        undo.pop_all()
