import copy

import pytest
from django.core.exceptions import PermissionDenied

from budgets.models import Evaluation, Run, RunState
from budgets.procedures import services as procedures
from budgets.runs import evaluations
from budgets.runs import services as runs
from budgets.runs.status import RunStatus
from instruments.instruments import services as items
from instruments.jobs import services
from instruments.standards import services as service_standards
from labcal.core import tasks
from labcal.core.attribution import attributed
from labcal.core.errors import Conflict
from labcal.core.models import AuditEntry
from labcal.messages import Refused
from labcal.metrology import examples
from tests import builders
from tests.builders import CONDITIONS, READINGS, assert_matches, days_ago
from tests.scenes import remembered


@pytest.fixture
@remembered
def draft(technician, customer):
    return builders.pt100_draft(technician, customer)


@pytest.fixture
@remembered
def run(draft):
    return builders.computed(draft)


def run_status(run):
    return RunStatus(Run.objects.get(pk=run.pk))


def result(run, stage="as_found"):
    return run_status(run).outcomes[stage].result


def blocked(run):
    with pytest.raises(Refused) as refusal:
        evaluations.compute(run.technician, run)
    assert not run.evaluations.exists()
    return str(refusal.value)


def test_records_give_the_published_result(run):
    assert_matches(result(run), "comparison-pt100")
    assert run_status(run).blockers == []


def test_a_procedures_divisors_and_coverage_reach_the_result(technician, customer):
    own = examples.load("comparison-pt100-own-divisors")
    divisors = [{"term": term, **override} for term, override in own["terms"].items()]
    standards = builders.pt100_standards() | {"medium": builders.standard("BLK-2", "block", own["medium"])}
    procedure = builders.procedure(divisors=divisors, coverage={"k": 2})
    run = builders.pt100_run(technician, customer, procedure=procedure, standards=standards)
    assert_matches(result(run), "comparison-pt100-own-divisors")


def test_the_conformity_agreed_on_the_job_reaches_the_result(technician, customer):
    item = builders.item(builders.instrument(customer), conformity={"class": "B", "rule": "non_binary"})
    assert_matches(result(builders.pt100_run(technician, customer, item=item)), "conformity-pt100")


def test_a_thermocouple_with_an_extra_term(technician, customer):
    example = examples.load("comparison-thermocouple")
    standards = {
        "reference": builders.standard("REF-2", "thermometer", example["reference"]),
        "readout": builders.standard("DMM-2", "readout", example["readout"], unit="mV"),
        "medium": builders.standard("BATH", "bath", example["medium"]),
    }
    run = builders.pt100_run(
        technician,
        customer,
        item=builders.item(builders.instrument(customer, "thermocouple", details={"sensor": {"type": "T"}})),
        standards=standards,
        conditions={},
        setup={"cold_junction": example["cold_junction"]},
        as_found={"points": example["points"]},
        budget={"extra_terms": [{"name": "Inhomogeneity", "figure": 0.05, "distribution": "rectangular"}]},
    )
    assert_matches(result(run), "comparison-thermocouple")


def test_an_extra_term_for_one_set_point_adds_in_quadrature_there_only(technician, customer, run):
    term = {"name": "Draught", "figure": 0.8, "distribution": "normal", "k": 2, "sensitivity": 0.5, "at": 50}
    added = result(builders.pt100_run(technician, customer, budget={"extra_terms": [term]}))["points"]
    variances = [new["u"] ** 2 - old["u"] ** 2 for new, old in zip(added, result(run)["points"], strict=True)]
    assert variances == pytest.approx([0, (0.5 * 0.8 / 2) ** 2, 0])


def test_an_excluded_reading_stays_in_the_record_and_out_of_the_result(technician, customer):
    readings = copy.deepcopy(READINGS)
    readings["points"][1]["reference"].append(55.0)
    readings["points"][1]["excluded"] = [{"row": 3, "reason": "Lid was open"}]
    run = builders.pt100_run(technician, customer, as_found=readings)
    assert run.as_found["points"][1]["reference"][3] == 55.0
    assert_matches(result(run), "comparison-pt100")


def test_readings_as_found_and_as_left_have_their_own_results(technician, customer):
    left = copy.deepcopy(READINGS)
    # IEC 60751 gives 119.357 Ω at the reference's 49.897 °C, and the readout reads 0.25 Ω high.
    left["points"][1]["indication"] = [119.607] * 3
    run = builders.pt100_run(technician, customer, as_left=left)
    assert result(run)["points"][1]["reported"]["error"] == "-0.95"
    assert result(run, "as_left")["points"][1]["reported"]["error"] == "0.00"
    assert [problem.key for problem in run_status(run).blockers] == ["adjustment"]


