import math

import pytest
from django.core.exceptions import PermissionDenied

from budgets.models import Run
from budgets.runs import services as runs
from budgets.runs.status import RunStatus
from budgets.scope.models import ScopeLine
from certificates.chain.following import chain_of
from certificates.issuing import services as certificates
from certificates.issuing.review import Review
from certificates.models import Certificate
from certificates.models.recall import Nonconformity
from certificates.notices import services as notices
from certificates.recall import fault_notices, remedies, services
from certificates.recall.presentation import why_not_evaluated
from certificates.traceability import services as traceability
from instruments.health import services as health
from instruments.models import CheckPlan, IntermediateCheck, MaintenanceRecord
from instruments.standards import services as equipment
from labcal.core import tasks
from labcal.core.errors import Conflict
from labcal.messages import Refused
from tests import builders
from tests.builders import days_ago
from tests.traceability.pyramid import errors_of, impact_of, readings, table


def shifts(nonconformity, work):
    return [point["shift"] for point in impact_of(nonconformity, work).points]


def near(*values, within=1e-9):
    return pytest.approx(list(values), abs=within)


def drafted(bench, nonconformity):
    progress = remedies.draft_replacements(bench.manager, nonconformity, "Our reference read high.")
    tasks.run_waiting()
    return progress


def replacement_of(certificate):
    return Run.objects.get(replacement__original=certificate)


def test_the_top_of_three_levels_is_found_0_2_off(bench, pyramid, other_customer):
    """Error = indication − true temperature, and true temperature = reference's reading − reference's error.

    TOP's error was 0.2 °C more than its certificate said, so the bath was 0.2 °C colder than was thought, and MID's
    error is 0.1 + 0.2 = 0.3 °C. LOW was read against MID: its error is −0.3 + 0.2 = −0.1 °C. The customer's errors
    of 0, 0.1 and −0.3 °C become 0.2, 0.3 and −0.1 °C. Against ±0.25 °C: pass stays, pass fails, fail passes.
    """
    top, mid, other = pyramid.top, pyramid.mid, bench.outside("OTHER")
    direct = bench.certify(top, 250, other_customer)
    both = bench.item(150), mid, 150
    # The mean of two references, of which one is sound, moves by half.
    halved = bench.draft(*both, standards={"second_reference": other}, read=(0.1, 50.1, 100.1))
    for point in halved.as_found["points"]:
        point["second_reference"] = [point["nominal"]] * 2
    halved = builders.computed(runs.save_run(bench.technician, halved))
    untouched = [bench.certify(top, 401), bench.certify(top, 219), bench.certify(other, 250)]
    bench.calibrate(mid, other, 90)
    untouched.append(bench.certify(mid, 80))
    issued = {one.pk: (one.content, one.version) for one in Certificate.objects.all()}

    nonconformity = bench.recall(top, offset=0.2, doubt_until=days_ago(220))

    expected = {pyramid.of_mid.run: 1, direct.run: 1, pyramid.of_low.run: 2, halved: 2, pyramid.sold.run: 3}
    assert {impact.run: impact.level for impact in nonconformity.impacts.all()} == expected
    assert not {one.run for one in untouched} & set(expected)
    for work in (pyramid.of_mid, direct, pyramid.of_low, pyramid.sold):
        assert shifts(nonconformity, work) == near(0.2, 0.2, 0.2)
    assert shifts(nonconformity, halved) == near(0.1, 0.1, 0.1)
    sold = impact_of(nonconformity, pyramid.sold)
    assert [point["after"] for point in sold.points] == near(0.2, 0.3, -0.1)
    verdicts = [(point["verdict"], point["verdict_after"]) for point in sold.points]
    assert (verdicts, sold.flips) == ([("pass", "pass"), ("pass", "fail"), ("fail", "pass")], 2)
    # u² gathers TOP's (0.01/2)², at each of three levels the bath's three 0.004²/3, and the item's 0.01²/12.
    u = math.sqrt(0.005**2 + 3 * 0.004**2 + 0.01**2 / 12)
    assert sold.share == pytest.approx(0.2 / (2 * u), rel=1e-3)
    top.refresh_from_db()
    assert not top.in_service
    assert {one.pk: (one.content, one.version) for one in Certificate.objects.all()} == issued


