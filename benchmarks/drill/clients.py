"""API clients that take runs from readings to certificate, and note what the server has acknowledged."""

import http.client
import json
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.cookies import SimpleCookie
from typing import Any
from urllib.parse import urlencode

from benchmarks.drill.deployment import DrillFailed

PATIENCE = 240
UNANSWERED = (OSError, http.client.HTTPException)


class TryAgain(Exception):
    pass


def request(
    port: int, method: str, path: str, headers: dict[str, str], body: str | None = None, timeout: float = 60
) -> tuple[Any, bytes]:
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=timeout)
    try:
        connection.request(method, path, body, headers)
        answer = connection.getresponse()
        return answer, answer.read()
    finally:
        connection.close()


@dataclass
class Clients:
    port: int
    tokens: dict[str, str]
    # What the server has acknowledged: the ids of runs, and each run's certificate number.
    runs: list[int] = field(default_factory=list)
    numbers: dict[int, str] = field(default_factory=dict)
    unanswered: list[str] = field(default_factory=list)
    dismissed: bool = False
    expects_503: bool = False

    @contextmanager
    def expecting_503(self) -> Iterator[None]:
        self.expects_503 = True
        try:
            yield
        finally:
            self.expects_503 = False

    def ask(self, role: str, method: str, path: str, body: Any = None, timeout: float = 60) -> tuple[Any, bytes]:
        headers = {"Authorization": f"Token {self.tokens[role]}", "Content-Type": "application/json"}
        sent = json.dumps(body or {}) if method == "POST" else None
        return request(self.port, method, f"/api/v1/{path}", headers, sent, timeout)

    def send(self, role: str, method: str, path: str, body: Any = None) -> bytes:
        """Any answer but a success or an expected 503 fails the drill. No answer at all raises one of UNANSWERED."""
        was_expected = self.expects_503
        answer, content = self.ask(role, method, path, body)
        if answer.status == 503 and (was_expected or self.expects_503):
            raise TryAgain
        if answer.status >= 300:
            raise DrillFailed(f"{method} {path} was answered with {answer.status}: {content[:500]!r}")
        return content

    def get(self, path: str) -> Any:
        return json.loads(self.send("technician", "GET", path))

    def post(self, path: str, body: Any = None, role: str = "technician") -> Any:
        return json.loads(self.send(role, "POST", path, body))

    def calibrate(self, entries: dict[str, Any]) -> None:
        """A request that got 503 or no answer may have been saved, so it first looks how far the run has come."""
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline and not self.dismissed:
            try:
                return self._go_on(entries, deadline)
            except UNANSWERED as error:
                self.unanswered.append(repr(error))
                time.sleep(1)
            except TryAgain:
                time.sleep(1)
        raise DrillFailed(f"The server did not come back within {PATIENCE} s.")

    def _go_on(self, entries: dict[str, Any], deadline: float) -> None:
        run = next(iter(self.get(f"runs/?item={entries['item']}")["results"]), None) or self.post("runs/", entries)
        self.runs.append(run["id"])
        path = f"runs/{run['id']}"
        if run["state"] == "draft":
            if self.get(f"{path}/result/")["status"] == "none":
                self.post(f"{path}/compute/")
            while self.get(f"{path}/result/")["status"] != "current":
                if time.monotonic() > deadline:
                    raise DrillFailed(f"Run {run['number']} had no result after {PATIENCE} s.")
                time.sleep(1)
            self.post(f"{path}/submit/")
        if run["state"] != "issued":
            self.numbers[run["id"]] = self.post(f"{path}/issue/", role="signatory")["number"]


class Visitor:
    """Someone who has signed in and uses the pages."""

    def __init__(self, port: int, username: str, password: str) -> None:
        self.port, self.cookies, self.slowest = port, SimpleCookie(), 0.0
        self.visit("/sign-in/")
        self.visit("/sign-in/", {"login": username, "password": password})

    def ask(self, path: str, form: dict[str, str] | None = None, timeout: float = 60) -> tuple[Any, bytes]:
        """With a form it posts, and does not follow the redirection."""
        headers = {"Cookie": "; ".join(f"{name}={each.coded_value}" for name, each in self.cookies.items())}
        if form is not None:
            headers |= {"X-CSRFToken": self.cookies["csrftoken"].value}
            headers |= {"Content-Type": "application/x-www-form-urlencoded"}
        method, body = ("GET", None) if form is None else ("POST", urlencode(form))
        return request(self.port, method, path, headers, body, timeout)

    def visit(self, path: str, form: dict[str, str] | None = None) -> str:
        """The page's text, without its tags. Any answer but the usual one fails the drill."""
        started = time.monotonic()
        answer, content = self.ask(path, form)
        self.slowest = max(self.slowest, time.monotonic() - started)
        for cookie in answer.headers.get_all("Set-Cookie", ()):
            self.cookies.load(cookie)
        if answer.status != (200 if form is None else 302):
            raise DrillFailed(f"The page {path} was answered with {answer.status}.")
        return re.sub(r"<[^>]*>", " ", content.decode())
