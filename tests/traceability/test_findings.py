"""A calibration that moves a standard too far. All values are simulated."""

import pytest

from certificates.models.recall import Nonconformity
from certificates.recall import fault_notices, presentation, services
from instruments.health import services as health
from instruments.models import MaintenanceRecord
from instruments.standards import services as equipment
from instruments.standards.drift import current_drift
from instruments.standards.movements import open_movements
from labcal.core import tasks
from tests import builders
from tests.builders import days_ago
from tests.forms import filled
from tests.traceability.pyramid import SURVEY, readings, table

HEADING = "Standards that changed too much"


def again(standard, figures, age=5):
    return builders.calibration(standard, figures, calibrated_on=days_ago(age))


def changes(standard):
    return [round(one.worst.size, 4) for one in open_movements([standard])]


@pytest.mark.parametrize(("error", "found"), [(0.069, []), (0.071, [0.071]), (-0.071, [-0.071])])
@pytest.mark.parametrize("kind", [{}, {"kind": "readout", "unit": "Ω"}])
def test_the_drift_and_both_uncertainties_are_allowed(bench, error, found, kind):
    """0.02 + √(0.03² + 0.04²) = 0.07. A drift that is entered with the new calibration excuses nothing."""
    standard = bench.outside("TOP", table(expanded=0.03) | {"drift": 0.02}, **kind)
    assert changes(standard) == []
    again(standard, table(0, error, expanded=0.04) | {"drift": 1})
    assert changes(standard) == found


def test_a_meters_specification_and_an_acceptance_limit_count(bench):
    meter = bench.outside("DMM", table(at=(100, 200)) | {"specification_percent": 0.1}, "readout", unit="Ω")
    again(meter, table(0.05, 0.05, at=(100, 200)))
    assert changes(meter) == []
    assert current_drift(meter).last_change == 0.05
    meter.acceptance_limit = 0.04
    equipment.save_standard(bench.manager, meter)
    assert changes(meter) == [0.05]


def test_new_coefficients_are_no_excuse_and_no_change_in_themselves(bench):
    """R0 higher by 0.039083 Ω is 0.1 °C at 0 °C."""
    first = table(at=(0, 1)) | {"sensor": {"kind": "prt", "r0": 100}}
    moved, same = (bench.outside(code, first, unit="Ω") for code in ("MOVED", "SAME"))
    for standard, error in ((moved, 0), (same, -0.1)):
        again(standard, table(error, error, at=(0, 1)) | {"sensor": {"kind": "prt", "r0": 100.039083}})
    assert (changes(moved), changes(same)) == ([pytest.approx(0.1, abs=1e-3)], [])


@pytest.mark.parametrize(("category", "found"), [("adjustment", []), ("repair", []), ("damage", [0.3])])
def test_an_adjustment_explains_a_change_and_damage_does_not(bench, category, found):
    top = bench.outside("TOP")
    record = MaintenanceRecord(standard=top, category=category, occurred_on=days_ago(9), description="x")
    health.record_maintenance(bench.manager, record)
    again(top, table(0.3, 0.3))
    assert changes(top) == found


def test_our_own_certificate_is_compared_as_found(bench, pyramid):
    left = readings((0, 50, 100), (0.1, 50.1, 100.1))
    bench.calibrate(pyramid.mid, pyramid.top, 10, shown=(0.4, 50.4, 100.4), as_left=left, adjustment="Offset")
    assert changes(pyramid.mid) == [0.3]


def test_a_finding_shows_until_it_is_dismissed_and_returns_with_other_values(bench, pages, api):
    top, client = bench.outside("TOP"), pages(bench.manager)
    later = again(top, table(0.3, 0.3))

    def seen():
        status = api(bench.manager).get(f"/api/v1/standards/{top.pk}/").json()["status"]
        listed = api(bench.manager).get("/api/v1/nonconformities/findings/").json()["count"]
        return (
            HEADING in client.get("/").text,
            "Changed too much" in client.get(top.get_absolute_url()).text,
            status,
            listed,
        )

    assert seen() == (True, True, "suspect", 1)
    url = f"/calibrations/{later.pk}/dismiss-finding/"
    assert api(bench.technician).post(f"/api/v1{url}", {"reason": "New sensor"}).status_code == 403
    assert client.post(url, {"reason": " "}).status_code != 302
    assert client.post(url, {"reason": "New sensor"}).status_code == 302
    assert seen() == (False, False, "valid", 0)
    assert "New sensor" in client.get(later.get_absolute_url()).text
    assert api(bench.manager).post(f"/api/v1{url}", {"reason": "Twice"}).status_code == 409
    later.figures = table(0.5, 0.5)
    equipment.save_calibration(bench.manager, later)
    assert seen() == (True, True, "suspect", 1)


def test_opened_by_hand_the_period_starts_at_the_last_good_calibration(bench, pages):
    top, client = bench.outside("TOP"), pages(bench.manager)
    sold = bench.certify(top, 50)
    later = again(top, table(0.3, 0.3))
    url = fault_notices.form_url(top)
    assert client.post(url, filled(client.get(url))).status_code == 302
    tasks.run_waiting()
    opened = Nonconformity.objects.get()
    assert (opened.doubt_from, opened.as_found, opened.onset) == (days_ago(1000), later, "unknown")
    assert ([impact.certificate for impact in opened.impacts.all()], changes(top)) == ([sold], [])


@pytest.mark.parametrize(
    ("code", "figures", "age"), [("TOP", table(0.3, 0.3), 1000), ("TOP", table(), 5), ("BATH", SURVEY, 1000)]
)
def test_without_a_period_a_program_gets_the_same(bench, code, figures, age):
    standard = bench.bath if code == "BATH" else bench.outside(code)
    again(standard, figures)
    assert bench.recall(standard, doubt_from=None).doubt_from == days_ago(age)


def test_a_period_that_misses_the_change_says_so_and_does_not_end_the_finding(bench):
    top = bench.outside("TOP")
    bench.certify(top, 50)
    again(top, table(0.3, 0.3))
    opened = bench.recall(top, doubt_from=days_ago(5))
    assert ["does not cover" in text for text in presentation.warnings_of(opened)] == [True]
    services.close(bench.manager, opened, "None", "None")
    again(top, table(0.3, 0.3), age=1)
    assert changes(top) == [0.3]