def test_a_later_table_gives_a_shift_that_varies(bench, pyramid):
    """As found the error is 0.002·t. Each table is entered at the readings at which it was made."""
    later = builders.calibration(pyramid.top, table(-0.02, 0.4), calibrated_on=days_ago(10))
    since = bench.certify(pyramid.top, 5)
    nonconformity = bench.recall(pyramid.top, as_found=later, doubt_from=None)
    assert nonconformity.doubt_from == days_ago(1000)
    assert shifts(nonconformity, pyramid.sold) == near(0, 0.1, 0.2)
    assert not nonconformity.impacts.filter(run=since.run).exists()


def test_fitted_coefficients_are_fitted_anew(bench):
    """R(t) of the Pt100 is fitted to temperatures that were all 0.2 °C too high; only their rounding is lost."""
    ohms = [100 * (1 + 3.9083e-3 * t - 5.775e-7 * t * t) for t in (5, 50, 100, 150)]
    top, pt100 = bench.outside("TOP"), bench.standard("PT", unit="Ω")
    meter = bench.outside("DMM", table(at=(50, 200), expanded=0.001), "readout", unit="Ω")
    options = {"nominals": (5, 50, 100, 150), "read": (5, 50, 100, 150), "shown": ohms}
    bench.calibrate(pt100, top, 300, standards={"readout": meter}, setup={"current": 1, "fit": True}, **options)
    assert "a" in pt100.calibration_on(days_ago(1)).figures["sensor"]
    sold = bench.certify(
        pt100, 100, standards={"reference_readout": meter}, nominals=(50, 100), read=ohms[1:3], shown=(50, 100)
    )
    assert shifts(bench.recall(top, offset=0.2), sold) == near(0.2, 0.2, within=1e-5)


def test_a_readouts_offset_is_in_its_own_unit(bench, technician, customer):
    """0.039083 Ω too much is 0.1 °C at 0 °C, where a Pt100 has 0.39083 Ω/°C."""
    run = builders.pt100_run(technician, customer)
    nonconformity = bench.recall(run.standards["readout"], offset=0.039083)
    assert shifts(nonconformity, run)[0] == pytest.approx(-0.1, abs=1e-4)


def test_our_own_later_certificate_counts_as_found_and_not_as_left(bench, pyramid):
    left = readings((0, 50, 100), (0, 50, 100))
    again = bench.calibrate(pyramid.mid, pyramid.top, 10, shown=(0.4, 50.4, 100.4), as_left=left, adjustment="Offset")
    later = again.adoptions.get().calibration
    assert [row["error"] for row in later.figures["calibration"]] == near(0, 0, 0)
    assert shifts(bench.recall(pyramid.mid, as_found=later), pyramid.sold) == near(0.3, 0.3, 0.3)


def test_what_cannot_be_evaluated_says_why_and_is_not_zero(bench, pyramid):
    nonconformity = bench.recall(pyramid.top)

    def blockers():
        tasks.run_waiting()
        impacts = [impact_of(nonconformity, work) for work in (pyramid.of_mid, pyramid.sold)]
        assert {(one.shift, one.share, one.flips) for one in impacts} == {(None, None, None)}
        return list(map(why_not_evaluated, impacts))

    first, last = blockers()
    assert ("has not been entered" in first, "certificate of LOW" in last) == (True, True)
    with pytest.raises(Refused, match="no corrected values"):
        bench.decide(nonconformity, "replace", pyramid.sold)
    nonconformity.as_found = builders.calibration(pyramid.top, table(0.2, 0.2, at=(0, 60)), calibrated_on=days_ago(9))
    services.amend(bench.manager, nonconformity)
    assert "outside reference.calibration" in blockers()[0]
    adjusted = MaintenanceRecord(standard=pyramid.top, category="adjustment", occurred_on=days_ago(20), description="x")
    health.record_maintenance(bench.manager, adjusted)
    services.list_again(bench.manager, nonconformity)
    assert "was adjusted before" in blockers()[0]


