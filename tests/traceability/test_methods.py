"""Chains and recalls through the methods other than a plain comparison."""

import io
import json
import zipfile

import pytest

from budgets.methods.survey import services as surveys
from budgets.runs import services as runs
from certificates.chain.following import chain_of
from certificates.issuing import services as certificates
from certificates.models import Certificate
from certificates.models.recall import Nonconformity
from certificates.recall.filters import ImpactFilters
from certificates.traceability import services
from certificates.traceability.evidence import evidence_download
from labcal.cli import evaluate
from labcal.sample import accounts
from labcal.sample.parts import p70_chain
from tests import array_builders, builders
from tests.budgets import test_dry_block
from tests.budgets.test_survey import CORRECTED, ROOM, log
from tests.builders import days_ago
from tests.traceability.pyramid import impact_of, table


def test_from_an_sprt_through_a_pt100_and_a_thermocouple_to_a_blackbody(db, quick_pdfs):
    """The sample's chain. Its SPRT read 0.042 − 0.002 = 0.04 °C high, and every thermometer below hands that on."""
    p70_chain.populate(accounts.create())
    infrared = Certificate.objects.get(serial_number="IR-7002")
    chain = chain_of(infrared)
    references = [link.standard.code for link in chain.links if link.role == "reference"]
    assert references == ["TC-07", "WRK-07", "PT-07", "SPRT-07"]
    assert (chain.breaks, chain.warnings, chain.institutes) == ([], [], [p70_chain.INSTITUTE])
    impacts = list(Nonconformity.objects.get().impacts.all())
    assert [(impact.level, impact.flips) for impact in impacts] == [(1, None), (2, None), (3, None), (3, 2), (4, None)]
    # The blackbody's emissivity of 0.995 takes a little off the last.
    assert [impact.shift for impact in impacts] == pytest.approx([0.04] * 5, rel=0.01)


def survey_of_the_bath(bench, age=30, nominal=50, above=0.1, sensors=CORRECTED, file_name="log.csv"):
    """A draft whose radial difference is `above`, at the one temperature."""
    procedure, standards = builders.procedure("survey"), {"medium": bench.bath}
    run = runs.start_run(bench.technician, procedure, None, standards, days_ago(age), title="Bath", conditions=ROOM)
    attached = surveys.attach_log(bench.technician, run, file_name, log((nominal, 0.001, above)))
    index = surveys.add_measurement(bench.technician, run, attached, nominal)
    chosen = {"placement": "radial", "sensors": sensors}
    surveys.save_measurement(bench.technician, run, index, surveys.measurements_of(run)[index] | chosen)
    return run


def test_a_survey_becomes_its_baths_calibration_and_hands_a_sensors_fault_on(bench):
    """B read 0.1 °C above A. If A was 0.2 °C high, the bath's difference was 0.3 °C, which only widens U."""
    sensor, top = bench.outside("SENSOR"), bench.outside("TOP")
    run = survey_of_the_bath(bench, sensors=[{"name": "A", "standard": sensor}, {"name": "B", "correction": 0}])
    report = bench.issue(builders.computed(run))
    assert list(services.waiting_offers(bench.bath)) == [report]
    services.adopt(bench.manager, report)
    sold = bench.certify(top, 5)
    assert [link.standard.code for link in chain_of(sold).links] == ["TOP", "BATH", "SENSOR"]

    nonconformity = bench.recall(sensor, offset=0.2)

    figures = {point["quantity"]: point["shift"] for point in impact_of(nonconformity, report).points}
    assert figures == pytest.approx({"stability": 0, "uniformity": 0.2})
    point = impact_of(nonconformity, sold).points[1]
    assert point["shift"] == 0
    assert point["U_after"] ** 2 - point["U"] ** 2 == pytest.approx(4 * (0.3**2 - 0.1**2) / 3, rel=1e-3)


def survey_report(bench, age, nominal, above):
    """Issued and adopted."""
    report = bench.issue(builders.computed(survey_of_the_bath(bench, age, nominal, above)))
    services.adopt(bench.manager, report)
    return report


def radial(figures):
    return {row["at"]: row["radial"] for row in figures["survey"]}


def test_a_replaced_survey_leaves_no_row_behind_and_takes_none_from_a_later_day(bench):
    mistyped = survey_report(bench, 30, 51, 0.1)
    survey_report(bench, 10, 120, 0.3)
    run = certificates.replace(bench.manager, mistyped, "The set point was 50 °C.")
    run.as_found["points"][0]["nominal"] = 50
    replacement = bench.issue(builders.computed(runs.save_run(bench.technician, run)))
    assert radial(services.offer_of(replacement).figures) == {-10: 0.004, 50: 0.1, 200: 0.004}


def test_a_withdrawn_survey_is_not_carried_into_the_next(bench):
    survey_report(bench, 50, 20, 0.2)
    certificates.withdraw(bench.manager, survey_report(bench, 30, 50, 0.1), "The stirrer was off.")
    survey_report(bench, 10, 120, 0.3)
    assert radial(bench.bath.calibrations.first().figures) == {-10: 0.004, 20: 0.2, 120: 0.3, 200: 0.004}


