"""labcal backup: one archive of the records, files and keys, made while the server runs."""

import argparse
import signal
import sys
from pathlib import Path

from labcal.cli import startup

MOST_LISTED = 20


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="labcal backup",
        description="Write the laboratory's records, files and keys to one archive. The server may be running.",
        epilog="Exit status: 0 written, 1 written without files that the store has lost, 2 nothing written.",
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="a new file, such as laboratory.tar.gz")
    path = parser.parse_args(arguments).file
    startup.load_django()
    from labcal.backup.making import back_up

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with startup.database_faults_refused():
            made = back_up(path)
    except KeyboardInterrupt:
        print("Stopped before the backup was complete.", file=sys.stderr)
        return 2
    print(f"Wrote {path}: {path.stat().st_size / 1e6:.1f} MB, {made.entries} audit entries, {made.files} files.")
    print(f"Head: {made.head}")
    print("It contains the laboratory's keys and is not encrypted. Keep it private, and away from this computer.")
    if made.lost:
        text = f"It lacks files that are missing from the file store or have changed there ({len(made.lost)}):"
        print(text, *made.lost[:MOST_LISTED], sep="\n  ", file=sys.stderr)
        print("Keep the earlier backups, which may contain them. `labcal audit` lists them.", file=sys.stderr)
    return 1 if made.lost else 0
