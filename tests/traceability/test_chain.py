import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from budgets.runs import services as runs
from certificates.chain.following import chain_of
from certificates.issuing import services as certificates
from certificates.issuing.review import Review
from certificates.recall.fault_notices import notices_of
from certificates.traceability import services
from certificates.traceability.description import described
from instruments.health import services as health
from instruments.models import MaintenanceRecord
from instruments.standards import services as equipment
from instruments.standards.drift import drift_at
from labcal.core import tasks
from labcal.core.errors import Conflict
from labcal.messages import Refused
from tests import builders
from tests.builders import days_ago
from tests.certificates.steps import edit
from tests.traceability.pyramid import errors_of, readings, table


def codes(flags):
    return sorted(flag.code for flag in flags)


def test_each_link_is_as_it_was_on_the_day_of_its_use(bench, pyramid):
    before = described(chain_of(pyramid.sold), for_staff=True)
    references = [link for link in before["links"] if link["role"] == "reference"]
    shown = [(link["level"], link["code"], link["used_on"], link["valid_until"]) for link in references]
    assert shown == [
        (1, "LOW", days_ago(100), days_ago(-530)),
        (2, "MID", days_ago(200), days_ago(-430)),
        (3, "TOP", days_ago(300), days_ago(-265)),
    ]
    assert references[2]["uncertainty"] == (0.01, 0.01)
    assert (before["institutes"], before["is_broken"]) == (["Test Institute"], False)
    assert not any(link["flags"] for link in before["links"])

    # Later calibrations, even one that is dated before the use, and a longer validity.
    builders.calibration(pyramid.top, table(5, 5), calibrated_on=days_ago(350))
    bench.calibrate(pyramid.low, pyramid.mid, 10, shown=(1, 51, 101))
    edit(pyramid.of_mid.adoptions.get().calibration, valid_until=days_ago(-900))
    assert described(chain_of(pyramid.sold), for_staff=True) == before


def test_a_level_takes_the_same_queries_however_wide_it_is(bench, pyramid):
    def queries(certificate):
        with CaptureQueriesContext(connection) as captured:
            described(chain_of(certificate), for_staff=True)
        return len(captured)

    twin = bench.standard("TWIN")
    bench.calibrate(twin, pyramid.top, 250)
    run = bench.draft(bench.item(5), pyramid.mid, 5, standards={"second_reference": twin})
    for point in run.as_found["points"]:
        point["second_reference"] = point["reference"]
    wide = bench.issue(builders.computed(runs.save_run(bench.technician, run)))
    one, two, three = map(queries, (pyramid.of_mid, pyramid.of_low, pyramid.sold))
    assert (queries(wide), three - two) == (two, two - one)


def test_a_new_laboratory_is_warned_but_reaches_its_certificate(bench, technician, customer):
    run = builders.pt100_run(technician, customer)
    assert codes(Review(run).chain.warnings) == ["ends_nowhere", "ends_nowhere", "no_file", "no_file"]
    assert bench.issue(run).number


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        ({"institute": "PTB"}, ["gap"]),
        ({"upstream": [{"standard": "SPRT"}]}, ["ends_nowhere"]),
        ({"institute": "PTB", "upstream": [{"standard": "SPRT", "range_low": -10, "range_high": 200, "U": 0.01}]}, []),
        ({"institute": "PTB", "upstream": [{"standard": "SPRT", "valid_until": "2001-01-01"}]}, ["expired"]),
        (
            {"institute": "PTB", "upstream": [{"standard": "SPRT", "range_low": -10, "range_high": 99}]},
            ["range_exceeded"],
        ),
        ({"institute": "PTB", "upstream": [{"standard": "SPRT", "U": 0.02}]}, ["uncertainty_smaller"]),
    ],
)
def test_faults_in_an_issuers_paperwork_warn(bench, stated, expected):
    top = bench.outside("TOP")
    services.save_provenance(bench.manager, top.calibrations.get(), stated)
    chain = Review(bench.run(bench.item(5), top, 5)).chain
    assert (codes(chain.warnings), chain.breaks) == (expected, [])


def test_a_fault_two_levels_up_blocks_submitting_and_issuing(bench, pyramid):
    waiting, draft = (bench.run(bench.item(1), pyramid.low, 1) for _ in range(2))
    certificates.submit(bench.technician, waiting)
    certificates.withdraw(bench.signatory, pyramid.of_mid, "Wrong bath")
    for step in (
        lambda: certificates.issue(bench.signatory, waiting),
        lambda: certificates.submit(bench.technician, draft),
    ):
        with pytest.raises(Refused, match=f"{pyramid.of_mid.number} of MID.*withdrawn. Enter the calibration"):
            step()


def test_a_late_entry_of_an_adjustment_is_a_gap_and_a_narrowed_range_a_warning(bench, pyramid):
    adjusted = MaintenanceRecord(
        standard=pyramid.mid, category="adjustment", occurred_on=days_ago(250), description="x"
    )
    health.record_maintenance(bench.manager, adjusted)
    edit(pyramid.top, range_high=60)
    chain = chain_of(pyramid.sold)
    assert (codes(chain.breaks), codes(chain.warnings)) == (["gap"], ["range_exceeded"])


