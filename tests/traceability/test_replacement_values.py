"""What a replacement states and cites, by what is known of when the fault began. All readings are simulated."""

import io
import math
import zipfile

import pytest
from django.db.migrations.loader import MigrationLoader

from budgets.models import StandardUse
from budgets.runs import services as runs
from certificates.chain.following import chain_of
from certificates.content import sections
from certificates.content.corrections import correction_blocks
from certificates.issuing import services as certificates
from certificates.issuing.review import Review
from certificates.models.recall import ANY, Decision, Impact, Nonconformity
from certificates.notices import services as notices
from certificates.recall import fault_notices, presentation, remeasuring, remedies, services
from certificates.recall.estimates import estimated
from certificates.traceability import services as traceability
from certificates.traceability.evidence import evidence_download
from instruments.health import services as health
from instruments.jobs import services as jobs
from instruments.models import CheckPlan, IntermediateCheck, Job, JobItem
from instruments.standards import services as equipment
from labcal import metrology
from labcal.core import tasks
from labcal.core.errors import Conflict
from labcal.messages import Refused
from labcal.metrology.sensors import Platinum
from tests import builders
from tests.builders import days_ago
from tests.certificates.steps import copy_of, recomputed
from tests.scenes import remembered
from tests.traceability.pyramid import errors_of, impact_of, table
from tests.traceability.test_methods import survey_of_the_bath
from tests.traceability.test_recall import drafted, near, replacement_of, shifts

# The bath's three terms and the item's resolution.
OWN = 0.004**2 + 0.01**2 / 12


def first_point(certificate):
    return certificate.content["results"]["as_found"]["points"][0]


def replaced(bench, nonconformity, certificate):
    bench.decide(nonconformity, "replace", certificate)
    assert drafted(bench, nonconformity).refused == []
    return bench.issue(builders.computed(replacement_of(certificate)))


def amended(bench, nonconformity, **fields):
    stored = Nonconformity.objects.get(pk=nonconformity.pk)
    vars(stored).update(fields)
    services.amend(bench.manager, stored)
    tasks.run_waiting()
    return Nonconformity.objects.get(pk=nonconformity.pk)


@pytest.fixture
@remembered
def case(bench):
    """0.082 ± 0.030 °C was issued 750 days ago. The reference was right 1000 days ago, and is 0.30 °C off today."""
    top = bench.outside("TOP", table(expanded=0.0283))
    sold = bench.certify(top, 750, shown=(0.082, 50.082, 100.082))
    later = builders.calibration(top, table(0.3, 0.3, expanded=0.022), calibrated_on=days_ago(0))
    return top, sold, later


@pytest.mark.parametrize(
    ("onset", "step", "shift", "expanded", "half_width"),
    [
        ("unknown", None, 0.15, 0.0283, 0.15),
        ("drift", None, 0.075, 0.75 * 0.0283 + 0.25 * 0.022, 0),
        ("step", 749, 0, 0.0283, 0),
        ("step", 750, 0.15, 0.0283, 0.15),
        ("step", 751, 0.3, 0.022, 0),
        ("start", None, 0.3, 0.022, 0),
    ],
)
def test_a_replacement_states_what_is_known(bench, case, onset, step, shift, expanded, half_width):
    top, sold, later = case
    nonconformity = bench.recall(top, as_found=later, doubt_from=None, onset=onset, onset_on=step and days_ago(step))
    assert shifts(nonconformity, sold) == near(0.3, 0.3, 0.3)
    shown = impact_of(nonconformity, sold).points[0]["replacement"]

    new = replaced(bench, nonconformity, sold)

    point = first_point(new)
    assert (point["error"], point["u"]) == near(0.082 + shift, math.sqrt(expanded**2 / 4 + half_width**2 / 3 + OWN))
    assert (shown["value"], shown["U"]) == (point["error"], point["U"])
    assert [row["figure"] for row in point["budget"] if row["name"] == "reference.fault"] == near(
        0.15
    ) or not half_width
    assert [link.calibration for link in chain_of(new).links if link.corrects_in] == [later] * bool(shift)


