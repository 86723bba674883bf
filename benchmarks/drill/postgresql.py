"""A PostgreSQL server of the drill's own, on loopback, which it may kill."""

import os
import pwd
import secrets
import shutil
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psycopg

from benchmarks.drill.deployment import DrillFailed, free_ports, wait_until


def find_binaries() -> Path | None:
    """The folder with initdb and postgres. Debian keeps them off PATH, and has a pg_config without them."""
    folders = [Path(initdb).resolve().parent] if (initdb := shutil.which("initdb")) else []
    if shutil.which("pg_config"):
        folders.append(Path(subprocess.run(["pg_config", "--bindir"], capture_output=True, text=True).stdout.strip()))
    folders += sorted(Path("/usr/lib/postgresql").glob("[1-9][0-9]/bin"), reverse=True)
    return next((each for each in folders if (each / "initdb").is_file() and (each / "postgres").is_file()), None)


class PostgreSQL:
    """With PostgreSQL's default settings, so it syncs each commit to the disk."""

    def __init__(self, binaries: Path, scratch: Path) -> None:
        self.binaries, self.folder, self.log = binaries, scratch / "postgres", scratch / "postgres.log"
        (self.port,), self.password = free_ports(1), secrets.token_hex(16)
        self.url = f"postgres://labcal:{self.password}@127.0.0.1:{self.port}/postgres"
        self.account: dict[str, Any] = {}

    def __enter__(self) -> "PostgreSQL":
        self.folder.mkdir(0o700)
        (self.folder / "password").write_text(self.password)
        # PostgreSQL refuses to run as root.
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            self.account = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            self.folder.parent.chmod(0o711)
            for path in (self.folder, self.folder / "password"):
                os.chown(path, nobody.pw_uid, nobody.pw_gid)
        access = ("--username=labcal", "--pwfile=password", "--auth=scram-sha-256")
        if self._run("initdb", "--encoding=UTF8", "--no-locale", *access).wait():
            raise DrillFailed(f"initdb has failed:\n{self.log.read_text()[-2000:]}")
        self._start()
        return self

    def __exit__(self, *failure: object) -> None:
        # Its immediate shutdown. SIGKILL would leave its shared memory behind.
        self.postmaster.send_signal(signal.SIGQUIT)
        self.postmaster.wait()

    @contextmanager
    def killed(self) -> Iterator[None]:
        """Ends all its processes with SIGKILL, and starts it again after the block."""
        # Stopped, it neither adds a child nor reaps one, so each id stays its child's. Each has a group of its own.
        self.postmaster.send_signal(signal.SIGSTOP)
        try:
            for child in subprocess.check_output(["pgrep", "-P", str(self.postmaster.pid)]).split():
                os.kill(int(child), signal.SIGKILL)
        finally:
            self.postmaster.kill()
            self.postmaster.wait()
        try:
            yield
        finally:
            self._start()

    def _start(self) -> None:
        self.postmaster = self._run("postgres", "-h", "127.0.0.1", "-p", str(self.port), "-k", "")
        try:
            wait_until(self._answers, "PostgreSQL to start")
        except BaseException:
            self.__exit__()
            raise

    def _answers(self) -> bool:
        if self.postmaster.poll() is not None:
            raise DrillFailed(f"PostgreSQL has ended:\n{self.log.read_text()[-2000:]}")
        with suppress(psycopg.OperationalError), psycopg.connect(self.url, connect_timeout=5):
            return True
        return False

    def _run(self, program: str, *arguments: str) -> subprocess.Popen[bytes]:
        with self.log.open("a") as log:
            return subprocess.Popen(
                [self.binaries / program, "-D", self.folder / "data", *arguments],
                cwd=self.folder,
                env={"PATH": os.environ["PATH"], "LC_ALL": "C"},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                **self.account,
            )
