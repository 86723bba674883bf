"""Fixtures that make tasks really run: in threads, or with CELERY_BROKER_URL set in a Celery worker."""

import os
import subprocess
import sys
import time
import uuid
from urllib.parse import quote, urlencode

import pytest
from django.conf import settings
from django.db import connection
from django.utils import timezone

from labcal import celery
from labcal.core import installation
from labcal.core.models import Task


def wait_until(condition, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"Waited {seconds} s in vain for {what}"
        time.sleep(0.05)
    return outcome


def database_url(name=None):
    """The address of the test database, or of another on the same server."""
    database = connection.settings_dict
    if connection.vendor == "sqlite":
        return f"sqlite:///{database['NAME']}"
    given = {key.lower(): database[key] for key in ("HOST", "PORT", "USER", "PASSWORD") if database[key]}
    return f"postgres:///{quote(name or database['NAME'])}?{urlencode(given)}"


@pytest.fixture(scope="session")
def celery_queue(django_db_setup, django_db_blocker, tmp_path_factory):
    """The name of a queue that only this process's own worker listens to."""
    queue = f"labcal-test-{uuid.uuid4().hex}"
    log = tmp_path_factory.mktemp("worker") / "worker.log"
    variables = {"DJANGO_SETTINGS_MODULE": "labcal.settings", "DATABASE_URL": database_url(), "LABCAL_QUEUE": queue}
    variables["LABCAL_URL"] = settings.LABCAL_URL
    command = [sys.executable, "-m", "celery", "-A", "labcal.celery", "worker", "--concurrency=1", "--loglevel=INFO"]
    command += [f"--hostname={queue}", "--without-gossip", "--without-mingle", "--without-heartbeat"]
    with pytest.MonkeyPatch.context() as patch, django_db_blocker.unblock():
        patch.setenv("LABCAL_QUEUE", queue)
        installation.leave_note()
    with log.open("w") as output:
        worker = subprocess.Popen(command, env=os.environ | variables, stdout=output, stderr=subprocess.STDOUT)
    try:
        wait_until(lambda: " ready." in log.read_text() or worker.poll() is not None, f"the worker; see {log}")
        assert worker.poll() is None, log.read_text()
        yield queue
    finally:
        worker.terminate()
        worker.wait(60)
    with celery.app.connection_for_write() as broker:
        for name in (queue, f"{queue}.lengthy"):
            celery.app.amqp.queues[name].bind(broker).declare()
            broker.default_channel.queue_delete(name)


@pytest.fixture
def running_tasks(request, transactional_db, monkeypatch):
    if settings.CELERY_BROKER_URL:
        monkeypatch.setenv("LABCAL_QUEUE", request.getfixturevalue("celery_queue"))
    request.getfixturevalue("settings").LABCAL_TASK_RUNNER = "celery" if settings.CELERY_BROKER_URL else "threads"
    yield
    # The tables are emptied next. A task that waits to be tried again has been sent nowhere.
    busy = Task.objects.filter(status="running") | Task.objects.filter(
        status="pending", attempts=0, not_before__lte=timezone.now(), overdue_at__gt=timezone.now()
    )
    wait_until(lambda: not busy.exists(), "the test's tasks to end")
