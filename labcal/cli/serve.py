"""labcal serve: brings the laboratory's database up to date and serves it."""

import argparse
import os

from django.conf import settings

from labcal.cli import server, startup


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="labcal serve", description="Serve your own laboratory.")
    parser.add_argument("--host", default="127.0.0.1", help="default 127.0.0.1; 0.0.0.0 serves other computers too")
    server.add_port_option(parser)
    options = parser.parse_args(arguments)
    with server.reserved_port(options.host, options.port) as listener:
        own_address = server.own_address(options.host, listener)
        os.environ["LABCAL_URL"] = os.environ.get("LABCAL_URL") or own_address
        startup.load_django()
        server.warn_of_missing_libraries()
        with startup.exclusive_start():
            startup.check_and_migrate()
            greeting = _greeting(own_address)
        server.serve(listener, greeting)
    return 0


def _greeting(own_address: str) -> list[str]:
    from labcal.core import address
    from labcal.core.people.setup import setup_url

    listening = "" if own_address == settings.LABCAL_URL else f" (listening at {own_address})"
    lines = [f"labcal is at {settings.LABCAL_URL}/{listening}", f"Data folder: {settings.DATA_DIR}"]
    if not address.is_usable():
        lines.append("Set LABCAL_URL to the address that customers will use: until then, certificates get no QR code.")
    if settings.SECURE_SSL_REDIRECT and not settings.LABCAL_TRUSTED_PROXY:
        lines.append("Set LABCAL_TRUSTED_PROXY: without it, all visitors share the proxy's limit on failed sign-ins.")
    if settings.SECURE_SSL_REDIRECT and "console" in settings.EMAIL_BACKEND:
        lines.append("Set EMAIL_URL: without it, no e-mail is sent, and links to reset a password are printed here.")
    if link := setup_url():
        lines += ["No one can sign in yet. Open this link to create the first administrator:", f"  {link}"]
    return lines
