"""What an issued PDF holds."""

import io
import json
import shutil
import subprocess

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from PIL import Image, ImageDraw
from pyhanko.keys import load_certs_from_pemder_data
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation import SignatureCoverageLevel, validate_pdf_signature
from pyhanko_certvalidator import ValidationContext
from pypdf import PdfReader

from budgets.runs.status import RunStatus
from certificates.content import sections
from certificates.issuing import services
from certificates.issuing.draft import describe
from certificates.printing import render_html
from certificates.signing import annex, enclosures, readiness
from certificates.signing.services import remove_annex
from labcal.core import tasks
from labcal.messages import Refused
from labcal.verification import verify
from tests import builders
from tests.array_builders import Bench
from tests.budgets.test_dry_block import draft, records  # noqa: F401
from tests.certificates.steps import edit, issued
from tests.certificates.test_pdf import missing, pages_of
from tests.signing.pdfa import assert_conforms

# Unicode keeps it free of any character for good.
IN_NO_FONT = "\ufdd0"


def guide(count):
    """A PDF of A4 pages, each with a frame."""
    page, pdf = Image.new("L", (210, 297), "white"), io.BytesIO()
    ImageDraw.Draw(page).rectangle((10, 10, 200, 287), outline="black")
    page.save(pdf, "PDF", save_all=True, append_images=[page] * (count - 1), resolution=25.4)
    return pdf.getvalue()


@pytest.mark.usefixtures("one_page")
def test_the_attachments_and_the_signature_as_other_software_sees_them(certificate):
    pdf = certificate.pdf.read()
    embedded = {name: content for name, [content] in PdfReader(io.BytesIO(pdf)).attachments.items()}
    assert embedded["dcc.xml"] == certificate.dcc.read()
    assert json.loads(embedded["run-as_found.json"]) == certificate.content["documents"]["as_found"]
    assert json.loads(embedded["result-as_found.json"]) == certificate.content["results"]["as_found"]
    [signature] = PdfFileReader(io.BytesIO(pdf)).embedded_signatures
    roots = list(load_certs_from_pemder_data(certificate.signing_key.certificate.encode()))
    status = validate_pdf_signature(signature, ValidationContext(trust_roots=roots))
    assert (status.bottom_line, status.coverage) == (True, SignatureCoverageLevel.ENTIRE_FILE)
    if not shutil.which("pdfsig"):
        pytest.skip("Poppler's pdfsig is not installed")
    said = subprocess.run(["pdfsig", "-nocert", certificate.pdf.local_path()], capture_output=True, text=True).stdout
    assert all(text in said for text in ("ETSI.CAdES.detached", "Total document signed", "Signature is Valid"))


@pytest.mark.usefixtures("one_page")
def test_a_draft_is_not_signed(technician, run):
    assert "not signed" in verify(services.draft_pdf(technician, run))["problems"][0]


@pytest.mark.usefixtures("one_page")
def test_frames_are_embedded_or_their_hashes_stand_in(technician, signatory, customer, tmp_path, monkeypatch):
    certificate = issued(builders.computed(Bench(tmp_path).draft(technician, customer)), signatory)
    assert verify(certificate.pdf.read())["run"]["status"] == "agrees"

    monkeypatch.setattr(enclosures, "MAX_INPUT_BYTES", 1000)
    pdf = services.pdfs.signed_pdf(certificate.content, b"<dcc/>")[0]
    found, inputs = verify(pdf), certificate.content["inputs"]
    assert (found["verified"], found["run"]["status"]) == (True, "files_not_embedded")
    assert [one["sha256"] for one in found["run"]["absent_files"]] == [one["sha256"] for one in inputs.values()]
    (folder := tmp_path / "kept").mkdir()
    assert "No file in the folder" in verify(pdf, files=folder)["problems"][0]
    for use in certificate.run.files.all():
        (folder / f"renamed-{use.pk}").write_bytes(use.file.read())
    assert verify(pdf, files=folder)["run"]["status"] == "agrees"


def test_names_of_attachments():
    names = ["log 1.csv", "DCC.xml", "../x.csv", "温度.xlsx", "input-4.xlsx"]
    expected = ["log 1.csv", "input-1.xml", "input-2.csv", "input-3.xlsx", "input-4.xlsx"]
    assert [enclosures._attachment_name(name, number) for number, name in enumerate(names)] == expected


def test_official_pages_replace_the_summary_and_are_frozen(draft, administrator, signatory, api):  # noqa: F811
    sent = {"file": SimpleUploadedFile("cg-13.pdf", guide(9)), "first_page": 8}
    assert api(administrator).put("/api/v1/pdf-settings/annex/", sent, format="multipart").json()["annex_pages"] == 2
    run = builders.computed(draft())
    certificate = services.issue(signatory, services.submit(run.technician, run))
    remove_annex(administrator)
    tasks.run_waiting()
    certificate.refresh_from_db()
    pdf = certificate.pdf.read()
    pages = pages_of(pdf)
    assert not missing(["on the last 2 pages"], pages[-3:-2])
    assert not missing(["sheet 2 of 2", f"Page {len(pages)} of {len(pages)}", "End of the certificate"], pages[-1:])
    assert missing(["summarised"], pages)
    assert_conforms(pdf)
    assert verify(pdf)["verified"]


@pytest.mark.parametrize(
    ("pdf", "first", "last", "reason"),
    [
        (guide(7), None, None, "At most 6 pages"),
        (guide(2), 3, None, "last page is page 2"),
        (guide(2), 2, 1, "cannot come before"),
        (b"%PDF-1.7", None, None, "cannot be read"),
    ],
    ids=range(4),
)
def test_pages_that_cannot_be_appended(pdf, first, last, reason):
    with pytest.raises(Refused, match=reason):
        annex.page_images(pdf, first, last)


def test_a_character_in_no_font_is_warned_of_and_printed_as_its_code(submitted, signatory, customer, pages, api):
    assert readiness.warnings(describe(RunStatus(submitted))) == []
    edit(customer, name=f"Ação {IN_NO_FONT} Термо ✓")
    shown = [pages(signatory).get(reverse(name, args=[submitted.pk])).text for name in ("run", "run-issue")]
    shown += api(signatory).get(f"/api/v1/runs/{submitted.pk}/review/").json()["warnings"]
    assert [f"has these characters: {IN_NO_FONT} [U+FDD0]. " in text for text in shown] == [True] * 3
    certificate = services.issue(signatory, submitted)
    tasks.run_waiting()
    certificate.refresh_from_db()
    assert not missing(["Ação [U+FDD0] Термо ✓", "given by its Unicode number"], pages_of(certificate.pdf.read())[:1])
    assert_conforms(certificate.pdf.read())


@pytest.mark.usefixtures("quick_pdfs")
def test_no_accreditation_is_claimed_without_a_point_in_scope(laboratory, run):
    edit(laboratory, accreditation_body="Test Body")
    run_status = RunStatus(run)
    assert "accredited by Test Body" in render_html(describe(run_status))
    for point in run_status.evaluation.results["as_found"]["points"]:
        point["in_scope"] = False
    assert describe(run_status)["laboratory"]["accreditation"] is None


def test_a_free_budget_has_no_place_or_day_of_measurement(run):
    content = describe(RunStatus(run)) | {"item": None}
    content["entries"] = content["entries"] | {"method_name": "model"}
    assert [label for facts in sections.cover(content) for label, _value in facts.rows] == [
        "Subject",
        "Date of evaluation",
    ]
