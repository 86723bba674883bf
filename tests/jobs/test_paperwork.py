import io

from pypdf import PdfReader

from certificates.issuing import services
from instruments.jobs import sending_back
from instruments.jobs import services as jobs
from tests import builders
from tests.certificates.steps import edit


def text_of(response):
    assert response.status_code == 200
    sheets = PdfReader(io.BytesIO(b"".join(response.streaming_content))).pages
    return " ".join(" ".join(sheet.extract_text() for sheet in sheets).split())


def serials_in(text, items):
    return [item.instrument.serial_number in text for item in items]


def test_the_receipt_lists_what_came_and_what_was_requested(job, items, technician, customer_user, pages):
    edit(items[3], condition="<b>Bent</b> {{ 7 }}", points=[-20.5, 100], agreed_interval_months=18)
    jobs.cancel_item(technician, items[4], "Typed twice")
    text = text_of(pages(customer_user).get(f"/jobs/{job.pk}/receipt/"))
    assert serials_in(text, items) == [True, True, True, True, False]
    for words in ("Test Laboratory", "2 Milk Lane", job.number, "<b>Bent</b> {{ 7 }}", "−20.5; 100 °C", "months: 18"):
        assert words in text
    assert "Tolerance: 0.5 °C" in text
    assert "Staff remark" not in text


def test_the_language_is_the_customers_and_not_the_readers(job, technician, api):
    edit(job.customer, language="pt-br")
    text = text_of(api(technician).get(f"/api/v1/jobs/{job.pk}/receipt/"))
    assert "Recibo de itens" in text
    assert "0,5 °C" in text


def test_each_date_has_its_note_with_certificates_or_reasons(job, items, technician, signatory, customer_user, api):
    client, address, first = api(customer_user), f"/api/v1/jobs/{job.pk}/dispatch-note/", builders.days_ago(1)
    assert client.get(address).status_code == 409
    sending_back.return_uncalibrated(technician, items[4], "Open circuit")
    sending_back.dispatch(technician, job, dispatched_on=first)
    sending_back.dispatch(technician, job, [items[1]])
    certificate = services.withdraw(signatory, job.certificates.get(), "Wrong bath")

    text = text_of(client.get(f"{address}?on={first}"))
    assert serials_in(text, items) == [True, False, False, False, True]
    for words in (f"{certificate.number} (Withdrawn)", "Returned uncalibrated Open circuit", "at the laboratory: 3"):
        assert words in text
    text = text_of(client.get(address))
    assert serials_in(text, items) == [False, True, False, False, False]
    assert "No certificate has been issued yet." in text
    assert client.get(f"{address}?on=yesterday").status_code == 404
