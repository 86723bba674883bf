"""The folder that holds a laboratory's database, files and generated secrets."""

import os
import secrets
import tempfile
from pathlib import Path

from django.core.files import locks
from platformdirs import user_data_path

from labcal.messages import Refused

KEY_FILES = {"LABCAL_SECRET_KEY": "keys/secret", "LABCAL_AUDIT_KEY": "keys/audit"}


def data_dir(default_name: str = "laboratory") -> Path:
    """LABCAL_DATA_DIR, or a folder of that name in the user's data folder. Made if it is missing."""
    chosen = os.environ.get("LABCAL_DATA_DIR")
    folder = Path(chosen).expanduser().resolve() if chosen else user_data_path("labcal", appauthor=False) / default_name
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise Refused(f"{folder} cannot be made a folder: {error.strerror}.", "LABCAL_DATA_DIR") from None
    if not os.access(folder, os.W_OK):
        raise Refused(f"This user may not write to {folder}.", "LABCAL_DATA_DIR")
    return folder


def generated_secret(path: Path) -> str:
    """The secret in the file, which is written once even if several processes start together."""
    if not path.exists():
        # A lock and not a hard link, which memory sticks and many network shares lack. Closing the file frees it.
        with path.parent.with_suffix(".lock").open("a") as turn:
            locks.lock(turn, locks.LOCK_EX)
            if not path.exists():
                write_private(path, secrets.token_urlsafe(48))
    return path.read_text().strip()


def write_private(path: Path, text: str) -> None:
    """Replaces the file in one step with one that only its owner can read."""
    path.parent.mkdir(mode=0o700, exist_ok=True)
    descriptor, draft = tempfile.mkstemp(dir=path.parent)
    try:
        with os.fdopen(descriptor, "w") as file:
            file.write(text)
            file.flush()
            os.fsync(descriptor)
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
