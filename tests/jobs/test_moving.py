import json

import pytest
from django.db import DatabaseError, transaction
from django.test import Client

from budgets.runs import services as runs
from certificates.dcc import to_xml
from certificates.issuing import due, services
from certificates.models import Certificate
from certificates.printing import render_html
from instruments.jobs import sending_back
from instruments.jobs import services as jobs
from instruments.jobs.moving import move_job
from instruments.models import Job, JobItem
from labcal.core import integrity, tasks
from labcal.core.errors import Conflict
from labcal.messages import Refused
from tests import builders
from tests.certificates.steps import copy_of, edit, issued, recomputed

WHY = "Typed Test Dairy by mistake"
OF_THE_DAIRY = ("Dairy", "Milk Lane", "Quality office")


def ids(client, name):
    return [one["id"] for one in client.get(f"/api/v1/{name}/").json()["results"]]


def replacement_in(job):
    tasks.run_waiting()
    return job.items.first().runs.get(state="draft")


def test_the_work_goes_on_in_the_right_customers_job(job, items, other_customer, technician, signatory, pages):
    sending_back.return_uncalibrated(technician, items[3], "Open circuit")
    jobs.cancel_item(technician, items[4], "Not in the box")
    in_review, before = items[1].runs.get(), job.certificates.get()
    form = {"customer": other_customer.pk, "reason": WHY, "customer_reference": "PO-9"}
    page = pages(signatory).post(f"/jobs/{job.pk}/move/", form, follow=True)
    moved = Job.objects.get(moved_from=job)

    assert page.context["record"] == moved
    assert (moved.customer, moved.customer_reference, moved.received_on) == (other_customer, "PO-9", job.received_on)
    assert [item.state for item in moved.items.all()] == ["measuring", "in_review", "measuring", "cancelled"]
    assert moved.items.last().return_reason == "Open circuit"
    assert {item.instrument.customer for item in moved.items.all()} == {other_customer}
    assert services.issue(signatory, in_review).content["customer"]["name"] == "Other Foundry"
    after = job.certificates.get()
    assert (after.status, after.content, after.pdf) == ("withdrawn", before.content, before.pdf)
    assert moved.number in pages(technician).get(job.get_absolute_url()).text
    public = Client().get(after.check_path).text
    assert "Withdrawn" in public
    assert not [word for word in (*OF_THE_DAIRY, "Foundry") if word in public]
    assert not list(integrity.record_faults())


@pytest.mark.parametrize("language", ["en", "pt-br"])
def test_the_replacement_tells_nothing_of_the_wrong_customer(
    quick_pdfs, customer, other_customer, outsider, technician, signatory, pages, api, mailoutbox, language
):
    item = builders.item(builders.instrument(customer, tag="Dairy vat 2"))
    edit(item.job, customer_reference="Dairy order 5")
    original = issued(builders.pt100_run(technician, customer, item=item, remarks="For the Dairy"), signatory)
    copy_of(original, signatory, WHY)
    moved = move_job(signatory, item.job, edit(other_customer, language=language), WHY)
    new = issued(recomputed(replacement_in(moved), technician, remarks=""), signatory)

    assert (new.replaces, new.customer, new.content["results"]) == (
        original,
        other_customer,
        original.content["results"],
    )
    page = pages(outsider).get(new.get_absolute_url()).text
    texts = [json.dumps(new.content), render_html(new.content), to_xml(new.content).decode(), page, mailoutbox[-1].body]
    for text in texts:
        assert original.number in text
        assert not [word for word in (*OF_THE_DAIRY, item.job.number, original.token) if word in text]
    assert f'"{original.get_absolute_url()}"' not in page
    assert any("Other Foundry" in change["after"] for change in new.content["replaces"]["changes"])
    assert ids(api(outsider), "certificates") == [new.pk]