def test_a_replacement_cites_the_later_calibration_everywhere(bench, case, pages, api):
    top, sold, later = case
    nonconformity = bench.recall(top, as_found=later, doubt_from=None)
    page = pages(bench.manager).get(impact_of(nonconformity, sold).get_absolute_url()).text
    assert [text for text in ("0.382", "0.23", "0.18") if f">{text}<" not in page] == []
    listed = api(bench.manager).get("/api/v1/impacts/").json()["results"][0]["points"][0]
    assert (listed["after"], listed["replacement"]["value"]) == near(0.382, 0.232)

    new = replaced(bench, nonconformity, sold)

    stated = [[first_point(one)["reported"][key] for key in ("error", "U")] for one in (sold, new)]
    assert stated == [["0.082", "0.030"], ["0.23", "0.18"]]
    assert metrology.evaluate(new.content["documents"]["as_found"])["points"][0]["U"] == first_point(new)["U"]
    blocks = next(one for one in sections.body(new.content) if one.title == "Standards and traceability").blocks
    assert later.certificate_number not in str(blocks[1].rows)
    assert ("not known when" in blocks[2].paragraphs[0], blocks[3].rows[0][1]) == (True, later.certificate_number)
    assert f"referralID>{later.certificate_number}<".encode() in new.dcc.read()
    evidence = zipfile.ZipFile(io.BytesIO(b"".join(evidence_download(bench.manager, new))))
    assert any(name.endswith(f"{later.certificate_number}/figures.json") for name in evidence.namelist())
    assert chain_of(new).breaks == []
    later.refresh_from_db()
    later.figures = table(0.1, 0.1)
    with pytest.raises(Refused, match="An issued certificate uses"):
        equipment.save_calibration(bench.manager, later)


def test_a_replacement_cannot_cite_a_calibration_that_was_edited_since(bench, case):
    top, sold, later = case
    nonconformity = bench.recall(top, as_found=later, doubt_from=None)
    bench.decide(nonconformity, "replace", sold)
    drafted(bench, nonconformity)
    for figures, breaks in ((later.figures | {"drift": 0.1}, []), (table(0.5, 0.5), ["edited"])):
        later.figures = figures
        equipment.save_calibration(bench.manager, later)
        assert [flag.code for flag in Review.of_stored(replacement_of(sold)).chain.breaks] == breaks
    runs.cancel_run(bench.technician, replacement_of(sold), "The calibration was mistyped.")
    services.list_again(bench.manager, nonconformity)
    tasks.run_waiting()
    assert impact_of(nonconformity, sold).decided is None


def test_withdrawing_the_later_calibration_finds_the_replacement_and_corrects_it_again(bench, case):
    top, sold, later = case
    first = bench.recall(top, as_found=later, doubt_from=None)
    new = replaced(bench, first, sold)
    notices.record(bench.manager, first, bench.customer, means="letter", told_to="Quality office")
    services.close(bench.manager, first, "Shock", "Checks")
    equipment.withdraw_calibration(bench.manager, later, "The issuer's slip")
    assert [flag.code for flag in chain_of(new).breaks] == ["withdrawn"]
    assert [one.url.endswith(f"calibration={later.pk}") for one in fault_notices.notices_of(top)] == [True]
    reissue = builders.calibration(top, table(0.5, 0.5), calibrated_on=later.calibrated_on)

    second = services.open_nonconformity(bench.manager, fault_notices.draft_for(top, later))
    tasks.run_waiting()

    assert [impact.certificate for impact in second.impacts.all()] == [new]
    newest = replaced(bench, second, new)
    point = first_point(newest)
    assert (point["error"], point["u"]) == near(0.082 + 0.25, math.sqrt(0.0283**2 / 4 + 0.25**2 / 3 + OWN))
    assert {link.calibration for link in chain_of(newest).links if link.corrects_in} == {reissue}