def test_equipment_without_figures_is_listed_but_not_given_a_shift(bench):
    top, room = bench.outside("TOP"), bench.standard("ROOM", "auxiliary")
    builders.calibration(room, {})
    certificate = bench.certify(top, 5, standards={"room": room})
    impact = impact_of(bench.recall(room), certificate)
    assert (impact.shift, "No values of" in why_not_evaluated(impact)) == (None, True)


def test_replacements_use_the_corrected_figures_level_by_level(bench, pyramid):
    nonconformity = bench.recall(pyramid.top, offset=0.2, offset_uncertainty=0.03, onset="start")
    originals = [pyramid.of_mid, pyramid.of_low, pyramid.sold]
    bench.decide(nonconformity, "replace", *originals)
    assert len(drafted(bench, nonconformity).done) == 3
    assert drafted(bench, nonconformity).done == []
    points = RunStatus(replacement_of(pyramid.sold)).evaluation.results["as_found"]["points"]
    assert [point["error"] for point in points] == near(0.2, 0.3, -0.1)
    # It would cite a certificate of LOW that is known to be wrong.
    with pytest.raises(Refused, match="TOP was suspect"):
        certificates.submit(bench.technician, replacement_of(pyramid.sold))
    with pytest.raises(Conflict, match="3 replacements or withdrawals"):
        services.close(bench.manager, nonconformity, "Shock", "Checks")

    new = []
    for original in originals:
        new.append(bench.issue(builders.computed(replacement_of(original))))
        if original != pyramid.sold:
            traceability.adopt(bench.manager, new[-1])

    assert [errors_of(one) for one in new] == [near(0.3, 0.3, 0.3), near(-0.1, -0.1, -0.1), near(0.2, 0.3, -0.1)]
    u = math.sqrt(0.005**2 + 0.015**2 + 3 * 0.004**2 + 0.01**2 / 12)
    assert new[2].content["results"]["as_found"]["points"][0]["u"] == pytest.approx(u, rel=1e-6)
    assert nonconformity.number in new[2].content["run"]["remarks"]
    chain = chain_of(new[2])
    assert [link.certificate for link in chain.links if link.certificate] == [new[1], new[0]]
    assert [flag.code for link in chain.links for flag in link.flags] == ["corrected"]
    services.list_again(bench.manager, nonconformity)
    tasks.run_waiting()
    assert {impact.run for impact in nonconformity.impacts.all()} == {one.run for one in originals}
    notices.record(bench.manager, nonconformity, bench.customer, means="letter", told_to="Quality office")
    assert not services.close(bench.manager, nonconformity, "Shock", "Checks").is_open
    with pytest.raises(Conflict, match="closed"):
        bench.decide(nonconformity, "stands", pyramid.sold)


def test_an_intermediate_standard_is_blocked_until_its_certificate_is_found_to_stand(bench, pyramid):
    nonconformity = bench.recall(pyramid.top, offset=0.001)
    run = bench.run(bench.item(0), pyramid.low, 0)
    assert nonconformity.number in Review(run).submission_blockers[0].text
    bench.decide(nonconformity, "stands", pyramid.of_low, pyramid.of_mid, pyramid.sold)
    assert bench.issue(run)
    with pytest.raises(Conflict, match="1 more run has used"):
        services.close(bench.manager, nonconformity, "Shock", "Checks")


def test_a_standard_that_is_put_back_without_a_new_calibration_warns(bench):
    top = bench.outside("TOP")
    bench.recall(top, doubt_until=days_ago(9))
    equipment.set_in_service(bench.manager, top, True, "It looks fine")
    assert [flag.code for flag in Review(bench.run(bench.item(1), top, 1)).chain.warnings] == ["in_doubt"]


