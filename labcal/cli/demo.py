"""labcal demo: sets up a sample laboratory once, apart from any real data, and serves it on loopback."""

import argparse
import os
import sys

from django.conf import settings
from django.db import connection

from labcal import libraries
from labcal.cli import server, startup
from labcal.datadir import data_dir
from labcal.messages import Refused

HOST = "127.0.0.1"
HARMLESS_VARIABLES = ("LABCAL_DEBUG", "LABCAL_LOG_LEVEL", "LABCAL_DCC_DIR")


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="labcal demo", description="Serve a sample laboratory on this computer.")
    server.add_port_option(parser)
    options = parser.parse_args(arguments)
    with server.reserved_port(HOST, options.port) as listener:
        if not os.environ.get("LABCAL_DATA_DIR"):
            _leave_real_laboratory_aside()
        os.environ["LABCAL_URL"] = server.own_address(HOST, listener)
        startup.load_django()
        with startup.exclusive_start():
            accounts = _sample_accounts()
        server.warn_of_missing_libraries()
        server.serve(listener, _greeting(accounts))
    return 0


def _leave_real_laboratory_aside() -> None:
    """A shell may be set up for the real laboratory: its database, workers, mail server and keys."""
    real = ("DATABASE_URL", "CELERY_BROKER_URL", "EMAIL_URL", "LABCAL_")
    names = sorted(name for name in os.environ if name.startswith(real) and name not in HARMLESS_VARIABLES)
    if ignored := [name for name in names if os.environ.pop(name)]:
        print(f"The demo ignores {', '.join(ignored)}, unless LABCAL_DATA_DIR is set too.", file=sys.stderr)
    os.environ["LABCAL_DATA_DIR"] = str(data_dir("demo"))


def _sample_accounts() -> list[dict[str, str]]:
    from labcal import sample
    from labcal.core.models import Laboratory, User

    # Asked before migrating, so that a real laboratory's database is not touched at all.
    tables = connection.introspection.table_names()
    is_sample = Laboratory._meta.db_table in tables and Laboratory.objects.filter(is_sample=True).exists()
    if not is_sample and any(model._meta.db_table in tables and model.objects.exists() for model in (Laboratory, User)):
        raise Refused(
            "This database has a real laboratory, so the demo will not use it. Start it with `labcal serve`, "
            "or unset LABCAL_DATA_DIR to give the demo a folder of its own."
        )
    if not is_sample:
        _require_pango()
    startup.check_and_migrate()
    if not is_sample:
        print("Setting up the sample laboratory. This happens once.", flush=True)
        sample.set_up()
    return sample.sign_ins()


def _require_pango() -> None:
    from certificates.printing import pango

    if not pango.is_usable():
        advice = libraries.advice(pango.to_install())
        raise Refused(f"{advice}\nThe sample laboratory issues certificates. Install this, then start the demo again.")


def _greeting(accounts: list[dict[str, str]]) -> list[str]:
    from labcal.sample.accounts import accounts_file

    rows = [{"role": "Role", "username": "Username", "password": "Password"}, *accounts]
    return [
        f"\nThe sample laboratory is at {settings.LABCAL_URL}/\n",
        *(f"  {row['role']:<18}{row['username']:<18}{row['password']}" for row in rows),
        f"\nThese sign-ins, with an API token for each, are in {accounts_file()}",
    ]