def test_a_recall_above_our_own_later_calibration_finds_the_replacement(bench):
    """MID was found 0.3 °C off against OTHER, whose certificate was 0.1 °C wrong. So MID was 0.4 °C off."""
    mid, other = bench.standard("MID"), bench.outside("OTHER")
    bench.calibrate(mid, bench.outside("TOP"), 300)
    sold = bench.certify(mid, 100)
    again = bench.calibrate(mid, other, 10, shown=(0.3, 50.3, 100.3))
    first = bench.recall(mid, as_found=again.adoptions.get().calibration, doubt_from=None)
    new = replaced(bench, first, sold)
    assert "OTHER" in [link.standard.code for link in chain_of(new).links]

    second = bench.recall(other, offset=0.1, onset="start")

    assert {impact.certificate: impact.level for impact in second.impacts.all()} == {again: 1, new: 2}
    bench.decide(second, "replace", again, new)
    assert "First replace" in drafted(bench, second).refused[0][1]
    traceability.adopt(bench.manager, bench.issue(builders.computed(replacement_of(again))))
    services.list_again(bench.manager, second)
    tasks.run_waiting()
    assert errors_of(replaced(bench, second, new)) == near(0.2, 0.2, 0.2)


def test_a_second_recall_keeps_what_the_first_left_open(bench):
    """First anything from 0 to 0.3 °C, then anything from there to -0.1 °C: from -0.1 to 0.3 °C."""
    top = bench.outside("TOP")
    sold = bench.certify(top, 5)
    first = bench.recall(top, offset=0.3)
    new = replaced(bench, first, sold)
    notices.record(bench.manager, first, bench.customer, means="letter", told_to="Quality office")
    services.close(bench.manager, first, "Shock", "Checks")
    point = first_point(replaced(bench, bench.recall(top, offset=-0.1), new))
    assert (point["error"], point["u"]) == near(0.1, math.sqrt(0.005**2 + 0.2**2 / 3 + OWN))


def test_other_knowledge_ends_a_decision_to_replace_and_cannot_come_after_drafting(bench, case):
    top, sold, later = case
    nonconformity = bench.recall(top, as_found=later, doubt_from=None)
    bench.decide(nonconformity, "replace", sold)
    nonconformity = amended(bench, nonconformity, onset="drift")
    assert impact_of(nonconformity, sold).decided is None
    replaced(bench, nonconformity, sold)
    for fields in ({"onset": "start"}, {"doubt_from": days_ago(900)}):
        with pytest.raises(Refused, match="have been corrected"):
            amended(bench, nonconformity, **fields)


@pytest.mark.parametrize(("was_decided", "error"), [(True, 0.382), (False, 0.232)])
def test_a_nonconformity_of_the_first_release_keeps_the_values_that_were_decided_on(bench, case, was_decided, error):
    top, sold, later = case
    nonconformity = bench.recall(top, as_found=later, doubt_from=None)
    if was_decided:
        bench.decide(nonconformity, "replace", sold)
        decision = Decision.objects.get()
        decision.replacement = {}
        decision.save()
    correction = {
        key: impact_of(nonconformity, sold).corrections["reference"][key] for key in ("calibration", "figures")
    }
    Impact.objects.update(replacement={}, corrections={"reference": correction})
    loader = MigrationLoader(None)
    key = next(key for key in loader.graph.nodes if key[1].endswith("onset_of_a_fault"))
    loader.graph.nodes[key].operations[-1].code(loader.project_state(key).apps, None)
    nonconformity.refresh_from_db()
    (warning,) = presentation.warnings_of(nonconformity)
    assert ("whole shift" if was_decided else "Update the list") in warning
    if not was_decided:
        bench.decide(nonconformity, "replace", sold)

    drafted(bench, nonconformity)

    # It drafted replacements without naming their calibration.
    use = StandardUse.objects.get(run=replacement_of(sold), role="reference")
    del use.recall["corrections"]
    use.save()
    new = bench.issue(replacement_of(sold))
    assert first_point(new)["error"] == pytest.approx(error)
    assert [line["calibration"]["id"] for line in new.content["corrections"]] == [later.pk]


