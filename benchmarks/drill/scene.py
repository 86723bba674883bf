"""What a fault has to work with, and where it notes what it finds."""

from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

from benchmarks.drill.clients import Clients, Visitor
from benchmarks.drill.deployment import Deployment
from benchmarks.drill.postgresql import PostgreSQL


@dataclass
class Scene:
    deployment: Deployment
    postgresql: PostgreSQL
    clients: Clients
    visitor: Visitor
    # The entries of runs that are computed by page while the broker is down, and issued at the end.
    spare_runs: list[dict[str, Any]]
    is_short: bool
    # The clients' work during the present fault.
    calibrations: list[Future[None]] = field(default_factory=list)
    # What must hold, with how many it holds of, and of how many it should.
    findings: list[tuple[str, int, int]] = field(default_factory=list)
    # The names of the customers that were saved during a fault, and sent again after it.
    customers: list[str] = field(default_factory=list)

    def note(self, what: str, outcomes: list[bool]) -> None:
        self.findings.append((what, sum(outcomes), max(len(outcomes), 1)))
