"""A computer without Pango says what to install, and issues nothing."""

import sys

import cffi
import pytest
from django.urls import reverse

from certificates.issuing import services
from certificates.models import Certificate
from certificates.printing import pango
from labcal import libraries
from labcal.core import tasks
from labcal.core.models import Counter, Task
from labcal.messages import Refused
from tests import PASSWORD, builders
from tests.certificates.steps import edit
from tests.forms import filled

ADVICE = "sudo apt-get install libpango-1.0-0"


@pytest.fixture
def lose_pango(monkeypatch):
    """As in a process that was started without it: WeasyPrint's own search fails. Returns the way back."""
    find, patch = cffi.FFI.dlopen, pytest.MonkeyPatch()
    monkeypatch.setattr("shutil.which", lambda name: name == "apt-get")

    def find_no_pango(ffi, name, *flags):
        if "pango" in name:
            raise OSError(f"cannot load library {name!r}")
        return find(ffi, name, *flags)

    def loaded():
        return [name for name in sys.modules if name.partition(".")[0] == "weasyprint"]

    def lose():
        for name in loaded():
            patch.delitem(sys.modules, name)
        patch.setattr(cffi.FFI, "dlopen", find_no_pango)
        pango.is_usable.cache_clear()
        return restore

    def restore():
        if cffi.FFI.dlopen is find_no_pango:
            for name in loaded():
                del sys.modules[name]
        patch.undo()
        pango.is_usable.cache_clear()

    yield lose
    restore()


def test_a_submitted_runs_page_says_what_to_install(submitted, signatory, customer, pages, lose_pango):
    # Only setting this name would tell whether a font has it.
    edit(customer, name="計量 Dairy")
    lose_pango()
    page = pages(signatory).get(submitted.get_absolute_url()).text
    assert ADVICE in page
    assert "Issue the certificate" not in page


def test_on_windows_it_names_msys2(submitted, signatory, api, lose_pango, monkeypatch):
    lose_pango()
    monkeypatch.setattr(pango, "sys", type("Windows", (), {"platform": "win32"}))
    (blocker,) = api(signatory).get(f"/api/v1/runs/{submitted.pk}/review/").json()["hindrances"]
    assert "MSYS2" in blocker
    assert blocker.endswith(libraries.WINDOWS_COMMAND)


def test_no_way_of_issuing_takes_a_number(submitted, signatory, pages, api, lose_pango):
    client, job = pages(signatory), submitted.item.job
    addresses = [reverse("run-issue", args=[submitted.pk]), reverse("job-batch", args=[job.pk])]
    forms = [filled(client.get(address)) | {"password": PASSWORD, "issue": ""} for address in addresses]
    counters = list(Counter.objects.values())
    lose_pango()
    for address, form in zip(addresses, forms, strict=True):
        assert ADVICE in client.post(address, form, follow=True).text
    alone = api(signatory).post(f"/api/v1/runs/{submitted.pk}/issue/", {})
    assert (alone.status_code, ADVICE in alone.text) == (400, True)
    batch = api(signatory).post(reverse("api:job-batch-issue", args=[job.pk]), {"runs": [{"run": submitted.pk}]})
    assert ADVICE in batch.text
    assert (Certificate.objects.count(), list(Counter.objects.values())) == (0, counters)


def test_a_replacement_leaves_the_original_valid(quick_pdfs, certificate, technician, signatory, lose_pango):
    lose_pango()
    replacement = builders.computed(services.replace(signatory, certificate, "A wrong address."))
    services.submit(technician, replacement)
    with pytest.raises(Refused, match=ADVICE):
        services.issue(signatory, replacement)
    assert Certificate.objects.get().status == "valid"


def test_a_draft_says_the_same(run, technician, pages, api, lose_pango):
    lose_pango()
    assert ADVICE in pages(technician).get(reverse("run-draft-pdf", args=[run.pk]), follow=True).text
    answer = api(technician).get(f"/api/v1/runs/{run.pk}/draft-pdf/")
    assert (answer.status_code, ADVICE in answer.text) == (400, True)


def test_labels_say_the_same_and_a_stored_pdf_is_still_served(
    quick_pdfs, certificate, technician, pages, api, lose_pango
):
    lose_pango()
    assert ADVICE in pages(technician).get("/certificates/labels/", follow=True).text
    answer = api(technician).get("/api/v1/certificates/labels/")
    assert (answer.status_code, ADVICE in answer.text) == (400, True)
    assert api(technician).get(f"/api/v1/certificates/{certificate.pk}/pdf/").status_code == 200


def test_a_worker_without_it_says_so_and_the_pdf_is_made_later(quick_pdfs, submitted, signatory, lose_pango):
    certificate = services.issue(signatory, submitted)
    restore = lose_pango()
    tasks.run_waiting()
    task = Task.objects.filter(pk=certificate.task_id)
    assert (task.get().status, ADVICE in task.get().error) == ("pending", True)
    restore()
    task.update(not_before=certificate.task.created_at)
    tasks.run_waiting()
    assert Certificate.objects.get().pdf
