"""labcal worker: a Celery worker with the options that suit labcal's tasks."""

import argparse
import os
import socket
from pathlib import Path
from typing import Any

from celery import bootsteps
from django.conf import settings

from labcal import celery
from labcal.cli import server, startup
from labcal.messages import Refused

HEARTBEAT_SECONDS = 10


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="labcal worker", description="Run the server's background tasks.")
    parser.add_argument(
        "--only", choices=["quick", "lengthy"], help="lengthy tasks are arrays and surveys; by default it does both"
    )
    parser.add_argument("--processes", type=int, metavar="N", help="tasks done at once; by default one for each core")
    parser.add_argument("--heartbeat", type=Path, metavar="FILE", help="touched every 10 s while the broker responds")
    options = parser.parse_args(arguments)
    if options.processes is not None and options.processes < 1:
        parser.error("--processes must be at least 1")
    startup.load_django()
    if not settings.CELERY_BROKER_URL:
        raise Refused("A worker needs a broker. Without one, `labcal serve` does the tasks.", "CELERY_BROKER_URL")
    server.warn_of_missing_libraries()
    if options.heartbeat:
        celery.app.steps["consumer"].add(_heartbeat(options.heartbeat))
    worker = celery.app.Worker(
        hostname=f"{options.only or 'all'}-{os.getpid()}@{socket.gethostname()}",
        queues=[celery.queue_name(options.only == "lengthy")] if options.only else None,
        concurrency=options.processes,
        loglevel=settings.LABCAL_LOG_LEVEL,
        quiet=True,
        # Workers have nothing to tell one another: the database knows who does what.
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    print("The worker is running. Press Ctrl-C to stop.", flush=True)
    worker.start()
    return int(worker.exitcode or 0)


def _heartbeat(file: Path) -> type:
    class Heartbeat(bootsteps.StartStopStep):
        """Celery starts it each time that it has connected to the broker, and stops it when that is lost."""

        requires = ("celery.worker.consumer.tasks:Tasks",)
        timer = None

        def start(self, consumer: Any) -> None:
            file.touch()
            self.timer = consumer.timer.call_repeatedly(HEARTBEAT_SECONDS, file.touch)

        def stop(self, consumer: Any) -> None:
            if self.timer:
                self.timer.cancel()

    return Heartbeat