def test_two_references_from_one_faulty_standard_do_not_average_its_fault_down(bench):
    top, one, other = bench.outside("TOP"), bench.standard("ONE"), bench.standard("OTHER")
    parents = [bench.calibrate(standard, top, 300) for standard in (one, other)]
    run = bench.draft(bench.item(9), one, 9, standards={"second_reference": other})
    for point in run.as_found["points"]:
        point["second_reference"] = point["reference"]
    sold = bench.issue(builders.computed(runs.save_run(bench.technician, run)))
    nonconformity = bench.recall(top, offset=0.3)
    for parent in parents:
        traceability.adopt(bench.manager, replaced(bench, nonconformity, parent))
    point = first_point(replaced(bench, nonconformity, sold))
    assert (point["error"], point["u"]) == near(0.15, math.sqrt(0.005**2 + 0.15**2 / 3 + 0.004**2 + OWN))


def test_a_survey_is_replaced_with_its_worse_end_or_not_at_all(bench):
    """B read 0.1 °C above A, which was up to 0.2 °C high."""
    top, mid = bench.outside("TOP"), bench.standard("MID")
    bench.calibrate(mid, top, 300)
    direct, below = (
        bench.issue(
            builders.computed(
                survey_of_the_bath(bench, sensors=[{"name": "A", "standard": one}, {"name": "B", "correction": 0}])
            )
        )
        for one in (top, mid)
    )
    nonconformity = bench.recall(top, offset=0.2)
    report = replaced(bench, nonconformity, direct)
    assert first_point(report)["uniformity"] == pytest.approx(0.3)
    [said] = correction_blocks(report.content)
    assert ("uniformity is the largest" in str(said), "uncertainty" in str(said)) == (True, False)
    with pytest.raises(Refused, match="Repeat the survey"):
        bench.decide(nonconformity, "replace", below)
    with pytest.raises(Refused, match="no instrument"):
        bench.decide(nonconformity, "remeasure", below)


def test_new_coefficients_are_compared_at_the_same_resistance():
    """With R0 higher by 0.04 %, the old equation reads high by 0.0004·R/(dR/dt)."""
    used, found = (table(at=(0, 200)) | {"sensor": {"kind": "prt", "r0": r0}} for r0 in (100, 100.04))
    used["specification_percent"] = 0.01
    figures, curve = estimated(used, found, ANY), Platinum(kind="prt").curve
    half = [0.0002 * curve.signal(row["at"]) / curve.slope(row["at"]) for row in figures["calibration"]]
    for key in ("error", "fault"):
        assert [row[key] for row in figures["calibration"]] == pytest.approx(half, rel=1e-3)
    assert figures["sensor"] == used["sensor"]


@pytest.mark.parametrize(
    ("share", "radial", "emissivity"), [(ANY, [0.1, 0.3], (0.98, 0.02)), ((0.5, 0.5), [0.06, 0.2], (0.9825, 0.0075))]
)
def test_limits_and_emissivities_cover_every_value_that_the_share_allows(share, radial, emissivity):
    """The cavity's emissivity is 1 - 0.125·(1/5)² = 0.995 ± 0.005, and the one found is 0.97 ± 0.01."""
    cavity = {"wall_emissivity": {"value": 0.875, "half_width": 0.125}, "radius": 20, "length": 100}
    used = {"cavity": cavity, "survey": [{"at": at, "uniformity": 0.1} for at in (0, 100)]}
    rows = [{"at": 0, "uniformity": 0.02}, {"at": 100, "uniformity": 0.3}]
    figures = estimated(used, {"emissivity": {"value": 0.97, "half_width": 0.01}, "survey": rows}, share)
    assert [row["uniformity"] for row in figures["survey"]] == near(*radial)
    assert (list(figures["emissivity"].values()), figures["aperture"], "cavity" in figures) == (
        near(*emissivity),
        40,
        False,
    )