class TestStandardsThatBlock:
    def test_expired_on_the_day_of_measurement(self, draft):
        builders.calibration(
            draft.standards["reference"],
            {"calibration": builders.PT100["reference"]["calibration"]},
            calibrated_on=days_ago(50),
            valid_until=days_ago(2),
        )
        assert "standards.reference: The calibration of REF-1 expired on" in blocked(draft)

    def test_valid_on_its_last_day_though_expired_today(self, draft):
        figures = {key: builders.PT100["reference"][key] for key in ("calibration", "drift")}
        last = builders.calibration(
            draft.standards["reference"], figures, calibrated_on=days_ago(50), valid_until=draft.measured_on
        )
        assert builders.computed(draft).uses.get(role="reference").calibration == last

    def test_out_of_service(self, draft):
        readout = draft.standards["readout"]
        readout.in_service, readout.out_of_service_reason = False, "Dropped"
        service_standards.save_standard(builders.keeper(), readout)
        assert "standards.readout: DMM-1 is out of service: Dropped" in blocked(draft)

    def test_outside_its_own_range(self, draft):
        block = draft.standards["medium"]
        block.range_low, block.range_high = 30, 140
        service_standards.save_standard(builders.keeper(), block)
        assert "BLK-1 is out of range at 0" in blocked(draft)

    def test_outside_its_calibrated_range(self, technician, customer):
        readings = {"points": [{"nominal": 100, "reference": [150, 150], "indication": [157.5, 157.5]}]}
        reason = blocked(builders.pt100_draft(technician, customer, as_found=readings))
        assert reason.startswith("as_found.points.0.reference:")
        assert "140" in reason

    def test_a_readout_in_the_wrong_unit(self, draft):
        voltmeter = builders.standard("DMM-2", "readout", builders.PT100["readout"], unit="mV")
        runs.save_run(draft.technician, draft, {"readout": voltmeter})
        assert "DMM-2 is calibrated in mV" in blocked(draft)

    def test_none_chosen(self, draft):
        runs.save_run(draft.technician, draft, {"medium": None})
        assert "standards.medium: Choose a standard" in blocked(draft)


@pytest.mark.parametrize(("age", "reason"), [(-1, "in the future"), (4, "before the item was received")])
def test_an_impossible_day_blocks_the_run(technician, customer, age, reason):
    assert reason in blocked(builders.pt100_draft(technician, customer, measured_on=days_ago(age)))


@pytest.mark.parametrize(
    ("changes", "check"),
    [
        ({"conditions": CONDITIONS | {"checks": {"settling_time_at_each_point": 45}}}, "Insulation resistance"),
        ({"conditions": CONDITIONS | {"room": {"temperature": {"low": 22, "high": 29}}}}, "Room temperature"),
        ({"setup": {"current": 1}}, "Immersion depth"),
        ({"as_found": {"points": READINGS["points"]}}, "Ice point"),
        ({"as_found": READINGS | {"points": [{"nominal": 0, "reference": [0], "indication": [100]}]}}, "Readings at"),
    ],
)
def test_a_check_that_fails_or_is_left_out_needs_a_deviation(technician, customer, changes, check):
    run = builders.pt100_run(technician, customer, **changes)
    (blocker,) = run_status(run).blockers
    assert blocker.key == "deviation"
    assert check in blocker.text
    run.deviation = "Agreed with the customer."
    runs.save_run(technician, run)
    assert run_status(run).blockers == []


def test_refused_readings_are_explained_in_the_forms_words(technician, draft):
    def complaints(**point):
        draft.as_found["points"][0] |= point
        problems = evaluations.problems_of(RunStatus(runs.save_run(technician, draft)))
        return {problem.key: problem.text for problem in problems}

    code = draft.standards["readout"].code
    too_high = complaints(indication=[300, 300, 300])["as_found.points.0.indication"]
    assert too_high == f"300 Ω is outside the calibrated range of {code}, from 50 to 250 Ω."
    assert complaints(indication=[])["as_found.points.0.indication"].startswith("This point has no readings")


def test_one_thermometer_is_not_both_references(technician, draft):
    reference = draft.standards["reference"]
    for point in draft.as_found["points"]:
        point["second_reference"] = point["reference"]
    run = runs.save_run(technician, draft, standards=draft.standards | {"second_reference": reference})
    (blocker,) = RunStatus(run).evaluation_blockers
    assert blocker.key == "standards.second_reference"
    assert blocker.text.startswith(f"{reference.code} is chosen twice.")


def test_a_point_that_the_customer_asked_for_is_checked(technician, customer):
    item = builders.item(builders.instrument(customer), points=[0, 37])
    assert "Points asked for" in run_status(builders.pt100_run(technician, customer, item=item)).blockers[0].text


