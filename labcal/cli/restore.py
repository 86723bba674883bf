"""labcal restore: brings a backup into an empty laboratory, upgrades it and audits it."""

import argparse
import signal
import sys
from pathlib import Path

from django.core.management import CommandError, call_command

from labcal.backup import archive, keys
from labcal.cli import startup
from labcal.messages import Refused


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="labcal restore",
        description="Restore a backup into an empty laboratory, on either database. Stop its server and workers first.",
        epilog="Exit status: 0 restored, 1 restored but the upgrade or the audit failed, 2 nothing restored.",
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="an archive made by `labcal backup`")
    path = parser.parse_args(arguments).file
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return _run(path)
    except KeyboardInterrupt:
        print("Stopped. Unless it says “Restored” above, the laboratory is still empty.", file=sys.stderr)
        return 2


def _run(path: Path) -> int:
    whole = archive.check(path)
    key_files = keys.adopt(whole)
    startup.load_django()
    from labcal.backup.restoring import restore

    with startup.exclusive_start():
        if startup.is_in_use():
            raise Refused(
                "labcal is running on this data folder. A restore needs an empty laboratory whose server, workers "
                "and scheduler are stopped."
            )
        startup.check_settings()
        with startup.database_faults_refused(), startup.store_faults_refused():
            restored = restore(whole, key_files)
        print(f"Restored the laboratory as it was at {whole.manifest.made_at:%Y-%m-%d %H:%M:%S} UTC.", flush=True)
        for old in restored.keys_set_aside:
            print(f"The key that this folder had is now {old}.")
        if restored.held_messages:
            print(f"E-mails and webhook messages held back: {restored.held_messages}. Tasks lists them as failed.")
        return _upgrade_and_audit()


def _upgrade_and_audit() -> int:
    try:
        with startup.database_faults_refused(), startup.store_faults_refused():
            call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
            call_command("audit")
    except CommandError as error:
        print(f"{error} The records and files are as the archive has them.", file=sys.stderr)
        return 1
    except Refused as refusal:
        print(refusal, "Correct that, then run `labcal migrate` and `labcal audit`.", sep="\n", file=sys.stderr)
        return 1
    print("Start it with `labcal serve`, and with the LABCAL_URL that its certificates name.")
    return 0