def test_a_drafted_replacement_keeps_its_scope_and_names_changed_verdicts(bench, pyramid):
    ScopeLine.objects.create(method="comparison", range_low=-10, range_high=110, cmc=5)
    nonconformity = bench.recall(pyramid.top, offset=0.2, onset="start")
    bench.decide(nonconformity, "replace", pyramid.sold)
    drafted(bench, nonconformity)
    content = Review.of_stored(replacement_of(pyramid.sold)).content
    assert content["entries"]["cmc"] is None
    # Errors of 0.1 and −0.3 °C become 0.3 and −0.1 °C, against ±0.25 °C.
    assert [(one["nominal"], one["after"]) for one in content["replaces"]["verdicts"]] == [(50, "fail"), (100, "pass")]


def test_an_ordinary_replacement_cannot_slip_past_a_recall(bench, pyramid):
    nonconformity = bench.recall(pyramid.top, offset=0.2)
    certificates.replace(bench.signatory, pyramid.of_mid, "A typing slip")
    tasks.run_waiting()
    with pytest.raises(Refused, match="was suspect"):
        certificates.submit(bench.technician, replacement_of(pyramid.of_mid))
    bench.decide(nonconformity, "replace", pyramid.of_mid)
    drafted(bench, nonconformity)
    assert errors_of(bench.issue(replacement_of(pyramid.of_mid))) == near(0.2, 0.2, 0.2)


def test_a_typing_slip_is_mended_though_a_standard_has_been_retired(bench):
    top = bench.outside("TOP")
    certificate = bench.certify(top, 5)
    equipment.set_in_service(bench.manager, top, False, "Sold")
    run = certificates.replace(bench.signatory, certificate, "A typing slip")
    tasks.run_waiting()
    assert ["out of service (Sold)" in flag.text for flag in Review.of_stored(run).chain.warnings] == [True]
    run.measured_on = days_ago(1)
    assert "out of service" in RunStatus(runs.save_run(bench.technician, run)).evaluation_blockers[0].text
    run.measured_on = days_ago(5)
    assert chain_of(bench.issue(runs.save_run(bench.technician, run))).warnings == []


def test_a_draft_is_corrected_once_and_in_place(bench):
    top = bench.outside("TOP")
    computed, blank = bench.run(bench.item(5), top, 5), bench.draft(bench.item(5), top, 5)
    nonconformity = bench.recall(top, offset=0.2)
    assert "no result" in why_not_evaluated(impact_of(nonconformity, blank))
    bench.decide(nonconformity, "replace", computed, blank)
    drafted(bench, nonconformity)
    services.list_again(bench.manager, nonconformity)
    tasks.run_waiting()
    assert shifts(nonconformity, computed) == near(0.2, 0.2, 0.2)
    assert [errors_of(bench.issue(run)) for run in (computed, blank)] == [near(0.1, 0.1, 0.1)] * 2
    assert services.outstanding(Nonconformity.objects.get()) == []
    stored = Nonconformity.objects.get()
    stored.offset = 0.3
    with pytest.raises(Refused, match="have been corrected"):
        services.amend(bench.manager, stored)


def test_a_withdrawn_certificate_is_answered_by_its_reissue(bench):
    top = bench.outside("TOP")
    certificate, wrong = bench.certify(top, 5), top.calibrations.get()
    equipment.withdraw_calibration(bench.manager, wrong, "The issuer's slip")
    assert [sign.url.endswith(f"calibration={wrong.pk}") for sign in fault_notices.notices_of(top)] == [True]
    assert [flag.code for flag in chain_of(certificate).breaks] == ["withdrawn"]
    nonconformity = bench.recall(top, finding="withdrawn", calibration=wrong, offset=0.05)
    bench.decide(nonconformity, "replace", certificate)
    assert "no longer applies" in drafted(bench, nonconformity).refused[0][1]
    assert certificate.open_replacement is None
    reissue = builders.calibration(top, table(0.07, 0.07), calibrated_on=wrong.calibrated_on)
    nonconformity.offset, nonconformity.as_found = None, reissue
    services.amend(bench.manager, nonconformity)
    tasks.run_waiting()
    assert impact_of(nonconformity, certificate).decided is None
    bench.decide(nonconformity, "replace", certificate)
    drafted(bench, nonconformity)
    new = bench.issue(replacement_of(certificate))
    assert errors_of(new) == near(0.07, 0.07, 0.07)
    assert (chain_of(new).links[0].calibration, chain_of(new).breaks) == (reissue, [])


