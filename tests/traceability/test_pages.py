"""The pages and the API."""

import csv
import hashlib
import io
import json
import zipfile

import pytest
from django.core.files.storage import default_storage
from django.db import connection
from django.test.utils import CaptureQueriesContext

from budgets.runs import services
from certificates.models.recall import Decision, Nonconformity
from labcal import metrology
from labcal.core import tasks
from tests import builders
from tests.builders import days_ago
from tests.certificates.steps import edit
from tests.forms import filled
from tests.traceability.pyramid import impact_of


def body(response):
    return b"".join(response.streaming_content)


def test_who_sees_what_of_a_chain_and_a_recall(bench, pyramid, pages, api, customer_user, outsider):
    nonconformity, sold = bench.recall(pyramid.top, offset=0.2, description="Secret fault"), pyramid.sold
    chain = f"/certificates/{sold.pk}/traceability/"
    assert nonconformity.number in pages(bench.technician).get(chain).text
    assert api(bench.technician).get(f"/api/v1{chain}").json()["is_broken"] is True

    theirs = api(customer_user).get(f"/api/v1{chain}").json()
    assert [link["code"] for link in theirs["links"] if link["role"] == "reference"] == ["LOW", "MID", "TOP"]
    assert not {"is_broken", "flags", "standard", "calibration", "certificate"} & {*theirs, *theirs["links"][0]}
    assert "Test Institute" in pages(customer_user).get(chain).text
    for url in (chain, sold.get_absolute_url()):
        text = pages(customer_user).get(url).text
        assert [word for word in ("NC-", "Secret", "/standards/", "/evidence/", "Broken") if word in text] == []
    assert {pages(outsider).get(chain).status_code, api(outsider).get(f"/api/v1{chain}").status_code} == {404}
    assert pages(customer_user).get(f"/certificates/{pyramid.of_low.pk}/traceability/").status_code == 404

    for url in (
        f"/certificates/{sold.pk}/evidence/",
        f"/runs/{sold.run_id}/traceability/",
        f"/standards/{pyramid.top.pk}/dependents/",
        "/nonconformities/",
        nonconformity.get_absolute_url(),
        f"/nonconformities/{nonconformity.pk}/customers/",
        impact_of(nonconformity, sold).get_absolute_url(),
    ):
        found = [
            client(user).get(prefix + url).status_code
            for user in (bench.technician, customer_user)
            for client, prefix in ((pages, ""), (api, "/api/v1"))
        ]
        assert (found[0] in (200, 302), found[1:]) == (True, [200, 403, 403]), url
    decision = {"impacts": [impact_of(nonconformity, sold).pk], "remedy": "stands", "justification": "Fine"}
    for url in (nonconformity.get_absolute_url(), impact_of(nonconformity, sold).get_absolute_url()):
        assert pages(bench.signatory).post(url, decision).status_code == 403
    assert api(bench.signatory).post(f"/api/v1/nonconformities/{nonconformity.pk}/decide/", decision).status_code == 403


def test_the_evidence_is_whole_safely_named_and_evaluates_again(bench, pyramid, pages):
    run = bench.draft(bench.item(5), pyramid.low, 5)
    for name in ("log.csv", "LOG.csv", "con.txt", "a:b*?.csv"):
        services.attach_upload(bench.technician, run, name, name.encode())
    edit(pyramid.top, code="../../TOP")
    certificate = bench.issue(builders.computed(run))
    default_storage.delete(bench.bath.calibrations.get().file.storage_name)

    zipped = zipfile.ZipFile(io.BytesIO(body(pages(bench.manager).get(f"/certificates/{certificate.pk}/evidence/"))))

    names, manifest = zipped.namelist(), json.loads(zipped.read("manifest.json"))
    assert len({name.casefold() for name in names}) == len(names)
    assert not [name for name in names if {"..", "", "con.txt"} & set(name.split("/")) or set(name) & set(":*?\\")]
    sums = dict(reversed(line.split("  ")) for line in zipped.read("SHA256SUMS").decode().splitlines())
    assert sums == {name: hashlib.sha256(zipped.read(name)).hexdigest() for name in names if name != "SHA256SUMS"}
    assert {one["path"] for one in manifest["files"]} == set(names) - {"SHA256SUMS", "manifest.json"}
    assert ["BATH.pdf is missing from storage" in fault for fault in manifest["faults"]] == [True]
    assert sum("/raw-data/" in name for name in names) == 4
    assert [zipped.read(name) for name in names if name.endswith("/TOP.pdf")] == [b"%PDF TOP"]
    for one in (certificate, pyramid.of_low, pyramid.of_mid):
        folder = f"certificates/{one.number}/"
        assert zipped.read(f"{folder}{one.number}.pdf") == one.pdf.read()
        again = metrology.evaluate(json.loads(zipped.read(f"{folder}run-as_found.json")))
        assert again["points"] == one.content["results"]["as_found"]["points"]
        assert b"Reference: calibration" in zipped.read(f"{folder}budgets.csv")
        assert b"Issued" in zipped.read(f"{folder}history.csv")