class TestStaleness:
    def test_a_changed_reading(self, run):
        run.as_found["points"][0]["reference"][0] = 0.03
        runs.save_run(run.technician, run)
        assert run_status(run).result == "stale"
        assert "Compute it again" in run_status(run).blockers[0].text
        assert run_status(builders.computed(run)).result == "current"
        assert run.evaluations.count() == 2

    def test_a_corrected_figure_of_a_standard(self, run):
        calibration = run.uses.get(role="reference").calibration
        calibration.figures["drift"] = 0.5
        service_standards.save_calibration(builders.keeper(), calibration)
        assert run_status(run).result == "stale"

    def test_a_changed_item(self, run):
        run.instrument.details = {"sensor": {"r0": 1000}}
        items.save_instrument(builders.keeper(), run.instrument)
        assert run_status(run).result == "stale"

    def test_not_by_a_remark_a_later_calibration_or_a_later_revision(self, run):
        run.remarks = "Cable replaced by the customer."
        runs.save_run(run.technician, run)
        rows = [{"at": 0, "error": 9, "U": 1, "k": 2}]
        builders.calibration(run.standards["reference"], {"calibration": rows}, calibrated_on=days_ago(0))
        with attributed(reason="One digit"):
            procedures.save_procedure(builders.keeper(), run.revision.procedure, run.revision.defaults | {"digits": 1})
        assert run_status(run).result == "current"
        moved = builders.computed(runs.use_current_revision(run.technician, run))
        assert result(moved)["points"][1]["reported"]["U"] == "0.6"

    def test_a_result_that_arrives_after_an_edit(self, draft):
        evaluations.compute(draft.technician, draft)
        assert run_status(draft).result == "working"
        draft.as_found["ice_point"]["after"] = 99.9
        runs.save_run(draft.technician, draft)
        tasks.run_waiting()
        assert run_status(draft).result == "stale"


def test_an_answer_is_not_carried_into_a_revision_that_asks_in_another_unit(draft):
    insulation, settling = draft.revision.defaults["checks"]
    checks = [insulation | {"at_least": 200}, settling | {"unit": "h", "at_least": 1}]
    with attributed(reason="Longer settling"):
        procedures.save_procedure(builders.keeper(), draft.revision.procedure, {"checks": checks})
    moved = runs.use_current_revision(draft.technician, draft)
    assert moved.conditions["checks"] == {"insulation_resistance_at_100_v": 500}


def test_computing_or_delivering_twice_gives_one_result(draft):
    first = evaluations.compute(draft.technician, draft)
    assert evaluations.compute(draft.technician, draft) == first
    tasks.run_waiting()
    version = Evaluation.objects.get().version
    evaluations.evaluate_stored(lambda fraction: None, first.pk)
    assert Evaluation.objects.get().version == version
    entry = AuditEntry.objects.about(draft).first()
    assert (entry.channel, entry.user, entry.record_type) == ("task", draft.technician, "budgets.evaluation")


@pytest.mark.parametrize("first_change", ["readings", "standard", "file"])
def test_two_people_do_not_overwrite_each_other(draft, person, first_change):
    colleague = person("colleague", "technician")
    theirs = Run.objects.get(pk=draft.pk)
    if first_change == "readings":
        theirs.as_found["ice_point"]["after"] = 99.9
    if first_change == "file":
        runs.attach_upload(colleague, theirs, "sheet.txt", b"notes")
    runs.save_run(colleague, theirs, {"medium": None} if first_change == "standard" else {})
    draft.remarks = "Mine"
    with pytest.raises(Conflict):
        runs.save_run(draft.technician, draft, builders.pt100_standards())
    stored = Run.objects.get(pk=draft.pk)
    assert (stored.remarks, stored.as_found) == ("", theirs.as_found)
    assert stored.editors == [draft.technician.pk, colleague.pk]


def test_only_a_technician_edits_and_only_a_draft(draft, signatory):
    with pytest.raises(PermissionDenied):
        runs.save_run(signatory, draft)
    cancelled = runs.cancel_run(draft.technician, draft, "Wrong probe")
    assert cancelled.state == RunState.CANCELLED
    assert cancelled.item.state == "received"
    for attempt in (runs.save_run, evaluations.compute):
        with pytest.raises(Conflict):
            attempt(draft.technician, cancelled)


def test_a_copy_does_not_bring_a_cancelled_item_back(draft):
    cancelled = runs.cancel_run(draft.technician, draft, "Wrong probe")
    services.cancel_item(builders.keeper(), cancelled.item, "Sent back")
    with pytest.raises(Refused, match="item has been cancelled"):
        runs.copy_run(draft.technician, cancelled)


def test_files_of_one_name_are_kept_apart_and_a_name_reaches_only_the_runs_own(draft):
    first, second, again = (
        runs.attach_upload(draft.technician, draft, "../log.csv", text) for text in (b"1", b"2", b"1")
    )
    assert (first.name, second.name, again) == ("log.csv", "(2) log.csv", first)
    with evaluations.input_files({first.name: first.file_id}) as find:
        assert find("log.csv").read_bytes() == b"1"
        with pytest.raises(Refused, match="No file named"):
            find("(2) log.csv")


def test_new_defaults_make_a_revision_and_need_a_reason(laboratory):
    procedure = builders.procedure()
    changed = procedure.current.defaults | {"points": [0, 37]}
    with pytest.raises(Refused, match="Describe what changed"):
        procedures.save_procedure(builders.keeper(), procedure, changed)
    procedures.save_procedure(builders.keeper(), procedure, procedure.current.defaults)
    with attributed(reason="Clinical range"):
        procedures.save_procedure(builders.keeper(), procedure, changed)
    history = [(one.number, one.note, one.defaults["points"]) for one in procedure.revisions.all()]
    assert history == [(2, "Clinical range", [0, 37]), (1, "", [0, 50, 100])]