def test_a_replaced_link_breaks_only_if_its_figures_changed(bench, pyramid):
    for original, shown in ((pyramid.of_mid, (0.1, 50.1, 100.1)), (pyramid.of_low, (0, 50, 100))):
        run = certificates.replace(bench.signatory, original, "A slip")
        read = [point["reference"][0] for point in run.as_found["points"]]
        run.as_found = readings(read, shown)
        bench.issue(builders.computed(runs.save_run(bench.technician, run)))
    flags = {
        link.standard.code: [(flag.code, flag.severity) for flag in link.flags] for link in chain_of(pyramid.sold).links
    }
    assert (flags["MID"], flags["LOW"]) == ([("replaced", "warning")], [("replaced", "break")])
    assert {one.replaces for one in services.waiting_offers()} == {pyramid.of_mid, pyramid.of_low}


def test_a_link_is_judged_by_the_last_of_its_replacements(bench, pyramid):
    def flag():
        [found] = [flag for link in chain_of(pyramid.sold).links for flag in link.flags]
        return found.code, found.severity, last.number in found.text

    last = pyramid.of_low
    for reason in ("A slip in the address", "Another"):
        last = bench.issue(builders.computed(certificates.replace(bench.signatory, last, reason)))
    assert flag() == ("replaced", "warning", True)
    certificates.withdraw(bench.signatory, last, "Measured wrongly")
    assert flag() == ("withdrawn", "break", True)


@pytest.mark.parametrize(
    ("defaults", "severity"),
    [
        ({"divisors": [{"term": "reference.calibration", "divisor": 20}]}, "break"),
        ({"coverage": {"k": 1.5}}, "warning"),
    ],
)
def test_an_uncertainty_below_its_references(bench, defaults, severity):
    procedure = builders.procedure(checks=[], ice_point="optional", readings_per_point=2, **defaults)
    run = bench.run(bench.item(5), bench.outside("TOP", table(expanded=0.5)), 5, procedure=procedure)
    assert [(flag.code, flag.severity) for flag in Review(run).chain.links[0].flags] == [
        ("uncertainty_smaller", severity)
    ]


def test_standards_may_calibrate_each_other_in_different_years_but_not_in_a_circle(bench):
    one, other = bench.outside("A"), bench.standard("B")
    bench.calibrate(other, one, 700)
    bench.calibrate(one, other, 350)
    last = bench.calibrate(other, one, 20)
    chain = chain_of(last)
    assert ([link.standard.code for link in chain.links if link.role == "reference"], chain.breaks) == (
        ["A", "B", "A"],
        [],
    )

    back = bench.calibrate(one, other, 20)
    assert chain_of(back).breaks == []
    # Its copy would take A's calibration of that day, which came from the very certificate that it replaces.
    copy = certificates.replace(bench.signatory, last, "A slip")
    tasks.run_waiting()
    with pytest.raises(Refused, match="circular"):
        certificates.submit(bench.technician, copy)


def test_our_own_certificate_cannot_be_typed_in_past_the_chain(bench, laboratory):
    top, mid = bench.outside("TOP"), bench.standard("MID")
    ours = bench.issue(bench.run(bench.own_item(mid, 200), top, 200))
    builders.calibration(mid, table(), issuer=laboratory.name, certificate_number=ours.number)
    assert codes(Review(bench.run(bench.item(5), mid, 5)).chain.breaks) == ["retyped"]


def test_a_certificate_is_adopted_once_as_left_and_cannot_be_retyped(bench, laboratory, customer):
    top, mid = bench.outside("TOP"), bench.outside("MID", table() | {"drift": 0.03})
    edit(customer, name=laboratory.name)
    item = bench.own_item(mid, 50)
    assert item.job.customer != customer
    with pytest.raises(Conflict, match="already waiting"):
        bench.own_item(mid, 50)
    left = readings((0, 50, 100), (0.02, 50.02, 100.02))
    certificate = bench.issue(bench.run(item, top, 50, shown=(1, 51, 101), as_left=left, adjustment="Offset"))
    assert list(services.waiting_offers()) == list(services.waiting_offers(mid)) == [certificate]
    assert services.offer_of(certificate).figures["drift"] == 0.03
    with pytest.raises(Refused, match=r"^drift"):
        services.adopt(bench.manager, certificate, drift=-1)

    calibration = services.adopt(bench.manager, certificate, drift=0.05)

    rows, points = calibration.figures["calibration"], certificate.content["results"]["as_left"]["points"]
    assert [row["error"] for row in rows] == pytest.approx([0.02] * 3) == errors_of(certificate, "as_left")
    assert ([row["U"] for row in rows], calibration.figures["drift"]) == ([point["U"] for point in points], 0.05)
    assert (calibration.calibrated_on, list(services.waiting_offers())) == (days_ago(50), [])
    with pytest.raises(Conflict, match="already"):
        services.adopt(bench.manager, certificate)
    calibration.figures = table()
    with pytest.raises(Refused, match=r"^figures"):
        equipment.save_calibration(bench.manager, calibration)
    with pytest.raises(Refused, match="not for one of"):
        services.adopt(bench.manager, bench.certify(top, 5))


def test_drift_is_fitted_from_our_own_certificates_figures_as_found(bench):
    """It read true, was found 1 °C high 950 days later, and was adjusted to 0.02 °C."""
    top, mid = bench.outside("TOP"), bench.outside("MID", acceptance_limit=0.1)
    left = readings((0, 50, 100), (0.02, 50.02, 100.02))
    run = bench.run(bench.own_item(mid, 50), top, 50, shown=(1, 51, 101), as_left=left, adjustment="Offset")
    drift = drift_at(services.adopt(bench.manager, bench.issue(run)))
    assert drift.last_change == pytest.approx(1)
    assert [trend.rate for trend in drift.trends] == pytest.approx([365.25 / 950] * len(drift.trends))
    assert ["changed by 1 °C" in " ".join(sign.text.split()) for sign in notices_of(mid)] == [True]