def test_the_evidence_of_runs_with_files_evaluates_where_it_is_unpacked(bench, tmp_path, capsys):
    array = array_builders.Bench(tmp_path)
    uploads = array.uploads()
    for upload, at in zip(uploads, array_builders.SET_POINTS, strict=True):
        upload.name = f"source at {at} °C.npy"
    survey = survey_of_the_bath(bench, file_name="the bath.csv")
    for run in (array.draft(bench.technician, bench.customer, uploads), survey):
        certificate = bench.issue(builders.computed(run))
        zipfile.ZipFile(io.BytesIO(b"".join(evidence_download(bench.manager, certificate)))).extractall(tmp_path)
        evaluate.main([str(tmp_path / "certificates" / certificate.number / "run-as_found.json"), "--json"])
        again, certified = json.loads(capsys.readouterr().out), certificate.content["results"]["as_found"]
        assert [point["reported"] for point in again["points"]] == [point["reported"] for point in certified["points"]]


def test_an_arrays_shift_is_that_of_the_coefficients_as_issued(bench, tmp_path):
    """A new fit would swallow the 2 °C. With the issued one, every pixel reads that much high."""
    array = array_builders.Bench(tmp_path)
    item = array.item(bench.customer, {"rule": "simple", "tolerance": 0.45})
    run = builders.computed(
        array.draft(bench.technician, bench.customer, item=item, setup=array.setup | {"radiometry": "none"})
    )
    impact = impact_of(bench.recall(run.standards["reference"], offset=2.0), run)
    assert [point["shift"] for point in impact.points] == pytest.approx([2.0] * 5)
    assert {point["verdict_after"] for point in impact.points} == {"fail"}


def test_a_shift_does_not_cancel_the_largest_error_of_an_array(bench, tmp_path):
    """Its pixels err to both sides, so whichever way the reference was wrong, some get worse."""
    array = array_builders.Bench(tmp_path)
    run = builders.computed(array.draft(bench.technician, bench.customer, setup=array.setup | {"radiometry": "none"}))
    largest = max((point["largest_error"] for point in run.evaluation.results["as_found"]["points"]), key=abs)
    impact = impact_of(bench.recall(run.standards["reference"], offset=-largest), run)
    [point] = [point for point in impact.points if point["before"] == largest]
    assert abs(largest) > 0.001
    assert (point["shift"], point["after"]) == pytest.approx((-largest, -2 * largest))


def test_a_baths_new_survey_changes_only_the_uncertainty(bench):
    sold = bench.certify(bench.outside("TOP", table()), 50)
    worse = {"survey": [{"at": at, "stability": 0.004, "radial": 0.3, "axial": 0.004} for at in (-10, 200)]}
    later = builders.calibration(bench.bath, worse, calibrated_on=days_ago(3))
    nonconformity = bench.recall(bench.bath, as_found=later)
    point = impact_of(nonconformity, sold).points[0]
    assert (point["shift"], point["U_after"]) == (0, pytest.approx(2 * 0.3 / 3**0.5, rel=0.01))
    found = [
        ImpactFilters({"effect": effect}, nonconformity.impacts.all()).qs.count() for effect in ("widened", "within_U")
    ]
    assert found == [1, 0]


def test_our_own_dry_block_hands_on_its_characterisation_but_not_its_references_error(bench):
    """The block's error moves with its reference's. Later runs take only its uniformity, so theirs do not."""
    example = test_dry_block.EXAMPLE
    reference, block = builders.standard("REF-DB", "thermometer", example["reference"]), bench.standard("BLK", "block")
    entered = {
        "conditions": test_dry_block.ROOM,
        "setup": test_dry_block.SETUP,
        "as_found": {"points": example["points"]},
    }
    item, procedure = bench.own_item(block, 9, details=example["instrument"]), builders.procedure("dry_block")
    run = runs.start_run(
        bench.technician, procedure, item, {"reference": reference}, days_ago(9), deviation="-", **entered
    )
    certificates.submit(bench.technician, builders.computed(run))
    # Adopted before its PDF is made, which then joins the calibration.
    calibration = services.adopt(bench.manager, certificates.issue(bench.signatory, run))
    at = (example["points"][0]["nominal"],)
    top = bench.outside("TOP", table(at=(-50, 600)))
    sold = bench.certify(top, 5, standards={"medium": block}, nominals=at, read=at, shown=at)
    calibration.refresh_from_db()
    assert calibration.file == Certificate.objects.get(run=run).pdf is not None

    nonconformity = bench.recall(reference, offset=0.2)

    assert impact_of(nonconformity, run).shift == pytest.approx(0.2)
    assert (impact_of(nonconformity, sold).shift, impact_of(nonconformity, sold).widening) == (0, 1)
