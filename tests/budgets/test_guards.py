"""The engine's guards as the application shows them."""

import pytest

from budgets.methods.parts.reference import standard_block
from budgets.runs import services
from budgets.runs.status import RunStatus
from certificates.content.sections import results
from certificates.issuing.draft import describe
from instruments.jobs.sheets import ConformitySheet
from instruments.models import Instrument, Standard
from instruments.standards.sheets import figures_sheet
from labcal.messages import Refused
from tests import builders

TABLE = [{"at": 0, "error": 0, "U": 0.01, "k": 2}]


@pytest.mark.parametrize(
    "given",
    [{"specification": 0.004, "specification_percent": 0.01}, {"specification": {"constant": 0.004, "percent": 0.01}}],
)
def test_a_percentage_of_reading_reaches_the_run_document(given):
    figures = figures_sheet(Standard(kind="readout", unit="Ω")).validated({"calibration": TABLE} | given)
    assert figures["specification"] == 0.004
    block = standard_block({"figures": figures, "resolution": None})
    assert block == {"calibration": TABLE, "specification": {"constant": 0.004, "percent": 0.01}}


def test_a_class_is_refused_on_receipt_for_an_r0_that_is_not_nominal():
    sheet = ConformitySheet(instrument=Instrument(kind="prt", details={"sensor": {"r0": 100.3}}))
    with pytest.raises(Refused, match="own coefficients or R0"):
        sheet.validated({"class": "A", "rule": "simple"})


@pytest.mark.parametrize(("known", "said"), [({}, "was not stated"), ({"construction": "film"}, "for a film sensor")])
def test_the_certificate_says_which_construction_the_class_took(technician, customer, known, said):
    instrument = builders.instrument(customer, details={"sensor": {"r0": 100} | known})
    item = builders.item(instrument, conformity={"class": "B", "rule": "simple"})
    (section,) = results(describe(RunStatus(builders.pt100_run(technician, customer, item=item))))
    assert said in " ".join(str(note) for block in section.blocks for note in getattr(block, "notes", ()))


def test_a_term_can_be_marked_as_independent_at_each_point(technician, customer):
    run = builders.pt100_draft(technician, customer)
    term = {"name": "Gain", "figure": 0.1, "distribution": "rectangular", "at": run.as_found["points"][0]["nominal"]}
    run.budget = {"extra_terms": [term, term | {"name": "Noise", "in_a_fit": "independent"}]}
    (document,) = RunStatus(services.save_run(technician, run)).documents.values()
    assert [term.get("independent") for term in document["points"][0]["extra_terms"]] == [None, True]
