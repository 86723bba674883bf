"""What Ctrl-C and SIGTERM do to a server.

Neither raises KeyboardInterrupt, which may strike anywhere: in a library that prints it and goes on, or that
turns it into another error.
"""

import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from waitress import wasyncore

SECONDS_TO_FINISH = 8
STDERR = 2


def _on_stop(act: Callable[[], object]) -> None:
    for name in (signal.SIGINT, signal.SIGTERM):
        signal.signal(name, lambda *_: act())


def end_at_once_while_starting() -> None:
    """Each step of a start is a transaction or is done again by the next start."""

    def end() -> None:
        # Not print(), which this may have interrupted.
        with suppress(OSError):
            os.write(STDERR, b"Stopped before the start was complete.\n")
        os._exit(0)

    _on_stop(end)


def run_until_stopped(server: Any, announce: Callable[[], object]) -> None:
    """Runs a waitress server. Told to stop, it gives requests and tasks in hand time to finish; told twice, none."""
    from labcal.core import background

    is_stopping = False

    def stop() -> None:
        nonlocal is_stopping
        if is_stopping:
            os._exit(0)
        is_stopping = True
        server.pull_trigger()

    _on_stop(stop)
    announce()
    while not is_stopping:
        _poll(server)
    # A task that outlasts this is resumed after the next start.
    deadline = threading.Timer(SECONDS_TO_FINISH, os._exit, [0])
    deadline.daemon = True
    deadline.start()
    background.begin_no_more()
    # The server's own close() would also take away the means by which threads wake the loop.
    wasyncore.dispatcher.close(server)
    while server.active_channels:
        for channel in list(server.active_channels.values()):
            if not (channel.requests or channel.total_outbufs_len):
                channel.will_close = True
        _poll(server)
    server.task_dispatcher.shutdown(timeout=2 * SECONDS_TO_FINISH)
    background.wait_for_work_in_hand()


def _poll(server: Any) -> None:
    wasyncore.poll(server.adj.asyncore_loop_timeout, server._map)
