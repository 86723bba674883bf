"""Runs the services of docker-compose.yml as processes, with a Redis, a database and a data folder of their own."""

import os
import re
import secrets
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import yaml

COMPOSE_FILE = Path(__file__).resolve().parents[2] / "docker-compose.yml"
WORKERS = ("worker", "array-worker")


class DrillFailed(Exception):
    pass


def wait_until(condition: Callable[[], object], what: str, seconds: float = 180, pause: float = 0.2) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise DrillFailed(f"Waited {seconds:g} s in vain for {what}.")
        time.sleep(pause)


def free_ports(count: int) -> list[int]:
    with ExitStack() as taken:
        return [taken.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


@contextmanager
def own_database(server: str) -> Iterator[str]:
    name = f"labcal_drill_{secrets.token_hex(6)}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        try:
            yield urlsplit(server)._replace(path=f"/{name}").geturl()
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


class Deployment:
    """Only ports, host names and paths differ from the compose file. PostgreSQL is the server that it is given."""

    def __init__(self, folder: Path, database_url: str) -> None:
        self.folder, self.processes = folder, dict[str, subprocess.Popen[bytes]]()
        self.services = yaml.safe_load(COMPOSE_FILE.read_text())["services"]
        self.port, self.redis_port = free_ports(2)
        foreign = ("LABCAL_", "DJANGO_", "CELERY_", "EMAIL_URL", "AWS_")
        self.inherited = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
        self.local = {
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
            "LABCAL_DATA_DIR": str(folder / "data"),
            "LABCAL_URL": f"http://127.0.0.1:{self.port}",
            "DATABASE_URL": database_url,
            "PGPASSWORD": os.environ.get("PGPASSWORD", ""),
        }
        (folder / "data").mkdir()
        (folder / "volume").mkdir()
        self.mount_files(working=True)

    def _localised(self, service: str, text: str) -> str:
        local = {"8000": self.port, "6379": self.redis_port, "0.0.0.0": "127.0.0.1", "//redis:": "//127.0.0.1:"}
        local["/tmp/"] = f"{self.folder}/{service}."
        return re.sub("|".join(map(re.escape, local)), lambda found: str(local[found[0]]), text)

    def environment(self, service: str) -> dict[str, str]:
        given = self.services[service].get("environment", {})
        given = {name: self._localised(service, value) for name, value in given.items()}
        # So that PostgreSQL can say whose a connection is.
        return self.inherited | given | self.local | {"PGAPPNAME": service}

    def start(self, *services: str) -> None:
        for service in services:
            command = [self._localised(service, word) for word in self.services[service]["command"]]
            command += ["--bind", "127.0.0.1"] if service == "redis" else []
            (self.folder / f"{service}.heartbeat").unlink(missing_ok=True)
            with (self.folder / f"{service}.log").open("a") as log:
                # A process group each, so that a signal reaches a worker's children and nothing else.
                self.processes[service] = subprocess.Popen(
                    command,
                    cwd=self.folder,
                    env=self.environment(service),
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )
        for service in services:
            self.wait_for_health(service)

    def start_all(self) -> None:
        self.start("redis", "web")
        self.start(*(name for name in self.services if name not in ("redis", "web", "postgres")))

    def wait_for_health(self, service: str) -> None:
        form, *words = self.services[service]["healthcheck"]["test"]
        check = ["sh", "-c"] * (form == "CMD-SHELL") + [self._localised(service, word) for word in words]

        def is_healthy() -> bool:
            if self.processes[service].poll() is not None:
                raise DrillFailed(f"{service} has ended:\n{(self.folder / f'{service}.log').read_text()[-2000:]}")
            return not subprocess.run(check, env=self.environment(service), capture_output=True).returncode

        wait_until(is_healthy, f"{service} to pass its health check", pause=1)

    def signal(self, service: str, number: int) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self.processes[service].pid, number)

    def kill(self, *services: str) -> None:
        for service in services:
            self.signal(service, signal.SIGKILL)
            self.processes.pop(service).wait()

    def stop(self, service: str) -> int:
        """As Docker does it, with SIGTERM to the first process. Returns the exit status."""
        self.processes[service].terminate()
        status = self.processes[service].wait(60)
        del self.processes[service]
        return status

    def mount_files(self, working: bool) -> None:
        """The file store is a link. While it leads to no folder, every read and write fails, for root too."""
        link = self.folder / "link"
        link.symlink_to(self.folder / "volume" if working else os.devnull)
        link.replace(self.folder / "data" / "files")

    def labcal(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        options = {"cwd": self.folder, "env": self.environment("web"), "capture_output": True, "text": True}
        return subprocess.run(["labcal", *arguments], **options)
