"""Ordinary events after which one customer might see another's records."""

import pytest

from certificates.issuing import services
from labcal.core.models import ApiToken
from tests import builders
from tests.certificates.steps import issued
from tests.forms import filled

pytestmark = pytest.mark.usefixtures("quick_pdfs")


@pytest.mark.parametrize("joins_the_staff", [False, True])
def test_what_a_person_leaves_at_a_customer_does_not_follow_them(
    customer_user, other_customer, administrator, api, pages, joins_the_staff
):
    token, session = api(customer_user), pages(customer_user)
    moved = {"roles": ["technician"], "customer": None} if joins_the_staff else {"customer": other_customer.pk}
    assert api(administrator).patch(f"/api/v1/people/{customer_user.pk}/", moved).status_code == 200
    assert token.get("/api/v1/instruments/").status_code == 401
    assert session.get("/instruments/").url.startswith("/sign-in/")
    customer_user.refresh_from_db()
    assert api(customer_user).get("/api/v1/instruments/").status_code == 200
    assert pages(customer_user).get("/instruments/").status_code == 200


def test_another_role_among_the_staff_ends_no_session_or_token(technician, administrator, api, pages):
    token, session, office = api(technician), pages(technician), pages(administrator)
    address = f"/people/{technician.pk}/edit/"
    assert office.post(address, filled(office.get(address)) | {"roles": ["signatory"]}).status_code == 302
    assert token.get("/api/v1/me/").json()["roles"] == ["signatory"]
    assert session.get("/account/").status_code == 200
    assert not ApiToken.objects.exclude(revoked_at=None).exists()


@pytest.mark.parametrize(
    ("address", "key"),
    [
        ("certificates/?customer_id=1", "customer_id"),
        ("certificates/?customer=", "customer"),
        ("certificates/?customer=1&customer=2", "customer"),
        ("certificates/archive/?custmer=1", "custmer"),
        ("certificates/results/?size=a4", "size"),
        ("job-items/?customer=1", "customer"),
        ("overview/new/?customer=1", "customer"),
        ("people/?is_active=1", "is_active"),
    ],
)
def test_a_filter_that_cannot_be_applied_does_not_give_everyones_records(technician, api, address, key):
    answer = api(technician).get(f"/api/v1/{address}")
    assert (answer.status_code, list(answer.json())) == (400, [key])


def test_asking_for_json_is_no_unknown_filter(technician, api):
    assert api(technician).get("/api/v1/certificates/?format=json").json()["results"] == []


def test_a_certificate_of_the_wrong_customer_can_be_issued_anew_from_its_readings(
    certify, customer, customer_user, other_customer, outsider, technician, signatory, api, pages
):
    wrong = certify(builders.instrument(other_customer, serial_number="DAIRY-77"))
    services.withdraw(signatory, wrong, "Issued to you in error.")
    staff = api(technician)
    old = staff.get(f"/api/v1/runs/{wrong.run_id}/").json()
    item = builders.item(builders.instrument(customer, serial_number="DAIRY-77"))
    new = staff.post("/api/v1/runs/", old | {"item": item.pk}).json()
    right = issued(builders.computed(item.runs.get(pk=new["id"])), signatory)

    assert right.content["results"] == wrong.content["results"]
    for person, own, others in ((customer_user, right, wrong), (outsider, wrong, right)):
        assert [one["id"] for one in api(person).get("/api/v1/certificates/").json()["results"]] == [own.pk]
        for address in ("/", own.get_absolute_url(), own.job.get_absolute_url(), "/search/?q=DAIRY-77"):
            assert others.number not in pages(person).get(address).content.decode()


def test_a_job_of_the_wrong_customer_can_be_written_over(other_customer, outsider, technician, api, pages):
    item = builders.item(builders.instrument(other_customer, serial_number="DAIRY-77"), condition="DAIRY seal")
    staff, run = api(technician), builders.pt100_draft(technician, other_customer, item=item)
    staff.post(f"/api/v1/runs/{run.pk}/cancel/", {"reason": "It is DAIRY's."})
    staff.patch(f"/api/v1/instruments/{item.instrument_id}/", {"serial_number": "None", "reason": "It is DAIRY's."})
    staff.patch(f"/api/v1/job-items/{item.pk}/", {"condition": "None"})
    assert staff.post(f"/api/v1/job-items/{item.pk}/cancel/", {"reason": "It is DAIRY's."}).status_code == 200
    for address in ("/", item.job.get_absolute_url(), item.instrument.get_absolute_url()):
        assert b"DAIRY" not in pages(outsider).get(address).content
    assert b"DAIRY-77" in pages(technician).get(item.instrument.get_absolute_url()).content


def test_a_standard_is_not_taken_for_an_instrument_with_another_serial_number(customer, technician, api):
    """Its own jobs would go to that customer, and that customer's certificates be offered as its calibrations."""
    standard = builders.pt100_standards()["reference"]
    address = f"/api/v1/standards/{standard.pk}/"
    answer = api(technician).patch(address, {"instrument": builders.instrument(customer).pk})
    assert (answer.status_code, list(answer.json())) == (400, ["instrument"])
    same = builders.instrument(customer, serial_number=standard.serial_number.lower())
    assert api(technician).patch(address, {"instrument": same.pk}).json()["instrument"] == same.pk
