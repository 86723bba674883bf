"""Ctrl-C and SIGTERM in the middle of a PDF. Process.wait() fails on any traceback."""

import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from certificates.issuing import services
from certificates.models import Certificate
from labcal.core.models import Task
from labcal.core.people.services import create_token
from tests import builders
from tests.operation.worker import database_url, wait_until

pytestmark = pytest.mark.slow

HELD = {"DJANGO_SETTINGS_MODULE": "held_settings", "PYTHONPATH": str(Path(__file__).parent)}


@pytest.fixture
def serve(transactional_db, labcal, settings):
    """Starts a server on the test's own records."""
    own = {"DATABASE_URL": database_url(), "LABCAL_SECRET_KEY": settings.SECRET_KEY}
    own["LABCAL_AUDIT_KEY"] = settings.LABCAL_AUDIT_KEY
    return lambda: labcal("serve", "--port", "0", **own, **HELD).serving()


@pytest.fixture
def submitted(transactional_db, technician, customer):
    return lambda: services.submit(technician, builders.pt100_run(technician, customer))


def is_listening(server):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", int(server.url.rpartition(":")[2]))) == 0


def stop_while_held(server, folder, name):
    wait_until((folder / "held").exists, "the PDF to be begun")
    server.popen.send_signal(name)
    wait_until(lambda: not is_listening(server), "the port to be closed")


def issue_and_make_due(signatory, runs):
    for run in runs:
        services.issue(signatory, run)
    for task in Task.objects.filter(status="pending"):
        Task.objects.filter(pk=task.pk).update(overdue_at=task.created_at)


def test_certificates_in_hand_are_finished_and_the_others_left_waiting(serve, submitted, signatory, tmp_path):
    issue_and_make_due(signatory, [submitted() for _ in range(3)])
    server = serve()
    renderings = Task.objects.filter(name="certificates.render").order_by("id")
    wait_until(lambda: renderings.filter(status="running").count() == 2, "both threads to be at work")
    stop_while_held(server, tmp_path, signal.SIGTERM)
    (tmp_path / "go").touch()
    assert server.wait() == 0
    assert list(renderings.values_list("status", "attempts")) == [("done", 1), ("done", 1), ("pending", 0)]
    assert Certificate.objects.exclude(pdf=None).count() == 2


def test_a_draft_in_hand_reaches_the_person(serve, submitted, technician, tmp_path):
    run, token = submitted(), {"Authorization": f"Token {create_token(technician, 'tests')[1]}"}
    server = serve()
    with ThreadPoolExecutor() as threads:
        draft = threads.submit(server.get, f"/api/v1/runs/{run.pk}/draft-pdf/", token)
        stop_while_held(server, tmp_path, signal.SIGINT)
        (tmp_path / "go").touch()
    assert server.wait() == 0
    assert draft.result().rstrip().endswith(b"%%EOF")


def test_a_second_ctrl_c_waits_for_nothing(serve, submitted, signatory, tmp_path):
    issue_and_make_due(signatory, [submitted()])
    server = serve()
    stop_while_held(server, tmp_path, signal.SIGINT)
    assert server.stop(signal.SIGINT) == 0


def test_the_demo_is_stopped_while_it_is_set_up(labcal, tmp_path):
    demo = labcal("demo", "--port", "0", **HELD)
    wait_until((tmp_path / "held").exists, "WeasyPrint to be loaded", seconds=300)
    assert demo.stop(signal.SIGINT) == 0
    assert "Stopped before the start was complete." in demo.output
