"""Every log here is simulated."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from labcal.messages import Refused
from labcal.metrology import evaluate, examples
from tests.metrology.variants import assert_refused, variant, warned

CAVITY = "survey-cavity"
SETTINGS = {"format": "labcal-run/1", "method": "survey", "log": "log.csv", "window_minutes": 4}


@pytest.fixture
def survey(tmp_path):
    """Surveys rows that are a minute apart from 23:50. A row of None is left out of the log."""

    def run(rows, heading="time,A,B", stamp="%Y-%m-%dT%H:%M:%S", **keys):
        lines = [heading]
        for minute, row in enumerate(rows):
            time = (datetime(2026, 3, 4, 23, 50) + timedelta(minutes=minute)).strftime(stamp) if stamp else 60 * minute
            if row:
                lines.append(",".join([str(time), *("" if value is None else f"{value:.3f}" for value in row)]))
        (tmp_path / "log.csv").write_text("\n".join(lines), encoding="utf-8")
        return evaluate(SETTINGS | keys, files=tmp_path.joinpath)

    return run


def swinging(swing, count, level=50):
    return [(level + swing * (row % 2), level + 0.1) for row in range(count)]


def test_the_example_matches_looking_at_each_window_in_turn():
    values = np.loadtxt(examples.file("survey-cavity.csv"), delimiter=",", skiprows=1, usecols=(1, 3, 5))
    values[:, 0] += 0.03
    stabilities = [round(np.ptp(values[row : row + 21], axis=0).max(), 6) for row in range(len(values) - 20)]
    first = stabilities.index(min(stabilities))
    keys = {"sensors": ["T1", "T3", "T5"], "corrections": {"T1": 0.03}, "window_minutes": 10, "placement": "axial"}
    result = evaluate(variant(CAVITY, keys), files=examples.file)
    [point] = result["points"]
    assert (point["start_minutes"], point["stability"]) == (first / 2, min(stabilities))
    assert point["uniformity"] == pytest.approx(np.ptp(values[first : first + 21], axis=1).max())
    assert point["worst"]["peak_to_peak"] == pytest.approx(np.ptp(values[first:], axis=0).max())
    worst = {"at": 97.4, "stability": max(stabilities[first:]), "axial": np.ptp(values[first:], axis=1).max()}
    assert result["medium_survey"] == [pytest.approx(worst)]
    assert warned(result, "no correction: T3, T5")
    trace = point["traces"][0]
    assert trace["values"] == pytest.approx(values[(np.array(trace["minutes"]) * 2).astype(int), 0])


def test_both_ends_count_and_the_earliest_of_equal_windows_wins(survey):
    [point] = survey([(97.0, 97.0), *swinging(0.035, 5, 97.3), *swinging(0.035, 6, 23)])["points"]
    assert (point["start"], point["end"]) == ("2026-03-04T23:51:00", "2026-03-04T23:55:00")
    assert (point["stability"], point["sensors"][0]["readings"]) == (0.035, 5)


def test_a_quiet_start_at_room_temperature_is_not_the_plateau(survey):
    rows = swinging(0.001, 6, 23) + swinging(0.02, 6)
    assert survey(rows, nominal=50)["points"][0]["stability"] == 0.02
    assert warned(survey(rows, nominal=80), "right plateau")


def test_the_worst_figures_keep_a_disturbance_but_not_the_cooling(survey):
    cooling = [(50 - 0.2 * row, 50.1 - 0.3 * row) for row in range(1, 9)]
    rows = [*swinging(0.01, 6), (49, 49.3), *swinging(0.02, 6), *cooling]
    result = survey(rows)
    worst = result["points"][0]["worst"]
    assert (worst["stability"], worst["uniformity"]) == (1.02, 0.3)
    assert warned(result, "leaves its plateau")
    worst = survey([*swinging(0.01, 6), *swinging(0.02, 6), *cooling])["points"][0]["worst"]
    assert (worst["stability"], worst["uniformity"], worst["end"]) == (0.02, 0.1, "2026-03-05T00:01:00")
    assert survey(rows, plateau_end="23:55")["points"][0]["worst"]["stability"] == 0.01


@pytest.mark.parametrize("silence", [None, (None, 50.1)])
def test_a_gap_is_not_quietness(survey, silence):
    rows = [*swinging(0.05, 7), *swinging(0, 3), *[silence] * 4, *swinging(0.06, 8)]
    result = survey(rows, window_minutes=6)
    assert (result["points"][0]["stability"], result["points"][0]["start_minutes"]) == (0.05, 0)
    assert warned(result, "From 2026-03-04T23:59:00 to 2026-03-05T00:04:00 there are no readings of A")
    assert survey(rows, window_minutes=6, max_gap_minutes=5)["points"][0]["stability"] == 0


def test_a_lost_reading_is_passed_over_with_a_warning(survey):
    rows = swinging(0.01, 5)
    rows[2] = (None, 50.13)
    result = survey(rows)
    assert (result["points"][0]["stability"], result["points"][0]["uniformity"]) == (0.03, 0.1)
    assert warned(result, "In 1 of the window's 5 rows")


def test_one_sensor_gives_no_uniformity(survey):
    result = survey(swinging(0.01, 5), heading="time,A (°C),Humidity (%RH)", placement="radial", nominal=50)
    assert (result["points"][0]["uniformity"], result["medium_survey"]) == (None, [{"at": 50, "stability": 0.01}])
    assert warned(result, "left out: Humidity")


def test_a_sensor_left_in_the_room_or_stuck_is_named(survey):
    result = survey([(*row, 23) for row in swinging(0.01, 5)], heading="time,A,B,Room", nominal=50)
    assert warned(result, "in the source: Room")
    assert warned(result, "too coarse: B, Room")


@pytest.mark.parametrize(
    ("stamp", "keys", "typed", "start"),
    [
        ("%Y-%m-%dT%H:%M:%S", {}, "2026-03-05 00:01:30", "2026-03-05T00:02:00"),
        ("%Y-%m-%dT%H:%M:%S-03:00", {}, "2026-03-05T03:02Z", "2026-03-05T00:02:00"),
        ("%d/%m/%Y %H:%M:%S", {"date_order": "dmy"}, "0:02", "2026-03-05T00:02:00"),
        ("%H:%M:%S", {}, "00:02:00", 86520),
        (None, {"heading": "Time (s),A,B"}, "0:12:00", 720),
    ],
)
def test_the_operator_picks_the_window_on_any_clock(survey, stamp, keys, typed, start):
    rows = swinging(0.01, 12) + swinging(0.04, 6)
    for moment in (typed, start):
        [point] = survey(rows, stamp=stamp, window_start=moment, **keys)["points"]
        assert (point["start"], point["stability"]) == (start, 0.04)


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"window_minutes": 181}, "window_minutes", "only 180 min"),
        ({"window_minutes": 0.9}, "window_minutes", "3 readings"),
        ({"window_minutes": 0.9, "window_start": "23:00"}, "window_start", "3 readings"),
        ({"window_start": "00:55:30"}, "window_start", "would go past 2026-03-18T01:10:00"),
        ({"window_start": "2026-03-16T23:00"}, "window_start", "outside the log"),
        ({"window_start": "17/03/2026 23:00"}, "window_start", "as 2026-03-17T22:10:00"),
        ({"window_start": 30}, "window_start", "as 2026-03-17T22:10:00"),
        ({"window_start": "23:30", "plateau_end": "23:40"}, "window_start", "would go past"),
        ({"plateau_end": "22:15"}, "plateau_end", "shorter than the window"),
        ({"sensors": ["T1", "T9"]}, "sensors.1", "T9"),
        ({"sensors": ["T1", "T1"]}, "sensors.1", "twice"),
        ({"corrections": {"t1": 0.1}}, "corrections.t1", "no channel"),
    ],
)
def test_refusals(changes, key, words):
    assert_refused(variant(CAVITY, changes), key, words)


@pytest.mark.parametrize(
    ("log", "words"),
    [
        ("A,B\n50.1,50.2\n50.2,50.3\n", "time of each row"),
        ("Time (s),A\n0,50.1\n600,50.2\n300,50.1\n900,50.3\n", "backwards on line 4"),
        ("Time (s),A (mV)\n0,5.1\n600,5.2\n900,5.1\n", "No channel"),
    ],
)
def test_logs_that_cannot_be_surveyed(tmp_path, log, words):
    (tmp_path / "log.csv").write_text(log)
    assert_refused(SETTINGS, "log", words, tmp_path.joinpath)


def table(*rows):
    return {"calibration": [{"at": at, "error": error, "U": 0.02, "k": 2} for at, error in rows]}


def test_several_points_share_the_defaults_and_hand_on_the_worst_at_each_temperature(survey):
    rows = [(a, b, a + 0.3) for a, b in swinging(0.01, 6) + swinging(0.03, 6, 100)]
    points = [
        {"nominal": 100, "sensors": ["A", "B"]},
        {"nominal": 50, "sensors": ["A", "B"]},
        {"nominal": 50, "sensors": ["B", "C"], "placement": "axial"},
        {"nominal": 50, "sensors": ["A", "C"]},
    ]
    result = survey(rows, heading="time,A,B,C", placement="radial", points=points)
    assert result["medium_survey"] == [
        {"at": 50, "stability": 0.01, "radial": 0.3, "axial": 0.21},
        {"at": 100, "stability": 0.03, "radial": 0.1},
    ]
    assert warned(result, "Measurement 2: The source leaves its plateau")


def test_a_standards_error_is_interpolated_and_subtracted(survey):
    [point] = survey(swinging(0.01, 5), standards={"B": table((0.1, 0.0), (100.1, 0.08))})["points"]
    assert [sensor["correction"] for sensor in point["sensors"]] == [None, pytest.approx(-0.04)]
    assert point["uniformity"] == 0.06


def test_rounded_minutes_mean_the_row_that_they_round_from(tmp_path):
    (tmp_path / "log.csv").write_text("Time (s),A\n" + "".join(f"{10 * row},50.0{row % 3}\n" for row in range(60)))
    keys = {"window_start_minutes": 0.17, "plateau_end_minutes": 8.33}
    [point] = evaluate(SETTINGS | keys, files=tmp_path.joinpath)["points"]
    assert (point["start"], point["worst"]["end"]) == (10, 500)


def test_dates_are_not_guessed_where_the_document_forbids_it(survey):
    rows, stamp = swinging(0.01, 5), "%d/%m/%Y %H:%M:%S"
    with pytest.raises(Refused, match=r"date_order: .* more than one way"):
        survey(rows, stamp=stamp, guess_dates=False)
    [point] = survey(rows, stamp=stamp, guess_dates=False, date_order="mdy")["points"]
    assert point["start"] == "2026-04-03T23:50:00"


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"standards": {"T1": table((0, 0), (50, 0))}}, "standards.T1", "outside"),
        ({"standards": {"T1": table((0, 0), (99, 0))}, "corrections": {"T1": 0.1}}, "corrections.T1", "not both"),
        ({"window_start_minutes": 181}, "window_start_minutes", "lasts 180 min"),
        ({"window_start_minutes": 170}, "window_start_minutes", "would go past"),
        ({"window_start_minutes": 60, "window_start": "23:00"}, "window_start_minutes", "not both"),
        ({"points": [{}, {"window_minutes": 181}]}, "points.1.window_minutes", "only 180 min"),
    ],
)
def test_refusals_of_standards_minutes_and_points(changes, key, words):
    assert_refused(variant(CAVITY, changes), key, words)