def test_an_outside_certificates_traceability_by_page_and_api(bench, pages, api):
    calibration = bench.outside("TOP").calibrations.get()
    client, url = pages(bench.technician), f"/calibrations/{calibration.pk}/traceability/"
    typed = filled(client.get(url)) | {"stated-institute": "<b>PTB</b>", "stated-upstream:standard": ["SPRT 7", ""]}
    del typed["stated-issuer_is_institute"]
    refused = client.post(url, typed | {"stated-upstream:valid_until": ["01/02/2030", ""]})
    assert ("year-month-day, such as" in refused.text, filled(refused)["stated-upstream:standard"][0]) == (
        True,
        "SPRT 7",
    )
    shown = client.post(url, typed | {"stated-upstream:valid_until": ["2030-02-01", ""]}, follow=True).text
    assert "&lt;b&gt;PTB" in shown
    assert "Someone else" in client.post(url, typed).text

    token = api(bench.technician)
    stated = token.get(f"/api/v1{url}").json()
    assert stated["upstream"] == [{"standard": "SPRT 7", "valid_until": "2030-02-01"}]
    assert token.patch(f"/api/v1{url}", {"institute": "NPL"}, format="json").json()["upstream"] == stated["upstream"]
    assert token.patch(f"/api/v1{url}", {"upstream": [{"standard": "x", "u": 1}]}, format="json").status_code == 400
    assert token.patch(f"/api/v1{url}", stated, format="json").status_code == 409
    assert api(bench.signatory).patch(f"/api/v1{url}", {}, format="json").status_code == 403


def test_a_standard_is_calibrated_here_by_its_pages(bench, pages):
    top, mid, client = bench.outside("TOP"), bench.standard("MID"), pages(bench.technician)
    url = f"/standards/{mid.pk}/calibrate-here/"
    assert url in client.get(mid.get_absolute_url()).text
    typed = filled(client.get(url)) | {"condition": "Good", "details-resolution": "0,01"}
    assert "is in the future" in client.post(url, typed | {"received_on": days_ago(-1)}).text
    client.post(url, typed)
    mid.refresh_from_db()
    certificate = bench.issue(bench.run(mid.instrument.job_items.get(), top, 0))
    url = f"/certificates/{certificate.pk}/adopt/"
    assert all(url in client.get(page).text for page in ("/", mid.get_absolute_url(), certificate.get_absolute_url()))
    shown = client.post(url, filled(client.get(url)) | {"drift": "0,02"}, follow=True)
    assert (mid.calibrations.get().figures["drift"], "cannot be edited" in shown.text) == (0.02, True)
    assert "already" in client.get(url, follow=True).text
    assert "make a survey" in client.get(f"/standards/{bench.bath.pk}/calibrate-here/", follow=True).text


