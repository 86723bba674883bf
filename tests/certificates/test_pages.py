import io
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from django.test.utils import CaptureQueriesContext

from budgets.runs import services as runs
from certificates.issuing import listings, services
from certificates.models import Certificate
from certificates.printing import render_html
from labcal.core import tasks
from labcal.core.people import large_bodies
from tests import PASSWORD, builders
from tests.certificates.steps import edit, issued

pytestmark = pytest.mark.usefixtures("quick_pdfs")


def issue_link(client, run):
    return re.search(r'href="(/runs/\d+/issue/[^"]*)"', client.get(run.get_absolute_url()).text)[1]


def test_review_on_the_runs_page(pages, technician, signatory, run):
    bench, office, page = pages(technician), pages(signatory), run.get_absolute_url()
    assert "Submit for review" in bench.get(page).text
    for _click in range(2):
        assert bench.post(page + "submit/", {"version": run.version, "comment": "Urgent"}).url == page
    assert "Urgent" in office.get(page).text
    assert "Issue the certificate" not in bench.get(page).text
    assert run.number in office.get("/").text

    office.post(page + "return/", {"comment": "<b>Depth</b> is wrong"})
    assert "&lt;b&gt;Depth&lt;/b&gt; is wrong" in bench.get(page).text
    assert "Returned to you" in bench.get("/").text
    bench.post(page + "submit/")
    assert listings.returned_to(technician).total == 0

    link = issue_link(office, run)
    form = office.get(link).context["form"].initial
    assert "password is incorrect" in office.post(link, form | {"password": "wrong"}).text
    assert not Certificate.objects.exists()
    clicks = [office.post(link, form | {"password": PASSWORD}, follow=True) for _click in range(2)]
    certificate = Certificate.objects.get()
    assert [click.request["PATH_INFO"] for click in clicks] == [certificate.get_absolute_url()] * 2
    assert "data-task" in clicks[0].text
    tasks.run_waiting()
    assert "Download the PDF" in office.get(certificate.get_absolute_url()).text


def test_guessing_the_password_is_limited(pages, signatory, submitted):
    office = pages(signatory)
    link = issue_link(office, submitted)
    for guess in range(5):
        office.post(link, {"password": f"guess {guess}"})
    assert "Too many failed" in office.post(link, {"password": PASSWORD}).text
    assert not Certificate.objects.exists()


def test_a_change_after_the_signatory_looked_leads_back_to_the_run(pages, signatory, customer, submitted):
    office = pages(signatory)
    link = issue_link(office, submitted)
    form = office.get(link).context["form"].initial
    edit(customer, name="Renamed")
    for answer in (office.get(link, follow=True), office.post(link, form | {"password": PASSWORD}, follow=True)):
        assert answer.request["PATH_INFO"] == submitted.get_absolute_url()
        assert "has changed since you opened it" in answer.text
    assert not Certificate.objects.exists()


def test_a_signatorys_own_work_does_not_wait_for_them(person, technician, laboratory, run):
    both = person("both", "technician", "signatory")
    services.submit(both, run)
    assert listings.awaiting_signature(both).total == 0
    edit(laboratory, allow_self_approval=True)
    assert listings.awaiting_signature(both).total == 1


def test_a_customer_reaches_their_own_only(pages, customer_user, outsider, certificate):
    owner, other, page = pages(customer_user), pages(outsider), certificate.get_absolute_url()
    shown = owner.get(page).text
    assert "−0.95" in shown
    assert not [word for word in (certificate.run.number, "History", "Withdraw", "/runs/") if word in shown]
    assert owner.get(page + "pdf/").getvalue() == certificate.pdf.read()
    assert [other.get(page + part).status_code for part in ("", "pdf/")] == [404, 404]
    staff_only = [page + "withdraw/", page + "replace/", f"/runs/{certificate.run_id}/draft-pdf/"]
    assert {owner.get(url).status_code for url in staff_only} == {403}
    for url in ["/", "/certificates/", "/certificates/?export=csv", f"/search/?q={certificate.serial_number}"]:
        found = [certificate.number.encode() in client.get(url).getvalue() for client in (owner, other)]
        assert found == [True, False], url


