import socket
from datetime import timedelta

import pytest
from django.utils import timezone

from labcal import celery
from labcal.core import tasks
from labcal.core.models import Task
from labcal.messages import Refused


@pytest.fixture
def work(db, monkeypatch):
    """work(step, ...) is a task that takes the next step on each attempt, with two retries."""
    monkeypatch.setattr(tasks, "_handlers", {})

    def enqueue(*steps):
        remaining = list(steps)
        tasks.handler("work", retry_delays=(0, 0))(lambda progress: remaining.pop(0)())
        return tasks.enqueue("work")

    return enqueue


def succeed():
    pass


def crash():
    raise OSError("disk")


def refuse():
    raise Refused("No readings.")


def state(task):
    task.refresh_from_db()
    return task.status, task.attempts, task.error


def await_sending():
    tasks._sender.submit(succeed).result()


def expire():
    Task.objects.update(overdue_at=timezone.now() - timedelta(seconds=1))
    tasks.sweep()


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ([crash, succeed], ("done", 2, "")),
        ([crash] * 3, ("failed", 3, "OSError: disk")),
        ([refuse], ("failed", 1, "No readings.")),
    ],
)
def test_faults_are_retried_and_refusals_are_not(work, steps, expected):
    task = work(*steps)
    tasks.run_waiting()
    assert state(task) == expected


def test_a_second_delivery_does_nothing_during_or_after(work):
    task = work(lambda: tasks.execute(task.pk))
    tasks.execute(task.pk)
    tasks.execute(task.pk)
    assert state(task) == ("done", 1, "")


def test_a_worker_that_lost_its_lease_cannot_report(work):
    task = work(lambda: (expire(), refuse()), succeed)
    tasks.execute(task.pk)
    assert state(task) == ("pending", 1, "The worker stopped before it had finished.")
    tasks.run_waiting()
    assert state(task) == ("done", 2, "")


def test_the_sweep_leaves_a_live_lease_alone(work):
    task = work(tasks.sweep)
    tasks.run_waiting()
    assert state(task) == ("done", 1, "")


def test_a_task_outlives_a_broker_that_is_down(work, settings, monkeypatch, caplog, django_capture_on_commit_callbacks):
    settings.LABCAL_TASK_RUNNER = "celery"
    monkeypatch.setattr(tasks, "_broker_failed_at", float("-inf"))
    with socket.socket() as closed, django_capture_on_commit_callbacks(execute=True):
        closed.bind(("127.0.0.1", 0))
        address = f"redis://127.0.0.1:{closed.getsockname()[1]}/0"
        monkeypatch.setenv("CELERY_BROKER_WRITE_URL", address)
        broker = celery.app.connection_for_write()
        assert (broker.hostname, broker.port) == closed.getsockname()
        task = work(succeed)
    await_sending()
    assert "the broker did not take it" in caplog.text
    assert state(task) == ("pending", 0, "")
    sent = []
    monkeypatch.setattr(tasks, "_broker_failed_at", float("-inf"))
    monkeypatch.setattr("labcal.celery.send", lambda task_id, lengthy: sent.append(task_id))
    monkeypatch.setattr("labcal.celery.messages_waiting", lambda lengthy: 0)
    expire()
    await_sending()
    assert sent == [task.pk]


def test_retry_by_page_and_api(work, technician, pages, api):
    task, client, token = work(refuse, refuse, succeed), pages(technician), api(technician)
    assert client.get(f"/tasks/{task.pk}/status/").json()["active"]
    assert token.post(f"/api/v1/tasks/{task.pk}/retry/").status_code == 400
    tasks.run_waiting()
    assert b"No readings." in client.get("/tasks/?status=failed").content
    assert client.post(f"/tasks/{task.pk}/retry/", {"next": "//example.org/"}).url == "/tasks/"
    tasks.run_waiting()
    assert token.post(f"/api/v1/tasks/{task.pk}/retry/").json()["status"] == "pending"
    tasks.run_waiting()
    assert state(task) == ("done", 1, "")
