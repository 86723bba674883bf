"""Queues, and tasks that outlast their retries."""

import threading
from datetime import timedelta

import pytest
from django.db.models import F
from django.utils import timezone

from labcal import celery
from labcal.core import tasks
from labcal.core.models import Task
from labcal.core.models.files import StoreUnavailable
from labcal.messages import Refused
from tests.core.test_tasks import await_sending


def later(**span):
    earlier = {name: F(name) - timedelta(**span) for name in ("created_at", "not_before", "overdue_at", "again_at")}
    Task.objects.update(**earlier)
    tasks.sweep()
    tasks.run_waiting()


def failing(error, times, **options):
    errors = [error] * times

    def work(progress):
        if errors:
            raise errors.pop()

    tasks.handler("tests.failing", (0,), **options)(work)
    task = tasks.enqueue("tests.failing")
    tasks.run_waiting()
    return Task.objects.filter(pk=task.pk)


@pytest.mark.parametrize(
    ("error", "essential", "goes_on"),
    [
        (StoreUnavailable("down"), False, True),
        (KeyError("bug"), True, True),
        (KeyError("bug"), False, False),
        (Refused("No."), True, False),
    ],
)
def test_an_outage_or_essential_work_is_tried_again_after_it_has_failed(db, error, essential, goes_on):
    task = failing(error, 3, essential=essential)
    for _ in range(2):
        assert task.get().status == "failed"
        later(minutes=1)
    assert task.get().status == ("done" if goes_on else "failed")


def test_the_wait_grows_with_the_outage_up_to_an_hour(db):
    task = failing(StoreUnavailable("down"), 9)
    later(days=30)
    assert timedelta(minutes=59) < task.get().again_at - timezone.now() <= timedelta(hours=1)


def test_the_list_names_a_task_and_says_that_it_goes_on(technician, pages, api):
    task = failing(StoreUnavailable("down"), 2, label="Polish the block").get()
    page = pages(technician).get("/tasks/").text
    assert "Polish the block" in page
    assert "tried again automatically" in page
    assert api(technician).get(f"/api/v1/tasks/{task.pk}/").json()["label"] == "Polish the block"


@pytest.fixture
def broker(db, settings, monkeypatch):
    """The messages that have been sent."""
    settings.LABCAL_TASK_RUNNER = "celery"
    sent = []
    monkeypatch.setattr(tasks, "_broker_failed_at", float("-inf"))
    monkeypatch.setattr(celery, "send", lambda task_id, lengthy=False: sent.append((task_id, lengthy)))
    monkeypatch.setattr(celery, "messages_waiting", lambda lengthy: sum(each[1] == lengthy for each in sent))
    return sent


def test_with_no_worker_the_queues_do_not_grow_without_end(broker):
    quick, lengthy = tasks.enqueue("tests.quick"), tasks.enqueue("tests.lengthy", lengthy=True)
    for _ in range(10):
        Task.objects.update(overdue_at=timezone.now())
        tasks.sweep()
        await_sending()
    assert sorted(broker) == [(quick.pk, False)] * 2 + [(lengthy.pk, True)] * 2


def test_a_page_does_not_wait_for_the_broker(broker, monkeypatch, django_capture_on_commit_callbacks):
    page_answered, seen = threading.Event(), []
    monkeypatch.setattr(celery, "send", lambda *_: seen.append(page_answered.wait(10)))
    with django_capture_on_commit_callbacks(execute=True):
        tasks.enqueue("tests.quick")
    page_answered.set()
    await_sending()
    assert seen == [True]