def test_no_mail_reaches_the_wrong_customer(job, items, customer_user, other_customer, signatory, mailoutbox):
    services.withdraw(signatory, job.certificates.get(), "Wrong bath")
    services.issue(signatory, items[1].runs.get())
    mailoutbox.clear()
    moved = move_job(signatory, job, other_customer, WHY)
    tasks.run_waiting()
    assert not mailoutbox
    # The one that was withdrawn for a fault gets no draft.
    assert [item.runs.count() for item in moved.items.all()[:2]] == [0, 1]


def test_an_instrument_with_another_job_stays_the_customers_too(
    job, items, customer_user, other_customer, technician, signatory, api, pages
):
    shared, known = items[0].instrument, builders.instrument(other_customer, serial_number="sn-1002")
    own = builders.item(shared, agreed_interval_months=12)
    kept = issued(builders.pt100_run(technician, job.customer, item=own, measured_on=builders.days_ago(2)), signatory)
    services.withdraw(signatory, kept, "Wrong bath")
    moved, client = move_job(signatory, job, other_customer, WHY), api(customer_user)

    assert moved.items.all()[1].instrument == known
    seen = [ids(client, name) for name in ("instruments", "jobs", "job-items", "certificates")]
    assert seen == [[shared.pk], [own.job_id], [own.pk], [kept.pk]]
    assert list(due.current(Certificate.objects.all())) == [kept]
    text = pages(customer_user).get(shared.get_absolute_url()).text
    assert own.job.number in text
    assert not [word for word in (job.number, moved.number, job.certificates.get().number) if word in text]


def test_a_tag_that_came_with_the_job_moves_with_it(customer, other_customer, technician, api):
    new = {"kind": "prt", "description": "Probe", "serial_number": "A1", "tag": "TT-7"}
    body = {"customer": customer.pk, "received_on": builders.days_ago(0)}
    job = api(technician).post("/api/v1/jobs/", body | {"items": [{"new_instrument": new, "condition": "Good"}]}).json()
    answer = api(technician).post(f"/api/v1/jobs/{job['id']}/move/", {"customer": other_customer.pk, "reason": WHY})
    assert (answer.status_code, other_customer.instruments.get().tag) == (201, "TT-7")
    old = api(technician).get(f"/api/v1/jobs/{job['id']}/").json()
    assert (old["status"], old["moved_to"]) == ("cancelled", answer.json()["id"])


def test_an_abandoned_replacement_starts_again_in_the_latest_job(job, customer, other_customer, technician, signatory):
    moved = move_job(signatory, job, other_customer, WHY)
    runs.cancel_run(technician, replacement_in(moved), "Later")
    back = move_job(technician, moved, customer, "It was right")
    assert back.items.first().instrument == job.items.first().instrument
    assert copy_of(job.certificates.get(), signatory).item == back.items.first()


def test_a_refused_move_changes_nothing(job, customer, other_customer, technician, signatory):
    for actor, to, why, text in [
        (technician, other_customer, WHY, "Ask a signatory"),
        (signatory, customer, WHY, "already belongs"),
        (signatory, other_customer, " ", "Enter the reason"),
    ]:
        with pytest.raises(Refused, match=text):
            move_job(actor, job, to, why)
    assert (Job.objects.get().moved_to, other_customer.instruments.count()) == (None, 0)


def test_the_old_job_is_closed_for_good(job, items, other_customer, technician, signatory):
    move_job(signatory, job, other_customer, WHY)
    for attempt in [
        lambda: move_job(signatory, job, other_customer, WHY),
        lambda: jobs.restore_item(technician, items[4], "Again"),
        lambda: jobs.save_item(technician, JobItem(job=job, instrument=builders.instrument(job.customer))),
        lambda: sending_back.return_uncalibrated(technician, items[4], "Broken"),
        lambda: sending_back.dispatch(technician, job, items),
    ]:
        with pytest.raises(Conflict, match="has been moved"):
            attempt()
    with pytest.raises(DatabaseError), transaction.atomic():
        edit(job, moved_to=None)
