"""A connection of waitress that asks the application before it takes a large body.

Waitress writes a whole body to the disk before the application sees the request. Here the headers go ahead, as a
request of their own. It waits in the connection's queue and runs in a thread like any other, so answers keep their
order, the event loop never waits for the database, and nothing more is read from the connection meanwhile.
"""

import copy
import socket
from contextlib import suppress
from http import HTTPStatus
from typing import Any

from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.task import WSGITask

from labcal.core.people.large_bodies import HEADERS_ONLY, LARGEST_FROM_ANYONE


class Request(HTTPRequestParser):
    is_admitted = False
    # In headers that go ahead: the request whose body waits.
    asks_for: "Request | None" = None

    @property
    def known_length(self) -> int:
        """A chunked body declares none."""
        return int(max(self.content_length, self.body_bytes_received))

    @property
    def needs_admission(self) -> bool:
        return self.known_length > LARGEST_FROM_ANYONE and not self.is_admitted

    def headers_ahead(self) -> "Request":
        ahead = copy.copy(self)
        ahead.asks_for, ahead.body_rcv = self, None
        ahead.headers = self.headers | {"CONTENT_LENGTH": str(self.known_length)}
        return ahead


class Task(WSGITask):
    """Sends the answer to headers that went ahead only if it is a refusal."""

    def get_environment(self) -> dict[str, Any]:
        return dict(super().get_environment(), **{HEADERS_ONLY: self.request.asks_for is not None})

    def write(self, data: bytes) -> None:
        if waiting := self.request.asks_for:
            waiting.is_admitted = self.status.startswith(f"{HTTPStatus.CONTINUE:d} ")
            if waiting.is_admitted:
                return
            self.channel.has_refused = True
            self.set_close_on_finish()
        super().write(data)


class Channel(HTTPChannel):
    parser_class = Request
    task_class = Task
    request: Any
    has_refused = False
    is_discarding = False
    bytes_discarded = 0

    def received(self, data: bytes) -> bool:
        if self.is_discarding:
            self.bytes_discarded += len(data)
            if self.bytes_discarded > self.adj.max_request_body_size:
                self.will_close = True
            return True
        if not super().received(data):
            return False
        with self.requests_lock:
            if self.request and self.request.needs_admission and not self.close_when_flushed:
                self.requests.append(self.request.headers_ahead())
                if len(self.requests) == 1:
                    self.server.add_task(self)
        return True

    def send_continue(self) -> None:
        # Waitress would also invite, and then take, the body of a request that it has just found too large.
        if not (self.request.completed or self.request.needs_admission):
            super().send_continue()

    def handle_close(self) -> None:
        """Most clients read no answer until they have sent everything, and closing on them would lose the refusal."""
        if self.has_refused and self.connected and not (self.is_discarding or self.total_outbufs_len):
            with suppress(OSError):
                self.socket.shutdown(socket.SHUT_WR)
                self.is_discarding, self.will_close, self.request = True, False, None
                return
        super().handle_close()
