import pytest

from budgets.runs import services as runs
from instruments.jobs import sending_back, services
from labcal.core.errors import Conflict
from labcal.messages import Refused
from tests import builders
from tests.certificates.steps import edit

REASON = "Open circuit <at> the head"


def listed(client, status):
    return [one["id"] for one in client.get(f"/api/v1/jobs/?status={status}").json()["results"]]


def test_returning_cancels_the_open_runs_and_completes_the_job(job, items, technician, customer_user, api, pages):
    for item in items[1:]:
        answer = api(technician).post(f"/api/v1/job-items/{item.pk}/return/", {"reason": REASON}).json()
        assert (answer["state"], answer["return_reason"]) == ("cancelled", REASON)
    assert [item.runs.get().state for item in items[:4]] == ["issued", *["cancelled"] * 3]
    seen = api(customer_user).get(f"/api/v1/jobs/{job.pk}/").json()
    assert (seen["status"], seen["items"][1]["return_reason"]) == ("done", REASON)
    for address in (job.get_absolute_url(), items[1].instrument.get_absolute_url()):
        text = pages(customer_user).get(address).text
        assert "Returned uncalibrated" in text
        assert "Open circuit &lt;at&gt; the head" in text
    assert pages(technician).get(items[1].runs.get().get_absolute_url()).status_code == 200


def test_a_job_of_only_returned_items_is_complete_until_one_is_restored(customer, technician, api, pages):
    item, client = builders.item(builders.instrument(customer)), api(technician)
    pages(technician).post(f"/job-items/{item.pk}/return/", {"reason": REASON})
    assert [listed(client, status) for status in ("done", "cancelled", "open")] == [[item.job_id], [], []]
    with pytest.raises(Refused):
        builders.pt100_draft(technician, customer, item=item)
    answer = client.post(f"/api/v1/job-items/{item.pk}/restore/", {"reason": "Repaired"}).json()
    assert (answer["state"], answer["return_reason"]) == ("received", "")
    assert [listed(client, status) for status in ("done", "cancelled", "open")] == [[], [], [item.job_id]]


def test_the_reason_of_a_cancellation_stays_with_the_staff(job, items, technician, customer_user, api):
    services.cancel_item(technician, items[4], "Typed twice")
    assert "Typed twice" not in api(customer_user).get(f"/api/v1/jobs/{job.pk}/").text


def test_what_cannot_be_returned(job, items, technician, signatory):
    with pytest.raises(Conflict, match="has a certificate"):
        sending_back.return_uncalibrated(technician, items[0], REASON)
    with pytest.raises(Conflict, match="Ask a technician"):
        sending_back.return_uncalibrated(signatory, items[1], REASON)
    with pytest.raises(Refused, match="Enter the reason"):
        sending_back.return_uncalibrated(technician, items[2], " ")
    assert not job.items.filter(state="cancelled")
    runs.cancel_run(technician, items[2].runs.get(), "No signal")
    sending_back.return_uncalibrated(signatory, items[2], REASON)
    with pytest.raises(Conflict, match="already"):
        sending_back.return_uncalibrated(signatory, items[2], "Another reason")


def test_a_job_is_dispatched_in_parts(job, items, technician, api, pages):
    def dates():
        return [item.dispatched_on for item in job.items.all()]

    yesterday, today, client = builders.days_ago(1), builders.days_ago(0), pages(technician)
    sending_back.return_uncalibrated(technician, items[4], REASON)
    assert client.get(f"/jobs/{job.pk}/dispatch/").context["form"].initial["items"] == [items[0], items[4]]
    client.post(f"/jobs/{job.pk}/dispatch/", {"items": [items[1].pk], "dispatched_on": yesterday})
    assert api(technician).post(f"/api/v1/jobs/{job.pk}/dispatch/", {}).status_code == 200
    assert dates() == [today, yesterday, None, None, today]
    with pytest.raises(Conflict, match="Undo the dispatch"):
        services.restore_item(technician, items[4], "Repaired")
    job.received_on = today
    with pytest.raises(Refused, match="dispatched before"):
        services.save_job(technician, job)
    api(technician).post(f"/api/v1/job-items/{items[4].pk}/undo-dispatch/", {"reason": "Still on the shelf"})
    assert dates() == [today, yesterday, None, None, None]


def test_a_wrong_dispatch_records_nothing(job, items, technician, api):
    foreign = edit(builders.item(builders.instrument(job.customer)), state="certified")
    for key, value in [
        ("dispatched_on", str(builders.days_ago(-1))),
        ("dispatched_on", str(builders.days_ago(4))),
        ("items", []),
        ("items", [items[0].pk, items[4].pk]),
        ("items", [items[0].pk, foreign.pk]),
    ]:
        assert list(api(technician).post(f"/api/v1/jobs/{job.pk}/dispatch/", {key: value}).json()) == [key]
    assert not job.items.exclude(dispatched_on=None)