def test_measuring_again_is_done_once_the_old_certificate_is_withdrawn_and_the_new_one_issued(bench, pages, api):
    top, other = bench.outside("TOP"), bench.outside("OTHER")
    sold = bench.certify(top, 50, asked={"conformity": {"tolerance": 0.25, "rule": "simple"}})
    nonconformity = bench.recall(top, offset=0.3)
    with pytest.raises(Conflict, match="not waiting"):
        remeasuring.receive_again(bench.technician, impact_of(nonconformity, sold), "Good")
    bench.decide(nonconformity, "remeasure", sold)
    impact = impact_of(nonconformity, sold)
    assert list(remedies.to_tell(nonconformity)) == [impact]
    url = f"{impact.get_absolute_url()}receive/"
    assert url in pages(bench.technician).get(impact.get_absolute_url()).text
    assert pages(bench.technician).post(url, {"received_on": days_ago(1), "condition": "Good"}).status_code == 302
    assert api(bench.technician).post(f"/api/v1{url}", {"condition": "Good"}).status_code == 409
    item = Decision.objects.get().new_item
    assert (item.instrument, item.points, item.conformity) == (sold.instrument, [0, 50, 100], sold.run.item.conformity)

    def is_done():
        return not any("measured again" in text for text in services.outstanding(nonconformity))

    remedies.withdraw_certificates(bench.manager, nonconformity, "It will be measured again.")
    assert not is_done()
    bench.issue(bench.run(item, other, 0))
    assert is_done()


def test_an_instrument_that_came_back_in_the_usual_way_is_not_received_twice(bench, api):
    top = bench.outside("TOP")
    sold = bench.certify(top, 50)
    nonconformity = bench.recall(top, offset=0.3)
    bench.decide(nonconformity, "remeasure", sold)
    item = JobItem(instrument=sold.instrument, condition="Good")
    jobs.receive_job(bench.manager, Job(customer=sold.customer, received_on=days_ago(0)), [item])
    bench.issue(bench.run(item, bench.outside("OTHER"), 0))
    url = f"/api/v1{impact_of(nonconformity, sold).get_absolute_url()}receive/"
    assert api(bench.manager).post(url, {"condition": "Good"}).json()["item"] == item.pk
    assert not Decision.objects.get().is_carried_out
    certificates.withdraw(bench.manager, sold, "It was measured again.")
    assert Decision.objects.get().is_carried_out


def test_another_date_on_a_later_replacement_cannot_bring_the_wrong_values_back(bench, case):
    top, sold, later = case
    nonconformity = bench.recall(top, as_found=later, doubt_from=None)
    corrected = replaced(bench, nonconformity, sold)
    notices.record(bench.manager, nonconformity, bench.customer, means="telephone", told_to="Their office")
    services.close(bench.manager, nonconformity, "Shock", "Checks")
    top.refresh_from_db()
    equipment.set_in_service(bench.manager, top, True, "Calibrated again")

    run = recomputed(copy_of(corrected, bench.signatory), bench.technician, measured_on=days_ago(749))
    with pytest.raises(Refused, match="TOP was suspect when"):
        certificates.submit(bench.technician, run)


@pytest.mark.parametrize(("onset", "shift"), [("drift", 0.6), ("unknown", 0.4)])
def test_the_worst_case_covers_a_fault_that_grew_after_it_was_found(bench, onset, shift):
    """0.2 °C in 10 days is 0.6 °C in 30. If it did not grow at all, it is still 0.2 °C."""
    top = bench.outside("TOP")
    sold = bench.certify(top, 10)
    plan = CheckPlan(standard=top, name="Ice point", expected=0, limit=0.05, interval_days=10, starts_on=days_ago(40))
    health.save_plan(bench.manager, plan)
    failed = health.record_check(bench.technician, IntermediateCheck(plan=plan, checked_on=days_ago(30), value=0.2))
    nonconformity = bench.recall(top, offset=0.2, failed_check=failed, doubt_from=days_ago(40), onset=onset)
    impact = impact_of(nonconformity, sold)
    assert (impact.shift, impact.replacement["shift"]) == pytest.approx((0.6, shift))
