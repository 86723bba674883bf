import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from labcal.core import tasks
from labcal.core.models import AuditEntry, Customer, Laboratory, User
from labcal.core.people import hooks
from labcal.core.web import errors
from tests.forms import filled

NEW = "a much longer phrase"
LISTS = ["/customers/", "/people/", "/tasks/", "/audit-trail/"]


def test_staff_pages_are_closed_to_customers(administrator, technician, customer_user, customer, pages):
    records = [customer, technician, AuditEntry.objects.first()]
    reading = [*LISTS, "/laboratory/", "/customers/new/", f"/tasks/{tasks.enqueue('any').pk}/status/"]
    reading += [record.get_absolute_url() for record in records]
    managing = ["/people/new/", f"/people/{technician.pk}/edit/", "/laboratory/edit/"]
    for user, expected in [(administrator, (200, 200)), (technician, (200, 403)), (customer_user, (403, 403))]:
        client = pages(user)
        for addresses, status in zip((reading, managing), expected, strict=True):
            assert {url: client.get(url).status_code for url in addresses} == dict.fromkeys(addresses, status)


def test_search_finds_customers_for_staff_only(technician, customer_user, other_customer, pages):
    assert b"Other Foundry" in pages(technician).get("/search/?q=foundry").content
    assert b"Other Foundry" not in pages(customer_user).get("/search/?q=foundry").content


@pytest.mark.parametrize("url", LISTS)
def test_lists_take_the_same_queries_however_long(url, administrator, person, pages):
    client, counts = pages(administrator), []
    for batch in (range(1), range(1, 6)):
        for number in batch:
            person(f"p{number}", "customer", customer=Customer.objects.create(name=f"C{number}"))
            tasks.enqueue("any")
        with CaptureQueriesContext(connection) as queries:
            client.get(url)
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_two_people_editing_do_not_overwrite_each_other(technician, signatory, customer, pages):
    url, first, second = f"/customers/{customer.pk}/edit/", pages(technician), pages(signatory)
    opened = filled(second.get(url))
    first.post(url, filled(first.get(url)) | {"phone": "555 0100"})
    refused = second.post(url, opened | {"contact": "Stores"})
    assert b"555 0100" in refused.content
    assert Customer.objects.get().contact == "Quality office"
    assert second.post(url, filled(refused)).status_code == 302
    assert Customer.objects.get().contact == "Stores"


def test_a_customers_sign_in_is_made_from_their_page(administrator, customer, pages):
    client, url = pages(administrator), f"/customers/{customer.pk}/people/new/"
    form = filled(client.get(url)) | {"username": "dairy", "password": NEW, "password_again": NEW}
    assert b"passwords do not match" in client.post(url, form | {"password_again": "other"}).content
    assert b"taken" in client.post(url, form | {"username": "Administrator"}).content
    client.post(url, form)
    made = User.objects.get(username="dairy")
    assert (made.roles, made.customer, made.check_password(NEW)) == (["customer"], customer, True)


def test_editing_a_person_keeps_password_and_last_administrator(administrator, pages):
    client, url = pages(administrator), f"/people/{administrator.pk}/edit/"
    form = filled(client.get(url))
    assert b"at least one administrator" in client.post(url, form | {"roles": ["technician"]}).content
    assert client.post(url, form | {"job_title": "Head"}).status_code == 302
    stored = User.objects.get()
    assert (stored.roles, stored.job_title, stored.password) == (["administrator"], "Head", administrator.password)


def test_logo_is_uploaded_shown_and_removed(administrator, pages, picture):
    client, url = pages(administrator), "/laboratory/edit/"
    drawing = SimpleUploadedFile("logo.png", b"<svg/>")
    assert "new_logo" in client.post(url, filled(client.get(url)) | {"new_logo": drawing}).context["form"].errors
    assert (
        b"/laboratory/logo.png"
        in client.post(url, filled(client.get(url)) | {"new_logo": picture}, follow=True).content
    )
    assert b"".join(client.get("/laboratory/logo.png").streaming_content).startswith(b"\x89PNG")
    client.post(url, filled(client.get(url)) | {"remove_logo": "on"})
    assert client.get("/laboratory/logo.png").status_code == 404


def test_a_new_laboratory_is_described(db, pages):
    client, url = pages(User.objects.create_superuser("head", NEW)), "/laboratory/edit/"
    assert client.get("/laboratory/").status_code == 200
    assert client.post(url, filled(client.get(url)) | {"name": "Lab", "address": "Here"}).url == "/"
    assert Laboratory.objects.get().name == "Lab"


def test_one_person_needs_the_setting_or_a_colleague(person, laboratory):
    person("alone", "technician", "signatory")
    assert not hooks.can_measure_and_sign()
    laboratory.allow_self_approval = True
    laboratory.save()
    assert hooks.can_measure_and_sign()


def test_error_pages(technician, pages):
    assert b"nothing at this address" in pages(technician).get("/customers/99999999999999999999/").content
    assert b"roles to do this: Administrator" in pages(technician).get("/people/new/").content
    assert b"form has expired" in Client(enforce_csrf_checks=True).post("/sign-in/").content
    assert b"could not be read" in Client().get("/sign-in/", headers={"Host": "other.example"}).content
    assert Client().get("/api/v1/nothing/").json() == {"detail": "There is nothing at this address."}


def test_the_server_error_page_needs_no_database(rf):
    assert b"Something went wrong" in errors.server_error(rf.get("/")).content