def test_the_records_behind_it_list_it(pages, technician, certificate):
    staff = pages(technician)
    for record in (certificate.instrument, certificate.job, certificate.customer, certificate.run):
        assert f'href="{certificate.get_absolute_url()}"' in staff.get(record.get_absolute_url()).text


def test_replacing_and_withdrawing(pages, signatory, customer_user, certificate):
    office, portal, page = pages(signatory), pages(customer_user), certificate.get_absolute_url()
    copy = office.post(page + "replace/", {"reason": "Wrong tag"}).url
    tasks.run_waiting()
    edit(certificate.instrument, tag="TT-101")
    assert re.search(r"Customer&#x27;s tag</td><td>—</td><td>TT-101", office.get(copy).text)
    assert "being prepared" in office.get(page).text
    assert "being prepared" not in portal.get(page).text

    replacement = issued(certificate.open_replacement.run, signatory)
    assert replacement.number in portal.get(page).text
    office.post(replacement.get_absolute_url() + "withdraw/", {"reason": "The reference drifted"})
    assert "The reference drifted" in portal.get(replacement.get_absolute_url()).text


def test_a_visitor_may_send_a_large_copy_but_none_much_larger_than_the_certificate(client, certificate, monkeypatch):
    def upload(content):
        body = encode_multipart(BOUNDARY, {"copy": SimpleUploadedFile("a.pdf", content)})
        stream = io.BytesIO(body)
        answer = client.generic("POST", certificate.check_path, body, MULTIPART_CONTENT, **{"wsgi.input": stream})
        return answer.text, stream.tell()

    monkeypatch.setattr(large_bodies, "LARGEST_FROM_ANYONE", 10)
    assert "identical" in upload(certificate.pdf.read())[0]
    answer, read = upload(certificate.pdf.read() + bytes(20_000))
    assert ("differs" in answer, read) == (True, 0)
    assert client.post("/check/unknown/", {"copy": "x" * 100}).status_code == 404


def test_the_public_page_tells_the_status_and_checks_a_copy(client, signatory, certificate):
    def upload(content, **headers):
        return client.post(certificate.check_path, {"copy": SimpleUploadedFile("a.pdf", content)}, **headers).text

    shown = client.get(certificate.check_path).text
    assert "Valid" in shown
    assert not [word for word in (certificate.customer_name, certificate.serial_number, "0.95") if word in shown]
    assert client.get(f"/check/{certificate.number}/").status_code == 404
    assert "identical" in upload(certificate.pdf.read())
    assert "differs" in upload(certificate.pdf.read() + b"\n")
    assert "larger than any" in upload(b"%PDF", CONTENT_LENGTH=str(10**9))
    assert "Choose the PDF" in client.post(certificate.check_path).text

    services.withdraw(signatory, certificate, "A private matter")
    shown = client.get(certificate.check_path).text
    assert "Withdrawn" in shown
    assert "private matter" not in shown


def test_lists_take_as_many_queries_for_three_as_for_one(pages, api, technician, signatory, customer, certificate):
    lists = [(pages(signatory), "/certificates/"), (api(signatory), "/api/v1/certificates/")]

    def queries(client, url):
        with CaptureQueriesContext(connection) as captured:
            assert client.get(url).status_code == 200
        return len(captured)

    for_one = [queries(*pair) for pair in lists]
    issued(builders.pt100_run(technician, customer), signatory)
    issued(builders.computed(services.replace(signatory, certificate, "Slip")), signatory)
    assert [queries(*pair) for pair in lists] == for_one


def test_a_run_without_an_item_is_a_report_for_staff_only(pages, laboratory, technician, signatory, customer_user):
    edit(laboratory, accreditation_body="Test Accreditation Body")
    inputs = [{"name": "x", "value": 2, "figure": 0.1, "distribution": "rectangular"}]
    entered = {"title": "Twice a length", "as_found": {"equation": "y = 2 * x", "inputs": inputs}}
    report = issued(builders.computed(runs.start_run(technician, builders.procedure("model"), **entered)), signatory)
    printed = render_html(report.content)
    assert "Twice a length" in printed
    assert "End of the report" in printed
    assert not [word for word in ("Customer", "accredited", "Calibration certificate") if word in printed]
    assert [pages(user).get(report.get_absolute_url()).status_code for user in (technician, customer_user)] == [
        200,
        404,
    ]
