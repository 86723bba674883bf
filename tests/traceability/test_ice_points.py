"""A fit's R0 is the mean of the ice points, which a run keeps already corrected. All readings are simulated."""

import pytest

from budgets.models import Run
from budgets.runs import services
from budgets.runs.status import RunStatus
from certificates.traceability.services import adopt
from instruments.standards import services as equipment
from labcal.sample.simulated_log import resistance
from tests import builders
from tests.builders import days_ago
from tests.logs import bench as logs
from tests.scenes import remembered
from tests.traceability.pyramid import table
from tests.traceability.test_recall import drafted, near, replacement_of, shifts

FIT = {"fit": True, "table_step": 50}
NOMINALS = (0, 50, 100, 150)
# A Pt100's sensitivity at 0 °C, in Ω/°C, by IEC 60751.
SLOPE = 0.39083


def r0_of(run):
    return RunStatus(Run.objects.get(pk=run.pk)).outcomes["as_found"].result["fit"]["r0"]


@pytest.mark.parametrize("is_reissued", [False, True])
def test_a_readouts_fault_reaches_r0_and_the_work_below(bench, is_reissued):
    """The Pt100 follows IEC 60751 exactly, but its ohmmeter read 0.04 Ω high. The item below shows true values."""
    top, pt100 = bench.outside("TOP"), bench.standard("PT", unit="Ω")
    faulty, sound = (bench.outside(code, table(at=(90, 200)), "readout", unit="Ω") for code in ("OHM-1", "OHM-2"))
    read = {"nominals": NOMINALS, "read": NOMINALS, "shown": [resistance(at) + 0.04 for at in NOMINALS]}
    setup = FIT | {"current": 1}
    run = bench.draft(bench.own_item(pt100, 300), top, 300, standards={"readout": faulty}, setup=setup, **read)
    run.as_found["ice_point"] = {"before": 100.04, "after": 100.04}
    of_pt100 = bench.issue(builders.computed(services.save_run(bench.technician, run)))
    adopt(bench.manager, of_pt100)
    at = (10, 50, 100)
    sold = bench.certify(
        pt100, 100, standards={"reference_readout": sound}, nominals=at, read=map(resistance, at), shown=at
    )
    found = {"offset": 0.04, "onset": "start"}
    if is_reissued:
        used = equipment.withdraw_calibration(bench.manager, faulty.calibrations.get(), "Wrong table")
        reissue = builders.calibration(faulty, table(0.04, 0.04, at=(90, 200)), calibrated_on=days_ago(1000))
        found = {"calibration": used, "as_found": reissue}

    nonconformity = bench.recall(faulty, **found)

    stated = [point["error"] for point in sold.content["results"]["as_found"]["points"]]
    assert stated[0] == pytest.approx(0.04 / SLOPE, abs=1e-3)
    assert shifts(nonconformity, sold) == near(*(-error for error in stated), within=1e-5)
    bench.decide(nonconformity, "replace", of_pt100)
    drafted(bench, nonconformity)
    assert r0_of(replacement_of(of_pt100)) == pytest.approx(100, abs=1e-6)


@pytest.fixture
@remembered
def logged(technician, customer):
    bench = logs.Pt100s(technician, customer, count=1)
    (run,) = bench.fill(logs.simulated(1, [0, 50, 100, 0]), setups={"prt": builders.SETUP | FIT})
    return builders.computed(run)


def test_a_references_fault_reaches_ice_points_that_came_from_a_log(bench, logged):
    """The bath was 0.1 °C colder than was thought, so at a true 0 °C the Pt100 has that much more resistance."""
    before = r0_of(logged)
    nonconformity = bench.recall(logged.standards["reference"], offset=0.1, onset="start")
    bench.decide(nonconformity, "replace", logged)
    drafted(bench, nonconformity)
    assert r0_of(logged) - before == pytest.approx(0.1 * SLOPE, abs=1e-6)


def test_ice_points_from_a_log_do_not_outlive_a_mended_calibration(logged):
    """The readout's errors of 0.03 Ω turn out to be corrections, so every resistance is 0.06 Ω more."""
    before, calibration = r0_of(logged), logged.standards["readout"].calibrations.get()
    calibration.figures["listed_as"] = "corrections"
    equipment.save_calibration(builders.keeper(), calibration)
    problems = {problem.key: problem.text for problem in RunStatus(logged).evaluation_blockers}
    for end, kept in logged.as_found["ice_point"].items():
        logged.as_found["ice_point"][end] = round(kept + 0.06, 7)
        assert f"{kept + 0.06:.7f}".rstrip("0") in problems[f"as_found.ice_point.{end}"]
    mended = builders.computed(services.save_run(logged.technician, logged))
    assert r0_of(mended) - before == pytest.approx(0.06)


def test_a_computed_runs_ice_points_are_not_worked_out_again(logged, monkeypatch):
    monkeypatch.setattr("labcal.metrology.evaluate", lambda document: pytest.fail("It was evaluated again."))
    assert RunStatus(logged).blockers == []
