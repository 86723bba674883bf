"""python -m benchmarks.drill [--short | --no-faults]. It needs Redis's and PostgreSQL's programs."""

import argparse
import os
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path

import django

from benchmarks.drill.deployment import Deployment, DrillFailed
from benchmarks.drill.postgresql import PostgreSQL, find_binaries


def main() -> int:
    parser = argparse.ArgumentParser(prog="make drill", description="Break a deployment while it works.")
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--short", action="store_true", help="34 runs, and shorter outages")
    form.add_argument("--no-faults", action="store_true", help="only take two calibrations through the services")
    options = parser.parse_args()
    for program in ("redis-server", "pgrep"):
        if not shutil.which(program):
            parser.error(f"{program} is not installed")
    if not (binaries := find_binaries()):
        parser.error("PostgreSQL's server is not installed. If it is, put the folder with its initdb on PATH")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    folder, started = Path(tempfile.mkdtemp(prefix="labcal-drill-")), time.monotonic()
    try:
        with PostgreSQL(binaries, folder) as postgresql:
            deployment = Deployment(folder, postgresql.url)
            try:
                holds = run(deployment, postgresql, options)
            finally:
                deployment.kill(*deployment.processes)
    except DrillFailed as failure:
        print(f"\n{failure}")
        holds = False
    if holds:
        shutil.rmtree(folder)
    verdict = "passed" if holds else f"FAILED, and has left its logs in {folder},"
    print(f"\nThe drill {verdict} after {time.monotonic() - started:.0f} s on {os.cpu_count()} cores.")
    return int(not holds)


def run(deployment: Deployment, postgresql: PostgreSQL, options: argparse.Namespace) -> bool:
    deployment.start_all()
    # This process sets the laboratory up and inspects it, as one more of its machines.
    environment = deployment.environment("web") | {"DJANGO_SETTINGS_MODULE": "labcal.settings"}
    os.environ.clear()
    os.environ.update(environment)
    django.setup()
    from benchmarks.drill.drill import Drill

    drill = Drill(deployment, 2 if options.no_faults else 34 if options.short else 200)
    try:
        if options.no_faults:
            drill.without_faults()
        else:
            drill.with_faults(postgresql, options.short)
    finally:
        drill.clients.dismissed = True
        drill.pool.shutdown(wait=False, cancel_futures=True)
    return drill.holds


if __name__ == "__main__":
    sys.exit(main())