def test_from_a_token_through_a_calibration_here_to_a_closed_recall(bench, api):
    top, mid, client = bench.outside("TOP"), bench.standard("MID"), api(bench.manager)

    def post(url, expected=200, **values):
        response = client.post(f"/api/v1/{url}/", values, format="json")
        assert response.status_code == expected, response.json()
        tasks.run_waiting()
        return response.json()

    post(f"standards/{mid.pk}/calibrate-here", 201, condition="Good", received_on=days_ago(9))
    mid.refresh_from_db()
    ours = bench.issue(bench.run(mid.instrument.job_items.get(), top, 9))
    assert client.get(f"/api/v1/certificates/{ours.pk}/offer/").json()["standard"] == mid.pk
    post(f"certificates/{ours.pk}/adopt", 201, drift=0.01)
    sold = bench.certify(mid, 5)
    assert [one["id"] for one in client.get(f"/api/v1/standards/{top.pk}/dependents/").json()["results"]] == [
        sold.pk,
        ours.pk,
    ]

    opened = post("nonconformities", 201, standard=top.pk, finding="other", description="Dropped")
    url = f"nonconformities/{opened['id']}"
    assert client.patch(f"/api/v1/{url}/", {"offset": -0.2}, format="json").status_code == 200
    assert client.get(f"/api/v1/{url}/summary/").json()["is_working"]
    tasks.run_waiting()
    first, second = client.get(f"/api/v1/impacts/?nonconformity={opened['id']}&effect=beyond_U").json()["results"]
    assert (second["certificate"], second["level"], second["shift"]) == (sold.pk, 2, pytest.approx(-0.2))
    post(f"{url}/close", 409, cause="Shock", action="A stand")
    post(f"{url}/decide", 400, impacts=[first["id"], 999], remedy="stands", justification="Fine")
    post(f"{url}/decide", impacts=[first["id"]], remedy="stands", justification="Fine")
    post(f"{url}/decide", impacts=[second["id"]], remedy="replace", justification="Too large")
    (done,) = post(f"{url}/replace", reason="Our reference read low.")["done"]
    new = bench.issue(sold.open_replacement.run)
    assert done["decision"]["corrected_run"] == new.run_id
    assert new.content["results"]["as_found"]["points"][0]["error"] == pytest.approx(-0.1)
    assert [one["name"] for one in client.get(f"/api/v1/{url}/customers/").json()["results"]] == ["Test Dairy"]
    post(f"{url}/customers/{sold.customer_id}/record-notice", 201, means="letter", told_to="Quality office")
    assert post(f"{url}/close", cause="Shock", action="A stand")["closed_on"] == str(days_ago(0))
    assert client.patch(f"/api/v1/{url}/", {"offset": 0}, format="json").status_code == 409


def test_deciding_on_what_the_filters_find_and_exporting(bench, pyramid, pages, customer):
    edit(customer, name="=Dairy")
    nonconformity, client = bench.recall(pyramid.top, offset=0.2), pages(bench.manager)
    url, decision = nonconformity.get_absolute_url(), {"remedy": "notify", "justification": "Told by phone"}
    refused = client.post(url, decision)
    assert ("Choose at least one" in refused.text, "Told by phone" in refused.text) == (True, True)
    client.post(f"{url}?effect=flipped", decision | {"all": "1"})
    assert Decision.objects.get().impact.certificate == pyramid.sold

    def exported(page):
        return list(csv.DictReader(io.StringIO(body(client.get(f"{page}?export=csv")).decode("utf-8-sig"))))

    (row,) = exported(f"{url}customers/")
    assert (row["Customer"], float(row["Largest shift (°C)"]), row["Verdicts changed"]) == (
        "'=Dairy",
        pytest.approx(0.2),
        "2",
    )
    assert [row["Level"] for row in exported(url)] == ["1", "2", "3"]
    typed = filled(client.get(f"{url}edit/")) | {"offset": "0,3"}
    client.post(f"{url}edit/", typed)
    tasks.run_waiting()
    assert (Nonconformity.objects.get().offset, Decision.objects.count()) == (0.3, 0)


def test_lists_take_the_same_queries_however_long_they_are(bench, pages, api):
    few, many = bench.outside("FEW"), bench.outside("MANY")
    for standard in (few, many, many, many):
        bench.certify(standard, 5)
    client, token, counts = pages(bench.manager), api(bench.manager), []
    for standard in (few, many):
        nonconformity = bench.recall(standard, offset=0.2)
        bench.decide(nonconformity, "notify", *(impact.run for impact in nonconformity.impacts.all()))
        dependents = f"/standards/{standard.pk}/dependents/"
        with CaptureQueriesContext(connection) as captured:
            for url in (dependents, "/nonconformities/", f"/nonconformities/{nonconformity.pk}/customers/"):
                assert {client.get(url).status_code, token.get(f"/api/v1{url}").status_code} == {200}
            assert token.get(f"/api/v1/impacts/?nonconformity={nonconformity.pk}").status_code == 200
        counts.append(len(captured))
    assert counts[1] <= counts[0]