def test_a_failed_check_offers_the_period_since_the_last_good_one(bench):
    top = bench.outside("TOP")
    plan = CheckPlan(standard=top, name="Ice point", expected=0, limit=0.05, interval_days=30, starts_on=days_ago(60))
    health.save_plan(bench.manager, plan)
    health.record_check(bench.technician, IntermediateCheck(plan=plan, checked_on=days_ago(40), value=0.01))
    failed = health.record_check(bench.technician, IntermediateCheck(plan=plan, checked_on=days_ago(2), value=0.2))
    assert len(list(fault_notices.notices_of(top))) == 1
    opened = services.open_nonconformity(bench.manager, fault_notices.draft_for(top, failed))
    assert (opened.doubt_from, opened.doubt_until, opened.offset) == (days_ago(40), days_ago(0), 0.2)
    services.close(bench.manager, opened, "Shock", "Checks")
    assert list(fault_notices.notices_of(top)) == []


def test_customers_to_tell_leave_out_ourselves_and_what_simply_stands(bench, pyramid, other_customer):
    stands, gone = bench.certify(pyramid.top, 50), bench.certify(pyramid.top, 40, other_customer)
    nonconformity = bench.recall(pyramid.top, offset=0.2)
    bench.decide(nonconformity, "notify", pyramid.of_mid, pyramid.of_low, pyramid.sold)
    bench.decide(nonconformity, "stands", stands)
    bench.decide(nonconformity, "withdraw", gone)
    told = [
        (one.name, [impact.certificate for impact in impacts]) for one, impacts in remedies.by_customer(nonconformity)
    ]
    assert told == [("Other Foundry", [gone]), ("Test Dairy", [pyramid.sold])]
    remedies.withdraw_certificates(bench.manager, nonconformity, "Our reference read high.")
    assert list(Certificate.objects.filter(status="withdrawn")) == [gone]
    assert services.outstanding(nonconformity) == ["2 customers have not been told."]


@pytest.mark.parametrize(
    ("fields", "key"),
    [
        ({"doubt_until": 401}, "doubt_until"),
        ({"doubt_until": -1}, "doubt_until"),
        ({"offset": math.nan}, "offset"),
        ({"offset": 1e300}, "offset"),
        ({"offset_uncertainty": 0.1}, "offset_uncertainty"),
        ({"onset": "step"}, "onset_on"),
        ({"onset": "sudden"}, "onset"),
        ({"description": " "}, "description"),
        ({"as_found": "BATH"}, "as_found"),
        ({"as_found": "TOP"}, "as_found"),
    ],
)
def test_a_refused_nonconformity_changes_nothing(bench, fields, key):
    top = bench.outside("TOP")
    if "doubt_until" in fields:
        fields = {"doubt_until": days_ago(fields["doubt_until"])}
    if "as_found" in fields:
        fields = {"as_found": {"TOP": top, "BATH": bench.bath}[fields["as_found"]].calibrations.get()}
    with pytest.raises(Refused) as refusal:
        bench.recall(top, **fields)
    top.refresh_from_db()
    assert ({problem.key for problem in refusal.value.problems}, top.in_service) == ({key}, True)


def test_only_a_quality_manager_opens_one_and_only_one_at_a_time(bench):
    with pytest.raises(PermissionDenied):
        services.open_nonconformity(bench.signatory, Nonconformity(standard=bench.bath))
    bench.recall(bench.bath)
    with pytest.raises(Conflict, match="still open"):
        bench.recall(bench.bath)
