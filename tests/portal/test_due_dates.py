"""An instrument's due date is the same in every place."""

import csv
import io

import pytest
from pypdf import PdfReader

from certificates.content.frozen import months_after
from certificates.issuing import services
from instruments.health.due import deadlines
from instruments.models import Standard
from instruments.standards import services as standards
from tests import builders
from tests.builders import days_ago
from tests.certificates.steps import issued

pytestmark = pytest.mark.usefixtures("quick_pdfs")

FAR = "9999-01-01"


@pytest.fixture
def due(api, pages, customer_user):
    """due() is {certificate's number: date}, after checking that all lists agree on it."""
    program, browser = api(customer_user), pages(customer_user)

    def exported(path):
        rows = csv.DictReader(io.StringIO(b"".join(browser.get(path).streaming_content).decode("utf-8-sig")))
        return {row.get("Number") or row["Certificate"]: row["Due on"] for row in rows if row["Due on"]}

    def listed(path):
        return {one["number"]: one["next_due_on"] for one in program.get(f"/api/v1/{path}").json()["results"]}

    def everywhere():
        found = listed("overview/due/")
        assert listed(f"certificates/?due_by={FAR}") == found
        for path in ("certificates/", "certificates/?ordering=next_due_on"):
            assert {number: day for number, day in listed(path).items() if day} == found
        for path in ("/certificates/?", "/certificates/due/?", f"/certificates/?due_by={FAR}&"):
            assert exported(f"{path}export=csv") == found
        return found

    return everywhere


def after(age, months):
    return str(months_after(days_ago(age), months))


def test_a_later_calibration_takes_the_place_of_the_due_date(certify, due, api, pages, customer_user):
    old = certify(age=80, months=1)
    assert due() == {old.number: after(80, 1)}
    new = certify(old.instrument, age=10, months=12)
    assert due() == {new.number: after(10, 12)}
    program, browser = api(customer_user), pages(customer_user)
    # Another filter hides the later certificate, but does not bring the old date back.
    assert program.get(f"/api/v1/certificates/?due_by={days_ago(0)}&job={old.job_id}").json()["count"] == 0
    assert program.get(f"/api/v1/certificates/{old.pk}/").json()["due_on"] == after(80, 1)
    assert "no longer applies" in browser.get(old.get_absolute_url()).text
    assert "no longer applies" not in browser.get(new.get_absolute_url()).text
    assert f">{new.number}</a>." in browser.get(old.instrument.get_absolute_url()).text
    labels = b"".join(program.get("/api/v1/certificates/labels/").streaming_content)
    texts = [page.extract_text() for page in PdfReader(io.BytesIO(labels)).pages]
    assert [("Due" in text, "Recalibrated since" in text) for text in texts] == [(True, False), (False, True)]

    certify(old.instrument, age=5)
    assert due() == {}
    assert "No interval was agreed" in browser.get(old.instrument.get_absolute_url()).text


@pytest.mark.parametrize("later_age", [80, 10])
def test_a_replacement_counts_from_its_measurement_and_not_its_issue(certify, due, signatory, later_age):
    old = certify(age=80, months=1)
    new = certify(old.instrument, age=later_age, months=12)
    issued(builders.computed(services.replace(signatory, old, "Wrong tag")), signatory)
    assert due() == {new.number: after(later_age, 12)}


def test_an_instrument_without_a_valid_certificate_stays_due(certify, due, signatory, api, pages, customer_user):
    overdue, recent, not_agreed = certify(age=80, months=1), certify(months=12), certify()
    for certificate in (overdue, recent, not_agreed):
        services.withdraw(signatory, certificate, "Wrong item")
    assert due() == {overdue.number: after(80, 1), recent.number: str(days_ago(0))}
    assert api(customer_user).get(f"/api/v1/certificates/?due_by={days_ago(0)}").json()["count"] == 2
    for path in ("/", "/certificates/due/", recent.instrument.get_absolute_url()):
        assert "No valid calibration" in pages(customer_user).get(path).text
    again = issued(builders.computed(services.replace(signatory, recent, "It was the right item")), signatory)
    assert due() == {overdue.number: after(80, 1), again.number: after(1, 12)}


def test_the_answer_to_a_withdrawal_has_the_new_due_date(certify, signatory, api):
    address = f"/api/v1/certificates/{certify(months=12).pk}/withdraw/"
    assert api(signatory).post(address, {"reason": "Wrong item"}).json()["next_due_on"] == str(days_ago(0))


def test_only_an_instrument_that_came_back_is_with_the_laboratory(certify, signatory, technician, customer_user, api):
    def in_laboratory():
        return [one["in_laboratory"] for one in api(customer_user).get("/api/v1/overview/due/").json()["results"]]

    certificate = certify(age=80, months=1)
    services.replace(signatory, certificate, "Wrong tag")
    assert in_laboratory() == [False]
    item = builders.item(certificate.instrument)
    assert in_laboratory() == [True]
    builders.pt100_draft(technician, certificate.customer, item=item)
    assert in_laboratory() == [True]


def test_a_standard_whose_only_calibration_is_withdrawn_stays_due(quality_manager, api):
    standard, today = builders.pt100_standards()["reference"], days_ago(0)
    calibration = standard.calibrations.get()
    standards.withdraw_calibration(quality_manager, calibration, "The issuer withdrew it.")
    [deadline] = deadlines(Standard.objects.filter(pk=standard.pk), today)
    assert (deadline.state, deadline.due_on) == ("overdue", calibration.calibrated_on)
    listed = api(quality_manager).get(f"/api/v1/standards/?due_by={today}").json()["results"]
    assert [one["id"] for one in listed] == [standard.pk]
