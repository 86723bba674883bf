"""487 days are exactly 4/3 of a year of 365.25 days, which keeps the derivations short."""

from datetime import date, timedelta
from math import sqrt

import pytest
from GTC import type_a

from instruments.health.presentation import drift_notes
from instruments.health.services import adopt_drift, record_maintenance, void_entry
from instruments.models import MaintenanceRecord
from instruments.standards import services
from instruments.standards.drift import current_drift, drift_at
from instruments.standards.trends import Observation, fit_trend
from labcal.messages import Refused
from tests.forms import filled

STEP = 487


@pytest.fixture
def history(calibrate):
    """history(standard, *tables) are calibrations STEP days apart, each valid for as long, with U = 0.004 at k = 2."""

    def make(standard, *tables, sensors=None):
        made = []
        for index, table in enumerate(tables):
            errors = table if isinstance(table, dict) else {0: table}
            figures = {"calibration": [{"at": at, "error": e, "U": 0.004, "k": 2} for at, e in errors.items()]}
            figures |= {"sensor": sensors[index]} if sensors else {}
            age = STEP * (len(tables) - 1 - index) + 10
            made.append(calibrate(standard, age, STEP - age, figures=figures))
        return made

    return make


@pytest.fixture
def log(technician, today):
    def make(standard, category, age):
        day = today - timedelta(age)
        entry = MaintenanceRecord(standard=standard, category=category, occurred_on=day, description="Done")
        return record_maintenance(technician, entry)

    return make


def test_three_calibrations(make_standard, history):
    # x = −4/3, 0, 4/3 and Sxx = 32/9. Rate = 0.03/(8/3). Residuals are (−1, 2, −1)/600, so s² = 6/600².
    # u(rate) = √(s²/Sxx) = 0.002165, above the certificates' 0.002/√Sxx = 0.001061.
    # Half-width = (0.01125 + 2 × 0.002165) × 4/3 = 0.02077. The limit lasts 0.025/0.01558 years = 19.3 months.
    drift = drift_at(history(make_standard(acceptance_limit=0.025), 0, 0.02, 0.03)[-1])
    [trend] = drift.trends
    assert (trend.rate, trend.u_rate) == pytest.approx((0.01125, sqrt(6 / 600**2 / (32 / 9))))
    assert (drift.half_width, drift.present_months, drift.suggested_months) == (0.021, 16, 19)
    assert drift.last_change == pytest.approx(0.01)
    assert not drift.is_provisional
    assert not drift.exceeded_limit


def test_uneven_days_agree_with_gtc():
    days, errors = [0, 300, 790, 1100, 1500], [0.004, -0.011, -0.009, -0.03, -0.027]
    seen = [Observation(date(2020, 1, 1) + timedelta(day), 0, e, 0) for day, e in zip(days, errors, strict=True)]
    slope, trend = type_a.line_fit([day / 365.25 for day in days], errors).slope, fit_trend(0, seen)
    assert (trend.rate, trend.u_rate, trend.spare) == pytest.approx((slope.x, slope.u, slope.df))


def test_two_calibrations_never_lengthen_the_interval(make_standard, history):
    # The change of 0.001, plus twice the uncertainty of a difference, 2 × √2 × 0.002, is 0.00666.
    drift = drift_at(history(make_standard(acceptance_limit=1), 0.01, 0.011)[-1])
    assert (drift.half_width, drift.suggested_months, drift.is_provisional) == (0.0067, 16, True)


@pytest.mark.parametrize(("limit", "months"), [(1, 24), (None, None), (0.0001, 0)])
def test_the_ends_of_the_suggestion(make_standard, history, limit, months):
    assert drift_at(history(make_standard(acceptance_limit=limit), 0, 0.001, 0.002)[-1]).suggested_months == months


def test_jumps_count_though_the_line_is_flat(make_standard, history):
    # Rate 0 and u(rate) = √(0.012/3 / (160/9)) = 0.015 give 0.04, but each step is 0.1. Half of it takes 8 months.
    drift = drift_at(history(make_standard(acceptance_limit=0.05), 0, 0.1, 0, 0.1, 0)[-1])
    assert (drift.half_width, drift.suggested_months, drift.exceeded_limit) == (0.1, 8, True)


def test_errors_are_compared_at_common_readings(standard, history):
    # The first table gives 0.02 at 50 °C by interpolation, and does not reach 200 °C.
    drift = drift_at(history(standard, {0: 0, 100: 0.04}, {50: 0.06, 200: 9})[-1])
    assert [(trend.at, trend.rate) for trend in drift.trends] == [(50, pytest.approx(0.04 * 3 / 4))]
    assert any("compared at 200" in note for note in drift_notes(drift))


def test_new_coefficients_carry_the_drift(make_standard, history):
    # Both tables say 0, but R0 rose by 0.01 Ω. On the first curve, 100.01 Ω is 0.01/0.39083 = 0.025587 °C:
    # the new equation would have read that much too low then. At 100 °C it is 0.0138506/0.37928 = 0.036518 °C.
    sensors = [{"kind": "prt", "r0": r0} for r0 in (100, 100.01)]
    drift = drift_at(history(make_standard(unit="Ω"), *[{0: 0, 100: 0}] * 2, sensors=sensors)[-1])
    assert [trend.steps[0][0] for trend in drift.trends] == pytest.approx([0.025587, 0.036518], abs=1e-6)
    assert drift.has_new_coefficients


