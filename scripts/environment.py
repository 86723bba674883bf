"""Builds .venv from the pinned requirements, and sees to the system libraries. Uses the standard library only.

python -m scripts.environment runtime|development
"""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

from labcal import libraries

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
# There while pip runs. If it is found, pip was cut off and any package may be half written.
UNFINISHED = VENV / "unfinished"
PINS = {"runtime": "requirements.txt", "development": "requirements-dev.txt"}


def succeeds(*command: str | Path, quiet: bool = False) -> bool:
    output = subprocess.DEVNULL if quiet else None
    try:
        return not subprocess.call(command, cwd=ROOT, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
    except OSError:
        return False


def install_system_libraries() -> None:
    if not (missing := libraries.missing()):
        return
    installer = libraries.own_installer()
    if installer == "brew":
        succeeds("brew", "install", *libraries.packages(missing, installer))
    elif installer and (os.geteuid() == 0 or succeeds("sudo", "-n", "true", quiet=True)):
        print("Installing", ", ".join(requirement.name for requirement in missing), flush=True)
        as_root = ([] if os.geteuid() == 0 else ["sudo", "-n"]) + ["env", "DEBIAN_FRONTEND=noninteractive"]
        if installer == "apt-get":
            succeeds(*as_root, "apt-get", "update", "-qq")
        succeeds(*as_root, installer, "install", "-y", "-q", *libraries.packages(missing, installer))
    # Without the others, certificates are only slower to make or set in another font.
    if libraries.PANGO in (missing := libraries.missing()):
        sys.exit(libraries.advice(missing))
    if missing:
        print(libraries.advice(missing), file=sys.stderr)


def fingerprint(kind: str) -> str:
    """Of all that an installed .venv depends on, its place included: its scripts hold absolute paths."""
    # Installing the project is also what compiles the translations.
    paths = [ROOT / "pyproject.toml", ROOT / PINS[kind], *sorted(ROOT.glob("locale/*/*/*.po"))]
    sources = [path.read_bytes() for path in paths]
    return hashlib.sha256(b"\0".join([bytes(ROOT), *sources])).hexdigest()


def is_sound() -> bool:
    pip = VENV / "bin" / "pip"
    return not UNFINISHED.exists() and pip.exists() and bytes(PYTHON) in pip.read_bytes() and PYTHON.exists()


def create() -> None:
    shutil.rmtree(VENV, ignore_errors=True)
    VENV.mkdir(exist_ok=True)
    UNFINISHED.touch()
    if not succeeds(sys.executable, "-m", "venv", VENV):
        sys.exit("Python could not make .venv. On Debian and Ubuntu: sudo apt-get install python3-venv")


def install(kind: str) -> None:
    stamp, expected = VENV / f"{kind}.installed", fingerprint(kind)
    if not is_sound():
        create()
    elif stamp.exists() and stamp.read_text() == expected:
        return
    print(f"Installing {PINS[kind]} into .venv. The first time takes a minute or two.", flush=True)
    for old in VENV.glob("*.installed"):
        old.unlink()
    UNFINISHED.touch()
    project = ".[dev]" if kind == "development" else "."
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if not succeeds(*pip, "--requirement", PINS[kind], "--editable", project):
        sys.exit("pip could not install the requirements; its message is above. Run make again to start afresh.")
    for covered in {kind, "runtime"}:
        (VENV / f"{covered}.installed").write_text(fingerprint(covered))
    UNFINISHED.unlink()


def main(kind: str) -> None:
    # `make run` in one terminal and `make test` in another take turns.
    with Path(__file__).open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        install_system_libraries()
        install(kind)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run make again to start afresh.")
