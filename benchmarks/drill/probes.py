"""Single requests to a site that is in trouble. Their answers are noted, whatever they are."""

import html
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from benchmarks.drill.clients import UNANSWERED, request
from benchmarks.drill.scene import Scene

HANGS_AFTER = 20
NEW_CUSTOMER = "/customers/new/"


@dataclass(frozen=True)
class Answer:
    # 0 if there was none.
    status: int
    seconds: float
    text: str = ""

    def came(self, status: int, within: float) -> bool:
        return self.status == status and self.seconds <= within


def _timed(ask: Callable[..., tuple[Any, bytes]], *arguments: Any) -> Answer:
    started = time.monotonic()
    try:
        answer, content = ask(*arguments, timeout=HANGS_AFTER)
    except UNANSWERED:
        return Answer(0, time.monotonic() - started)
    return Answer(answer.status, time.monotonic() - started, content.decode())


def read(scene: Scene) -> list[Answer]:
    """The health check, a page and a list of the API."""
    return [
        _timed(request, scene.deployment.port, "GET", "/healthz", {}),
        _timed(scene.visitor.ask, "/certificates/"),
        _timed(scene.clients.ask, "technician", "GET", "runs/"),
    ]


class Save:
    """A new customer, by page or by the API."""

    def __init__(self, scene: Scene, by_page: bool) -> None:
        self.scene, self.by_page, self.answer = scene, by_page, Answer(0, 0)
        self.typed = {"name": f'São <João> & "Filhos" {len(scene.customers)}', "address": "Rua 1", "language": "en"}
        scene.customers.append(self.typed["name"])

    def send(self) -> Answer:
        self.answer = self._post(self.typed)
        return self.answer

    def is_kept(self) -> bool:
        return self._form_in_answer() == self.typed

    def succeeds_again(self) -> bool:
        """A person sends the form that came back, and a program what it sent before."""
        answer = self._post(self._form_in_answer() if self.by_page else self.typed)
        return answer.status == (302 if self.by_page else 201)

    def _post(self, values: dict[str, str]) -> Answer:
        if self.by_page:
            return _timed(self.scene.visitor.ask, NEW_CUSTOMER, values)
        return _timed(self.scene.clients.ask, "technician", "POST", "customers/", values)

    def _form_in_answer(self) -> dict[str, str]:
        fields = re.findall(r'<input type="hidden" name="([^"]*)" value="([^"]*)"', self.answer.text)
        return {name: html.unescape(value) for name, value in fields}
