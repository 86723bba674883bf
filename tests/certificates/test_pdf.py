"""The real PDF, read back."""

import base64
import io
import re

import pytest
import segno
from pypdf import PdfReader

from certificates.issuing import services
from certificates.issuing.review import Review
from certificates.printing import render_html, render_pdf
from certificates.printing.typesetting import aligned, typeset
from labcal.core.web.blocks import Facts, Heading, Table
from tests.certificates import awkward
from tests.certificates.steps import issued


def pages_of(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def squeezed(text):
    """Without what line breaks and kerning add."""
    return re.sub(r"\s", "", text)


def missing(texts, pages):
    return [text for text in texts if squeezed(text) not in squeezed("".join(pages))]


def test_what_every_certificate_holds(settings, certificate):
    pages = pages_of(certificate.pdf.read())
    for number, page in enumerate(pages, 1):
        assert not missing([certificate.number, f"Page {number} of {len(pages)}", "Test Laboratory"], [page])
    cover = ["Calibration certificate", "1 Test Street", "Test Dairy", "Quality office", "Pt100 probe", "Test Maker"]
    cover += ["Condition on receipt Good", "Date of receipt", "Date of measurement", "Date of issue", "Place of work"]
    cover += ["Measured by Technician", "issued by Signatory", "relate only to the item", "reproduced only in full"]
    assert not missing([*cover, settings.LABCAL_URL + certificate.check_path], pages[:1])
    body = ["P-1, revision 1", "22.6 °C to 23.4 °C", "140 mm", "1 mA", "ITS-90", "TI-REF-1-1", "Test Institute"]
    # Error, correction and U at 50 °C, as published.
    body += ["−0.95 0.95 0.61", "Error = indication − reference", "approximately 95 %"]
    # At 100 °C, 98.97 − 99.92 is printed beside an error of −0.94.
    body += ["rounded separately"]
    assert not missing(body, pages[1:])
    assert not missing(["End of the certificate"], pages[-1:])
    unwanted = ["±", "accredited", "calibration due", "Draft", "Sample", "Deviations", "took part"]
    assert missing(unwanted, pages) == unwanted


def test_a_draft_has_a_watermark_and_no_number(technician, run):
    pages = pages_of(services.draft_pdf(technician, run))
    assert all("DRAFT" in squeezed(page) and "CAL-" not in page and "/check/" not in page for page in pages)
    assert not missing(["Calibration certificate · Procedure and conditions"], pages[1:2])
    # Text is read in the order in which it is painted, so nothing covers the watermark.
    assert pages[-1].index("End of the certificate") < pages[-1].index("DRAFT")


def test_no_line_ends_within_a_date_a_quantity_or_a_hash(run):
    content, digest = Review.of_stored(run).content, "d" * 64
    content["standards"][0]["calibration"] |= {"calibrated_on": "2030-05-28", "valid_until": "2032-11-28"}
    content["procedure"]["source"] = f"SHA-256 {digest}"
    content["run"]["remarks"] = " ".join(f"{degrees} °C" for degrees in range(900, 1100))
    text = "\n".join(page.extract_text() for page in PdfReader(io.BytesIO(render_pdf(content))).pages)
    assert re.search(r"28.May.2030 to\n28.Nov.2032", text)
    assert len(re.findall(r"\b(?:9|10)\d\d.°C", text)) == 200
    assert digest in text


def test_awkward_text_is_printed_as_typed(laboratory, technician, signatory, customer):
    pages = pages_of(issued(awkward.run_with_awkward_text(laboratory, technician, customer), signatory).pdf.read())
    typed = [awkward.MARKUP, awkward.SCRIPTS, awkward.LONG, awkward.UNBROKEN]
    assert not missing(typed, pages[:1])
    # Which page has the cover's last line depends on the fonts that are installed.
    assert not missing(["12 months, as agreed"], pages[:2])
    # The cover runs on, and what it carries over does not stand alone.
    assert not missing(["Measured by", "accredited by Test Accreditation Body", "P-1, revision 1"], pages[1:2])
    assert not any(missing(["Sample: not a real calibration"], [page]) for page in pages)


def test_forty_points_before_and_after_an_adjustment(technician, signatory, customer):
    pages = pages_of(issued(awkward.adjusted_run_of_forty_points(technician, customer), signatory).pdf.read())
    stated = ["Room temperature 18 °C to 28 °C 22 °C to 29.5 °C", "Skipped", "The air conditioning failed."]
    assert not missing([*stated, "Results as found", "The span was reset.", "Results as left"], pages)
    # Every row has U and then k.
    rows = [len(re.findall(r"\d \d\.\d\d 2\.00 ", page)) for page in pages]
    assert sum(rows) == 80
    for page, count in zip(pages, rows, strict=True):
        assert count == 0 or (count >= 3 and not missing(["Set point", "Correction", "Results as"], [page]))
    assert not missing(["Recommendations", "End of the certificate"], pages[-1:])


@pytest.mark.usefixtures("quick_pdfs")
def test_the_qr_code_is_that_of_the_public_page(settings, certificate):
    expected = segno.make(settings.LABCAL_URL + certificate.check_path, error="m").svg_data_uri(border=0, omitsize=True)
    assert expected.replace("'", "&#x27;") in render_html(certificate.content)


@pytest.mark.usefixtures("quick_pdfs")
def test_no_file_is_fetched(certificate, tmp_path):
    def images(logo):
        content = certificate.content | {"laboratory": certificate.content["laboratory"] | {"logo": logo}}
        return len(PdfReader(io.BytesIO(render_pdf(content))).pages[0].images)

    png = awkward.image((20, 20), "red").read()
    (tmp_path / "logo.png").write_bytes(png)
    assert images(f"data:image/png;base64,{base64.b64encode(png).decode()}") == 1
    assert images((tmp_path / "logo.png").as_uri()) == 0


def test_figures_line_up_on_the_decimal_mark():
    cells = aligned(["100", "2.5", "12.25", "∞"])
    assert [(cell.before, cell.width) for cell in cells] == [(0, 5.5), (2, 5.5), (1, 5.5), (0, 0)]


def test_a_short_code_is_kept_whole_and_a_fact_stays_text():
    table = Table("", [Heading("Standard", numeric=False)], [["REF-01"], ["Front left"]])
    assert [row.cells[0].is_code for row in typeset(table).rows] == [True, False]
    assert typeset(Facts("", [("Insert", "<b>")])).block.rows == [("Insert", "&lt;b&gt;")]
