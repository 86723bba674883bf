"""Whatever shows a certificate's results, for any method, shows the figures of its PDF."""

import io
import re

import pytest
from lxml import etree
from pypdf import PdfReader

from budgets.models import Run
from budgets.runs.status import RunStatus, outcomes_of
from certificates.batch.lines import Line
from certificates.chain.following import chain_of
from certificates.dcc import to_xml
from certificates.models import Certificate
from certificates.models.recall import Impact
from certificates.portal.results import result_rows
from certificates.printing import render_pdf
from certificates.recall import shifts
from certificates.recall.presentation import points_tables
from labcal import metrology
from labcal.cli.evaluate import report
from labcal.metrology import examples, methods
from labcal.metrology.certified import certified
from tests.certificates.steps import issued
from tests.whole_laboratory import whole_laboratory  # noqa: F401

pytestmark = [pytest.mark.slow, pytest.mark.django_db]


def plain(text):
    return str(text).replace("−", "-")


def has_line(text, *figures):
    """Whether one line has these figures, whole and in this order."""
    pattern = r".*".join(rf"(?<![-\d.]){re.escape(figure)}(?![\d.])" for figure in figures)
    return bool(re.search(pattern, plain(text)))


def column(table, position):
    return [plain(row[position]) for row in table.rows]


@pytest.mark.parametrize("method", methods.NAMES)
def test_all_that_shows_results_gives_the_pdfs_figures(method, whole_laboratory, api):  # noqa: F811

    certificate = Certificate.objects.filter(run__method=method).last()
    certificate = certificate or issued(Run.objects.filter(method=method).last(), whole_laboratory.signatory)
    content, run = certificate.content | {"language": "en"}, certificate.run
    outcomes = outcomes_of(run.evaluation)
    rows = [row for outcome in outcomes.values() for row in outcome.certified.rows if row.result.text]
    pages = PdfReader(io.BytesIO(render_pdf(content))).pages
    printed = "\n".join(page.extract_text(extraction_mode="layout") for page in pages)
    assert rows
    for row in rows:
        assert has_line(printed, row.result.text, *([row.uncertainty.U_text] if row.uncertainty else []))

    (examined,) = points_tables(Impact(run=run, points=list(shifts.compared(outcomes, outcomes))))
    stated = 2 + (len(outcomes) > 1)
    assert column(examined, stated) == column(examined, stated + 1) == [row.result.text for row in rows]

    listed = etree.fromstring(to_xml(content)).xpath("//*[@refType='gp_table1']//*[local-name()='valueXMLList']/text()")
    for outcome in outcomes.values():
        for quantity in {row.quantity for row in rows}:
            texts = [row.result.text or "NaN" for row in outcome.certified.rows if row.quantity == quantity]
            assert " ".join(texts) in listed
        lines = "\n".join(report(outcome.result))
        assert all(has_line(lines, row.result.text) for row in outcome.certified.rows if row.result.text)

    errors = [(row.result.text, row.uncertainty.U_text) for row in rows if row.quantity == "error"]
    assert bool(errors) == bool(run.item)
    client = api(whole_laboratory.signatory)
    answered = [
        point
        for stage in client.get(f"/api/v1/certificates/{certificate.pk}/results/").json().values()
        for point in stage
    ]
    stated = [one for point in answered for one in point["certified"] if one["value"]]
    assert [one["value"] for one in stated] == [row.result.text for row in rows]
    assert [(one["value"], one["U"]) for one in stated if one["quantity"] == "error"] == errors
    assert [(plain(point["error"]), point["U"]) for point in Line(whole_laboratory.signatory, run).points()] == errors
    heading, *exported = result_rows([certificate])
    at = heading.index("U / °C")
    assert [(str(row[at - 1]), str(row[at])) for row in exported] == errors
    if errors:
        expanded = [float(pair[1]) for pair in errors]
        assert chain_of(certificate).foot.uncertainty == (min(expanded), max(expanded))
    if errors and certificate.status == "valid":
        history = client.get(f"/api/v1/instruments/{certificate.instrument_id}/error-history/").json()
        assert [(point["error"], point["U"]) for point in history if point["certificate"] == certificate.pk] == errors


def test_an_array_certifies_the_pixel_that_is_furthest_out_and_not_that_with_the_largest_u():
    result = metrology.evaluate(examples.load("array-8x8-two-point-rbf"), files=examples.file)
    (row,) = [row for row in certified(result).rows if row.nominal == 50]
    assert (row.result.text, result["points"][row.point]["reported"]["error"]) == ("-1.0", "0.8")


def test_no_run_of_the_sample_has_more_than_notes_or_leaves_a_term_out(whole_laboratory):  # noqa: F811
    runs = [run for run in Run.objects.all() if run.revision.defaults.get("confirm_findings")]
    assert {run.method for run in runs} == set(methods.NAMES)
    assert {one.code for run in runs for one in RunStatus(run).findings} == {"raised_to_cmc", "plateau_ends"}
