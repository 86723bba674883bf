"""The web server of `labcal serve` and `labcal demo`."""

import argparse
import errno
import logging
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import waitress
from django.conf import settings

from labcal import libraries
from labcal.cli import startup, stopping
from labcal.core import waiting
from labcal.messages import Refused

# A run's 1 GB of frames, and the rest of its form.
LARGEST_REQUEST = 2**30 + 64 * 2**20
# More than may wait for a lock, so that some are left for reading.
THREADS = waiting.MOST_WAITING + 4


def add_port_option(parser: argparse.ArgumentParser) -> None:
    def port(text: str) -> int:
        if not text.isdecimal() or int(text) > 65535:
            raise argparse.ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
        return int(text)

    parser.add_argument("--port", type=port, default=8000, metavar="N", help="default 8000; 0 takes any free port")


@contextmanager
def reserved_port(host: str, port: int) -> Iterator[socket.socket]:
    """Takes the port before the slow steps of a start, and lets Ctrl-C and SIGTERM end those quietly."""
    with _port_faults_refused(host, port):
        family, kind, _, _, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        listener = socket.socket(family, kind)
        if os.name == "posix":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    stopping.end_at_once_while_starting()
    with listener:
        yield listener


@contextmanager
def _port_faults_refused(host: str, port: int) -> Iterator[None]:
    try:
        yield
    except (OSError, UnicodeError) as error:
        if isinstance(error, OSError) and error.errno == errno.EADDRINUSE:
            raise Refused(f"Port {port} is in use. Stop what is using it, or choose another with --port.") from None
        raise Refused(f"Cannot listen on {host}, port {port}: {error}. Check --host and --port.") from None


def own_address(host: str, listener: socket.socket) -> str:
    name = socket.gethostname().lower() if host in ("0.0.0.0", "::") else host
    return f"http://{f'[{name}]' if ':' in name else name}:{listener.getsockname()[1]}"


def warn_of_missing_libraries() -> None:
    if missing := libraries.missing():
        print(libraries.advice(missing), file=sys.stderr)
    if libraries.PANGO in missing:
        print("Until then no certificate can be issued. Afterwards, start labcal again.", file=sys.stderr)


def _forwarding() -> dict[str, str]:
    # Unless a trusted proxy says otherwise. Taking such a request for plain HTTP would redirect it for ever.
    options = {"url_scheme": "https" if settings.SECURE_SSL_REDIRECT else "http"}
    if proxy := settings.LABCAL_TRUSTED_PROXY:
        options |= {"trusted_proxy": proxy, "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto"}
    return options


def create(listener: socket.socket) -> Any:
    from labcal.cli.channel import Channel
    from labcal.wsgi import application

    with _port_faults_refused(*listener.getsockname()[:2]):
        server = waitress.create_server(
            application,
            sockets=[listener],
            threads=THREADS,
            max_request_body_size=LARGEST_REQUEST,
            ident="labcal",
            **_forwarding(),
        )
    server.channel_class = Channel
    return server


def serve(listener: socket.socket, greeting: list[str]) -> None:
    """Prints the greeting once requests are taken, and returns when told to stop."""
    from labcal.core import installation
    from labcal.core.periodic import start_in_background

    with startup.store_faults_refused():
        installation.leave_note()
    server = create(listener)
    # A request that waits for a thread is no fault.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    start_in_background()
    stopping.run_until_stopped(server, lambda: print(*greeting, "Press Ctrl-C to stop.", sep="\n", flush=True))
