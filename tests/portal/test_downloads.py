import csv
import io
import zipfile
from types import SimpleNamespace

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from pypdf import PdfReader

from certificates.issuing import services
from certificates.models import Certificate
from certificates.portal import bundles, labels
from certificates.portal.results import results_of
from labcal.metrology import evaluate, examples
from tests import builders
from tests.certificates.steps import edit

pytestmark = pytest.mark.usefixtures("quick_pdfs")


def content(response):
    assert response.status_code == 200
    return b"".join(response.streaming_content)


def rows(data, **options):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig")), **options))


def test_results_are_as_printed_and_text_stays_text(certify, customer, customer_user, pages):
    certificate = certify(builders.instrument(customer, serial_number="=1+1", tag="Cuba nº 2"))
    found = rows(content(pages(customer_user).get("/certificates/results/")))
    assert [found[1][key] for key in ("Set point / °C", "Error / °C", "U / °C")] == ["50", "-0.95", "0.61"]
    assert (found[1]["Serial number"], found[1]["Customer's tag"]) == ("'=1+1", "Cuba nº 2")
    printed = [point["reported"] for point in certificate.content["results"]["as_found"]["points"]]
    for heading, key in (("Reference / °C", "reference"), ("Indication / °C", "indication"), ("k", "k")):
        assert [row[heading] for row in found] == [point[key] for point in printed]
    edit(customer_user, language="pt-br")
    assert b";-0,95;0,61;" in content(pages(customer_user).get("/certificates/results/"))


def results_in(result, accreditation=None):
    content = {"laboratory": {"accreditation": accreditation}, "results": {"as_found": result}}
    return list(results_of(SimpleNamespace(content=content)))


def test_results_claim_no_accreditation_that_the_certificate_does_not_state():
    result = evaluate(examples.load("comparison-pt100"))
    result["points"] = [result["points"][0] | {"in_scope": covered} for covered in (True, False)]
    assert [one.in_scope for one in results_in(result)] == [None, False]
    assert [one.in_scope for one in results_in(result, {"body": "Test Body"})] == [True, False]


def test_an_arrays_error_is_the_one_that_its_certificate_prints():
    result = evaluate(examples.load("array-8x8"), files=examples.file)
    result["points"][0]["reported"] |= {"error": "0.1", "indication": "35.1", "largest_error": "-0.7", "U": "0.9"}
    first = results_in(result)[0]
    assert (first.error, first.expanded, "indication" in first.row.beside) == ("-0.7", "0.9", False)


def test_the_archive_holds_what_was_chosen_as_it_was_issued(certify, customer, customer_user, signatory, pages, api):
    first, second, third = certify(builders.instrument(customer, serial_number="../../x")), certify(), certify()
    services.withdraw(signatory, second, "Wrong item")
    ticked = pages(customer_user).get("/certificates/archive/", {"id": [first.pk, second.pk]})
    archive = zipfile.ZipFile(io.BytesIO(content(ticked)))
    names = [f"{stem}.{end}" for stem in (first.number, f"{second.number}-withdrawn") for end in ("pdf", "xml")]
    assert sorted(archive.namelist()) == [*names, "results.csv"]
    assert (archive.read(names[0]), archive.read(names[1])) == (first.pdf.read(), first.dcc.read())
    listed = {(row["Certificate"], row["Status"]) for row in rows(archive.read("results.csv"))}
    assert listed == {(first.number, "Valid"), (second.number, "Withdrawn")}
    filtered = api(customer_user).get(f"/api/v1/certificates/archive/?status=valid&id={second.pk},{third.pk}")
    assert zipfile.ZipFile(io.BytesIO(content(filtered))).namelist()[0::2] == [f"{third.number}.pdf", "results.csv"]


def test_the_archive_reads_the_contents_once(certificate):
    with CaptureQueriesContext(connection) as queries:
        bundles.archive_download(Certificate.objects.all()).file_to_stream.close()
    assert sum('"certificates_certificate"."content"' in query["sql"] for query in queries) == 1


def test_a_lists_cells_carry_their_headings_for_a_narrow_screen(certificate, customer_user, pages):
    for path in ("/certificates/", "/certificates/downloads/"):
        assert '<td data-label="Status"><span class="badge good">Valid' in pages(customer_user).get(path).text


def test_what_cannot_be_had_whole_is_refused(
    certificate, customer_user, technician, signatory, api, pages, monkeypatch
):
    client, path = api(customer_user), "/api/v1/certificates/archive/"
    assert list(client.get(path, {"id": "1,x"}).json()) == ["id"]
    assert "whole numbers" in pages(customer_user).get("/certificates/archive/?id=x", follow=True).text
    assert "No certificate matches" in pages(customer_user).get("/certificates/archive/?q=zzz", follow=True).text
    for limit, said in (("MOST_CERTIFICATES", "at most 0"), ("LARGEST_ARCHIVE", "more than 0 MB")):
        with monkeypatch.context() as patch:
            patch.setattr(bundles, limit, 0)
            assert said in client.get(path).text
    run = services.submit(technician, builders.pt100_run(technician, certificate.customer))
    unrendered = services.issue(signatory, run)
    refused = client.get(path)
    assert refused.status_code == 409
    assert f"{unrendered.number}: The PDF is not ready" in refused.text


def test_labels_have_a_due_date_only_where_one_was_agreed(certify, customer, customer_user, signatory, api):
    plain = certify(builders.instrument(customer, serial_number="<b>7</b>"))
    agreed, withdrawn = certify(months=12), services.withdraw(signatory, certify(), "Wrong item")
    client, path = api(customer_user), "/api/v1/certificates/labels/"
    first, second = PdfReader(io.BytesIO(content(client.get(path, {"ordering": "number"})))).pages
    assert [round(side * 25.4 / 72) for side in first.mediabox.upper_right] == [62, 29]
    assert all(text in first.extract_text() for text in (plain.number, "<b>7</b>", str(plain.measured_on)))
    assert "Due" not in first.extract_text()
    assert f"Due {agreed.due_on}" in second.extract_text()
    assert len(PdfReader(io.BytesIO(content(client.get(path, {"size": "a4"})))).pages) == 1
    assert "None of these is a valid certificate" in client.get(path, {"id": withdrawn.pk}).text
    assert list(client.get(path, {"size": "huge"}).json()) == ["size"]


def test_a_sheet_holds_21_labels(certificate, monkeypatch):
    monkeypatch.setattr(labels, "one_by_one", lambda found: [certificate] * 22)
    sheets = PdfReader(io.BytesIO(content(labels.labels_download(Certificate.objects.all(), "a4")))).pages
    assert [sheet.extract_text().count(certificate.number) for sheet in sheets] == [21, 1]
