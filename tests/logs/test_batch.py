import pytest
from django.urls import reverse

from budgets.models import Run
from certificates.batch import services
from certificates.batch.services import Seen
from certificates.models import Certificate
from labcal.core import tasks
from labcal.messages import Refused
from tests import PASSWORD, builders
from tests.forms import filled
from tests.scenes import remembered


@pytest.fixture
def url(bench):
    return reverse("job-batch", args=[bench.job.pk])


@pytest.fixture
@remembered
def submitted(technician, bench):
    chosen = [Seen(builders.computed(run).pk) for run in bench.fill()]
    return [outcome.run for outcome in services.submit(technician, bench.job, chosen)]


def states():
    return list(Run.objects.order_by("id").values_list("state", flat=True))


def test_a_run_that_is_held_up_says_why_and_stops_no_other(pages, technician, customer, bench, url):
    bench.fill(items=bench.wires(checks={"insulation_resistance_at_100_v": 5}))
    client = pages(technician)
    client.post(url, filled(client.get(url)) | {"compute": ""})
    tasks.run_waiting()
    page = client.get(url)
    assert page.text.count("Record a deviation, because these checks failed") == 1
    assert page.text.count("the certificate lists them as not included") == 1
    assert "1 run was submitted." in client.post(url, filled(page) | {"submit": ""}, follow=True).text
    assert states() == ["draft", "submitted"]
    with pytest.raises(Refused, match="does not belong to this job"):
        services.compute(technician, bench.job, [Seen(builders.pt100_draft(technician, customer).pk)])


def test_one_password_issues_all_that_are_ticked_once(pages, signatory, technician, submitted, url):
    client = pages(signatory)
    form = filled(client.get(url)) | {"issue": "", "password": PASSWORD}
    assert pages(technician).post(url, form).status_code == 403
    refused = client.post(url, form | {"password": "wrong", "runs": form["runs"][1:]})
    assert "password is incorrect" in refused.text
    assert (filled(refused)["runs"], states()) == (form["runs"][1:], ["submitted"] * 2)
    client.post(url, form | {"runs": form["runs"][1:]})
    assert states() == ["submitted", "issued"]
    assert "2 certificates were issued." in client.post(url, form, follow=True).text
    assert Certificate.objects.count() == 2


def test_a_run_that_changed_since_the_signatory_looked_is_not_issued(pages, signatory, submitted, url):
    client = pages(signatory)
    form = filled(client.get(url)) | {"issue": "", "password": PASSWORD}
    instrument = submitted[0].instrument
    instrument.tag = "Renamed"
    instrument.save()
    assert "has changed since you opened it" in client.post(url, form, follow=True).text
    assert states() == ["submitted", "issued"]


def test_no_one_issues_their_own_work_in_a_batch(technician, bench, submitted):
    technician.roles = ["technician", "signatory"]
    technician.save()
    outcomes = services.issue(technician, bench.job, [Seen(run.pk) for run in submitted])
    assert ["another signatory" in outcome.blockers[0] for outcome in outcomes] == [True, True]
    assert not Certificate.objects.exists()
