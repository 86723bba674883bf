"""A job's page. Farias et al. 2024 give an error of −0.95 °C at 50 °C, with U = 0.61 °C."""

from django.db import connection
from django.test.utils import CaptureQueriesContext

from budgets.runs.status import RunStatus, statuses_of
from budgets.scope.models import Authorisation, Duty
from certificates.issuing import services
from instruments.jobs import services as jobs
from instruments.jobs.table import table_of
from tests import builders
from tests.certificates.steps import copy_of, edit
from tests.jobs.conftest import five_items, work_on


def rows(user, job):
    return list(table_of(user, job).rows.values())


def steps(user, job):
    return [str(row.step.label) if row.step else None for row in rows(user, job)]


def results(user, job):
    return [bool(row.cells.get("result")) for row in rows(user, job)]


def test_each_person_gets_their_own_next_step(job, technician, signatory, customer_user):
    assert steps(technician, job) == ["Download the PDF", None, "Check and submit", "Enter readings", "Start a run"]
    assert steps(signatory, job) == ["Download the PDF", "Review and issue", None, None, None]
    assert steps(customer_user, job) == ["Download the PDF", None, None, None, None]


def test_nobody_is_offered_the_review_of_their_own_work(job, technician):
    assert steps(edit(technician, roles=["technician", "signatory"]), job)[1] is None


def test_a_method_that_needs_an_authorisation_offers_no_step_without_one(job, technician, signatory):
    names = {"method": "comparison", "duty": Duty.PERFORM, "valid_from": builders.days_ago(9)}
    Authorisation.objects.create(person=signatory, granted_by=signatory, **names)
    assert steps(technician, job)[2:] == [None, None, None]


def test_the_row_has_the_certificates_largest_error_and_worst_verdict(job, items, customer_user):
    points = job.certificates.get().content["results"]["as_found"]["points"]
    largest = max(points, key=lambda point: abs(point["error"]))["reported"]
    failed = sum(abs(point["error"]) > 0.5 for point in points)
    (entry,) = rows(customer_user, job)[0].cells["result"]
    assert entry.value.startswith(largest["error"].replace("-", "−"))
    assert largest["U"] in entry.note
    assert (entry.badge.text, entry.badge.tone) == (f"Fail {failed}/{len(points)}", "bad")


def test_a_customer_sees_no_run_and_no_result_that_is_not_issued(job, items, technician, customer_user, pages):
    assert results(technician, job) == [True, True, True, False, False]
    assert results(customer_user, job) == [True, False, False, False, False]
    text = pages(customer_user).get(job.get_absolute_url()).text
    assert job.certificates.get().number in text
    assert not [word for word in ("/runs/", "/job-items/", "Staff remark", items[0].runs.get().number) if word in text]


def test_a_result_that_is_out_of_date_is_not_shown(job, items, technician):
    edit(items[2], conformity={})
    assert (results(technician, job)[2], steps(technician, job)[2]) == (False, "Compute")


def test_a_withdrawn_certificate_shows_no_result(job, signatory, customer_user):
    services.withdraw(signatory, job.certificates.get(), "Wrong bath")
    assert (steps(signatory, job)[0], steps(customer_user, job)[0]) == ("Replace", None)
    assert not results(customer_user, job)[0]
    assert rows(customer_user, job)[0].cells["certificate"][0].badge.text == "Withdrawn"


def test_the_signatorys_comment_is_in_the_row_for_staff_only(job, items, technician, signatory, customer_user, pages):
    services.return_run(signatory, items[1].runs.get(), "Check <b>immersion</b>")
    assert "Check &lt;b&gt;immersion" in pages(technician).get(job.get_absolute_url()).text
    assert "immersion" not in pages(customer_user).get(job.get_absolute_url()).text


def test_runs_read_together_have_the_entries_of_runs_read_alone(job, items, signatory):
    replacement = copy_of(job.certificates.get(), signatory)
    statuses = statuses_of(type(replacement).objects.exclude(state="issued"))
    assert len(statuses) == 4
    for status in statuses:
        alone = RunStatus(status.run)
        assert (status.fingerprint, status.result) == (alone.fingerprint, alone.result)


def test_more_items_take_no_more_queries(job, technician, signatory, customer_user, pages):
    clients = [pages(person) for person in (technician, signatory, customer_user)]

    def queries(client):
        with CaptureQueriesContext(connection) as captured:
            assert client.get(job.get_absolute_url()).status_code == 200
        return len(captured)

    before, more = list(map(queries, clients)), five_items(job.customer)
    jobs.add_items(technician, job, more)
    work_on(more, technician, signatory)
    assert list(map(queries, clients)) == before


def test_the_api_gives_the_same_steps(job, items, signatory, api):
    found = api(signatory).get(f"/api/v1/jobs/{job.pk}/steps/").json()["items"]
    assert [row["item"]["state"] for row in found] == ["certified", "in_review", "measuring", "measuring", "received"]
    assert found[1]["next_step"] == {"name": "Review and issue", "url": items[1].runs.get().get_absolute_url()}
    assert (found[4]["next_step"], found[4]["waiting_for"]) == (None, "Waiting for a technician")
