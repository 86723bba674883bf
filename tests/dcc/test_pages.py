import io

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

from certificates.issuing import services
from instruments.models import Calibration, Standard
from labcal.core import tasks
from labcal.core.models import StoredFile
from tests import builders
from tests.dcc.suppliers import ROWS, with_columns
from tests.forms import filled

XML = with_columns()


@pytest.fixture
def standard(laboratory):
    return Standard.objects.create(code="REF", kind="thermometer", description="Reference", serial_number="Other")


def upload(xml=XML):
    return {"file": SimpleUploadedFile("supplier.xml", xml)}


def test_the_download_is_the_pdfs_attachment(pages, api, technician, signatory, customer_user, outsider, monkeypatch):
    run = services.submit(technician, builders.pt100_run(technician, customer_user.customer))
    certificate = services.issue(signatory, run)
    page, url = certificate.get_absolute_url(), f"/certificates/{certificate.pk}/dcc/"
    assert api(technician).get(f"/api/v1{url}").status_code == 409
    assert url not in pages(customer_user).get(page).text
    tasks.run_waiting()
    monkeypatch.setattr("certificates.dcc.writing.VERSION", "of a later release")
    pdf = PdfReader(io.BytesIO(pages(customer_user).get(f"{page}pdf/").getvalue()))
    (embedded,) = pdf.attachments[next(name for name in pdf.attachments if name.endswith(".xml"))]
    assert url in pages(customer_user).get(page).text
    for client, prefix in [(pages, ""), (api, "/api/v1")]:
        answer = client(customer_user).get(prefix + url)
        assert (answer["Content-Type"], answer.getvalue()) == ("application/xml", embedded)
        assert client(outsider).get(prefix + url).status_code == 404
    services.withdraw(signatory, certificate, "Wrong item.")
    assert f"{certificate.number}-withdrawn.xml" in pages(technician).get(url)["Content-Disposition"]
    certificate.refresh_from_db()
    default_storage.delete(certificate.dcc.storage_name)
    assert "missing or damaged" in api(technician).get(f"/api/v1{url}").text


def test_nothing_is_saved_until_the_review_is(pages, technician, standard):
    client, url = pages(technician), f"/standards/{standard.pk}/calibrations/dcc/"
    assert url in client.get(standard.get_absolute_url()).text
    address = client.post(url, upload()).url
    review = client.get(address)
    assert "serial number “sn 1”, but REF has “Other”" in review.text
    assert "Prüflabor &lt;b&gt;" in review.text
    assert "before the date" in client.post(address, filled(review) | {"valid_until": "2020-01-01"}).text
    assert not Calibration.objects.exists()
    assert not StoredFile.objects.exists()
    client.post(address, filled(review) | {"accreditation": "Typed"})
    saved = Calibration.objects.get()
    assert (saved.figures, saved.accreditation, str(saved.valid_until)) == (
        {"calibration": ROWS},
        "Typed",
        "2025-03-05",
    )
    assert (saved.file.name, saved.file.read()) == ("supplier.xml", XML)
    assert client.post(address, filled(review)).url == url


def test_an_older_tab_cannot_save_its_figures_with_a_newer_file(pages, technician, standard):
    client, url = pages(technician), f"/standards/{standard.pk}/calibrations/dcc/"
    address = client.post(url, upload()).url
    typed = filled(client.get(address))
    client.post(url, upload(XML.replace(b"S-77", b"S-78")))
    assert "no longer available" in client.post(address, typed, follow=True).text
    assert not Calibration.objects.exists()


def test_a_refusal_is_shown_at_the_file(pages, api, technician, standard):
    page = pages(technician).post(f"/standards/{standard.pk}/calibrations/dcc/", upload(b"<html/>"))
    answer = api(technician).post(f"/api/v1/standards/{standard.pk}/read-dcc/", upload(b"<html/>"), format="multipart")
    assert "its root is “html”" in page.context["form"].errors["file"][0]
    assert answer.status_code == 400
    assert "its root is “html”" in answer.text


def test_the_dry_runs_answer_can_be_posted(api, technician, standard):
    client = api(technician)
    answer = client.post(f"/api/v1/standards/{standard.pk}/read-dcc/", upload(), format="multipart").json()
    assert len(answer["warnings"]) == 1
    assert not Calibration.objects.exists()
    assert client.post("/api/v1/calibrations/", answer["calibration"]).status_code == 201
    assert Calibration.objects.get().figures == {"calibration": ROWS}


def test_a_customer_cannot_read_one_in(pages, api, customer_user, standard):
    assert pages(customer_user).post(f"/standards/{standard.pk}/calibrations/dcc/", upload()).status_code == 403
    url = f"/api/v1/standards/{standard.pk}/read-dcc/"
    assert api(customer_user).post(url, upload(), format="multipart").status_code == 403