def test_coefficients_that_only_absorb_the_error_are_no_drift(make_standard, history):
    # A sensor of 100.01 Ω at 0 °C reads 0.025587 °C too high by the nominal curve.
    sensors = [{"kind": "prt", "r0": r0} for r0 in (100, 100.01)]
    tables = {-10: 0.025587, 10: 0.025587}, {0: 0}
    assert drift_at(history(make_standard(unit="Ω"), *tables, sensors=sensors)[-1]).last_change == pytest.approx(
        0, abs=1e-6
    )


def test_an_adjustment_breaks_the_series(technician, standard, history, log):
    latest = history(standard, 0.5, 0.52, 0, 0.02)[-1]
    adjustment = log(standard, "adjustment", STEP + 10)
    [trend] = drift_at(latest).trends
    assert (trend.rate, trend.spare) == (pytest.approx(0.015), 1)
    void_entry(technician, adjustment, "Wrong standard")
    assert drift_at(latest).trends[0].rate < -0.1


@pytest.mark.parametrize("is_recorded", [False, True])
def test_a_certificates_own_figures_as_found_show_the_drift(make_standard, history, log, monkeypatch, is_recorded):
    # Left at 0 each time and found 0.3 °C high 16 months later: 0.225 °C a year.
    standard = make_standard(acceptance_limit=0.1)
    made = history(standard, 0, 0, 0)
    high = {"calibration": [{"at": 0, "error": 0.3, "U": 0.004, "k": 2}]}
    monkeypatch.setattr("instruments.standards.drift.as_found_sources", [lambda _: {one.pk: high for one in made[1:]}])
    if is_recorded:
        log(standard, "adjustment", 10)
    drift = drift_at(made[-1])
    assert (drift.trends[0].rate, drift.last_change) == pytest.approx((0.225, 0.3))
    assert (drift.calibrations, drift.adjusted_on) == (made, [one.calibrated_on for one in made[1:]])
    assert drift.exceeded_limit


def test_as_found_and_as_left_on_one_day(standard, history, calibrate, log):
    history(standard, 0, 0.04)
    log(standard, "adjustment", 10)
    figures = {"calibration": [{"at": 0, "error": 0, "U": 0.004, "k": 2}]}
    as_left = calibrate(standard, 10, STEP - 10, figures=figures, certificate_number="As left")
    assert drift_at(as_left).trends[0].rate == pytest.approx(0.03)


@pytest.mark.parametrize("category", ["adjustment", "repair", "damage"])
def test_nothing_is_left_to_compare(standard, history, log, category):
    latest = history(standard, 0, 0.02)[-1]
    log(standard, "maintenance", 100)
    assert drift_at(latest)
    log(standard, category, 100)
    assert drift_at(latest) is None


def test_withdrawn_later_and_close_calibrations_do_not_count(technician, standard, history, make_standard, calibrate):
    first, wrong, third, _later = history(standard, 0, 5, 0.04, 9)
    services.withdraw_calibration(technician, wrong, "Mistyped")
    assert drift_at(third).trends[0].rate == pytest.approx(0.015)
    assert drift_at(first) is None
    assert drift_at(wrong) is None
    other = make_standard("REF-02")
    calibrate(other, 20), calibrate(other, 10)
    assert current_drift(other) is None


def test_one_click_into_budgets_or_the_next_form(pages, technician, make_standard, history):
    standard, client = make_standard(acceptance_limit=0.025), pages(technician)
    latest = history(standard, 0, 0.02, 0.03)[-1]
    page = client.get(f"/standards/{standard.pk}/drift/").text
    assert "19 months" in page
    assert "smaller than the calibrations suggest" in page
    assert "Use 0.021" in page
    assert filled(client.get(f"/standards/{standard.pk}/calibrations/new/?drift=fitted"))["figures-drift"] == ["0.021"]
    assert (
        "smaller than the calibrations suggest"
        not in client.post(f"/calibrations/{latest.pk}/drift/", follow=True).text
    )
    latest.refresh_from_db()
    assert latest.figures["drift"] == 0.021


def test_a_locked_calibration_keeps_its_drift(technician, standard, history):
    latest = history(standard, 0, 0.02)[-1]
    services.lock_calibration(latest)
    with pytest.raises(Refused, match="next calibration"):
        adopt_drift(technician, latest)


def test_api(api, technician, signatory, standard, history):
    first, _second, latest = history(standard, 0, 0.02, 0.03)
    client, url = api(technician), f"/api/v1/calibrations/{latest.pk}/drift/"
    assert client.patch(f"/api/v1/standards/{standard.pk}/", {"acceptance_limit": 0}).status_code == 400
    client.patch(f"/api/v1/standards/{standard.pk}/", {"acceptance_limit": 0.025})
    assert client.get(url).json()["suggested_months"] == 19
    assert client.get(f"/api/v1/calibrations/{first.pk}/drift/").status_code == 400
    assert api(signatory).post(url).status_code == 403
    assert client.post(url).json()["half_width"] == 0.021
    assert client.get(f"/api/v1/calibrations/{latest.pk}/").json()["figures"]["drift"] == 0.021
