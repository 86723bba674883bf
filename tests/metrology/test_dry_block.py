import math
import random

import GTC
import pytest

from labcal.messages import Message
from labcal.metrology import evaluate
from tests.metrology.variants import REMOVED, assert_refused, variant, warned

ANNEX = "dry-block-annex-a"


def point_at(nominal):
    series = {"indication": [nominal], "reference": [nominal]}
    return {"nominal": nominal, "rising": series, "falling": series}


def block(nominals, ambient=20, **characterisation):
    table = [{"at": at, "error": 0, "U": 0.03, "k": 2} for at in (-100, 1300)]
    changes = {"ambient": ambient, "characterisation": characterisation, "reference.calibration": table}
    return variant(ANNEX, changes | {"points": [point_at(nominal) for nominal in nominals]})


def rows(figures):
    return [{"at": at, "difference": difference} for at, difference in figures]


@pytest.mark.parametrize(
    ("ambient", "measured", "expected"),
    [
        (20, [(200, 0.6), (-30, 0.3)], {-30: 0.3, 0: 0.3, 70: 0.3, 135: 0.45, 200: 0.6}),
        (20, [(-60, 0.5), (50, 0.1)], {-60: 0.5, -35: 0.3, -10: 0.1, 50: 0.1}),
        (20, [(100, 0.2), (300, 0.1), (500, 0.5)], {-60: 0.2, 200: 0.15, 400: 0.3}),
        (20, [(20, 0.1), (120, 0.3)], {20: 0.1, 70: 0.2}),
        (20, [(-30, 0.2), (70, 0.3), (170, 0.5)], {-30: 0.3, 120: 0.4}),
        (20, [(100, 0.2), (100, 0.4), (100, 0.3)], {100: 0.4}),
        (20.1, [(-30.3, 0.2)], {70.5: 0.2}),
    ],
)
def test_figures_follow_the_band_about_ambient(ambient, measured, expected):
    result = evaluate(block(expected, ambient, axial=rows(measured)))
    assert [point["characterisation"]["axial"] for point in result["points"]] == pytest.approx(list(expected.values()))


@pytest.mark.parametrize("nominal", [-10.01, 200.01])
def test_a_point_that_no_row_covers_is_refused(nominal):
    document = block([50, nominal], radial=rows([(50, 0.1), (200, 0.2)]))
    assert_refused(document, "points.1.nominal", "characterisation.radial, whose rows cover -10 to 200 °C")


@pytest.mark.parametrize(
    ("row", "difference", "profile"),
    [
        ({"way": "short_sensor", "readings": [400.1, 400, 399.7, 400.2]}, 0.5, {0: 0, 20: -0.15, 40: -0.45}),
        ({"way": "long_sensor", "readings": [399.8, 400], "heights": [20, 0]}, 0.2, {0: 0, 20: -0.2}),
        ({"readings": [400, 400.3]}, 0.3, {}),
        ({"way": "differential", "differentials": [-0.2]}, 0.2, {0: 0, 25: -0.2}),
        ({"way": "differential", "differentials": [-0.2, -0.3], "heights": [0, 25]}, 0.5, {0: 0, 25: -0.2, 50: -0.5}),
        ({"way": "differential", "differentials": [0.2, -0.3], "heights": [0, 25]}, 0.3, {0: 0, 25: 0.2, 50: -0.1}),
        ({"way": "differential", "differentials": [0.1, 0.3], "heights": [0, 0], "spacing": 20}, 0.3, {0: 0, 20: 0.2}),
        # A steady gradient of 0.01 °C/mm, seen in steps that overlap or leave a gap.
        (
            {"way": "differential", "differentials": [0.25, 0.25], "heights": [0, 15]},
            0.4,
            {0: 0, 15: 0.15, 25: 0.25, 40: 0.4},
        ),
        (
            {"way": "differential", "differentials": [0.25, 0.25], "heights": [0, 30]},
            0.55,
            {0: 0, 25: 0.25, 30: 0.3, 55: 0.55},
        ),
        ({"way": "pair", "differentials": [-0.2, -0.3], "heights": [20, 40]}, 0.3, {0: 0, 20: -0.2, 40: -0.3}),
        ({"way": "pair", "differentials": [-0.2, -0.3]}, 0.3, {}),
        (
            {"way": "pair", "readings": [401, 400.9, 400.6], "fixed": [400, 400.1, 399.9], "heights": [0, 20, 40]},
            0.3,
            {0: 0, 20: -0.2, 40: -0.3},
        ),
    ],
)
def test_each_way_gives_the_greatest_difference_and_a_profile(row, difference, profile):
    [found] = evaluate(block([400], axial=[{"at": 400, **row}]))["characterisation"]["axial"]
    assert (found["difference"], found["reported"]["difference"]) == (pytest.approx(difference), str(difference))
    assert {entry["height"]: entry["rise"] for entry in found["profile"]} == pytest.approx(profile)


def test_a_fixed_thermometer_takes_the_blocks_swing_out_of_the_radial_figure():
    row = {"at": 400, "readings": [400.0, 400.32, 399.95], "fixed": [400.5, 400.8, 400.5]}
    assert evaluate(block([400], radial=[row]))["points"][0]["characterisation"] == {"radial": 0.07}


@pytest.mark.parametrize(
    ("nominals", "boring", "medium", "holds"),
    [
        ([660], 4.4, None, True),
        ([660], 4.41, None, False),
        ([661], 4.9, None, True),
        ([661], 4.91, None, False),
        ([600, 700], 4.9, None, False),
        ([100], 8, "silicone oil", True),
    ],
)
def test_clearance(nominals, boring, medium, holds):
    sizes = {"instrument": {"boring_diameter": boring}, "thermometer_diameter": 3.9, "heat_transfer_medium": medium}
    result = evaluate(block(nominals) | sizes)
    assert (result["clearance"]["holds"], warned(result, "wider than the thermometer")) == (holds, not holds)


def test_annex_a_lacks_two_figures_and_has_a_dominant_term():
    result = evaluate(variant(ANNEX))
    dominant = result["points"][0]["dominant"]
    assert result["missing_figures"] == ["radial", "conduction"]
    assert "95.45 % interval is about 1.69·u" in Message.from_json(dominant["note"])
    sampled = evaluate(variant("monte-carlo-dry-block"))["points"][0]["monte_carlo"]
    assert dominant["k"] == pytest.approx(sampled["k"], abs=0.003)


def test_the_dominant_note_needs_one_rectangle():
    assert evaluate(variant(ANNEX, {"characterisation.loading.0.difference": 0.2}))["points"][0]["dominant"] is None
    triangular = variant(ANNEX, {"terms": {"block.axial": {"distribution": "triangular"}}})
    assert evaluate(triangular)["points"][0]["dominant"] is None
    alone = evaluate(variant(ANNEX, {"characterisation.axial.0.difference": 1e4}))
    assert alone["points"][0]["dominant"]["k"] == pytest.approx(0.9545 * math.sqrt(3), abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"points.0": point_at(100)}, "highest and the lowest"),
        ({"characterisation.stability.0.minutes": 20}, "asks for 30 min"),
        ({"characterisation.axial.0.way": "short_sensor", "characterisation.axial.0.sensor_length": 25}, "5 mm"),
        (
            {
                "instrument.zone_length": 60,
                "characterisation.axial.0": {"at": 400, "way": "short_sensor", "readings": [1, 2, 3, 1]},
            },
            "do not span",
        ),
    ],
)
def test_departures_from_the_guide_are_warned_of(changes, words):
    assert warned(evaluate(variant(ANNEX, changes)), words)
    assert not warned(evaluate(variant(ANNEX)), words)


def test_the_figures_reach_a_comparison_as_half_widths():
    own = evaluate(variant("dry-block-interpolation", {"instrument.range": [-35, 250]}))
    changes = {"medium.survey": own["medium_survey"], "points.1.nominal": 70, "points.2.nominal": 135}
    for later, point in zip(evaluate(variant("comparison-pt100", changes))["points"], own["points"], strict=False):
        terms = {row["name"]: row["u"] for row in later["budget"]}
        for effect in ("axial", "radial", "stability"):
            assert terms[f"medium.{effect}"] == pytest.approx(point["characterisation"][effect] / math.sqrt(3))


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"points.0.falling": REMOVED}, "points.0.falling", "required"),
        ({"points.0.rising.indication": []}, "points.0.rising.indication", "Too few"),
        ({"points.0.rising.reference": [math.nan]}, "points.0.rising.reference.0", "finite"),
        ({"points.0.falling.indication": [-300]}, "points.0.falling.indication.0", "absolute zero"),
        ({"points.0.falling.reference": [500]}, "points.0.falling.reference", "420"),
        ({"points.0.nominal": 1301}, "points.0.nominal", "1300"),
        ({"points.0.nominal": -101}, "points.0.nominal", "-100"),
        ({"instrument.range": [50, 350]}, "points.0.nominal", "50 to 350"),
        ({"instrument.boring_diameter": 6, "thermometer_diameter": 6.35}, "thermometer_diameter", "wider"),
        ({"instrument.boring_depth": 30, "instrument.zone_length": 40}, "instrument.zone_length", "above the top"),
        ({"characterisation.axail": []}, "characterisation.axail", "unknown"),
        ({"characterisation.axial.0.readings": [1, 2]}, "characterisation.axial.0", "exactly one"),
        ({"characterisation.axial.0": {"at": 400, "readings": [1]}}, "characterisation.axial.0.readings", "Too few"),
        ({"characterisation.axial.0.heights": [0]}, "characterisation.axial.0.heights", "one height"),
        ({"characterisation.axial.0": {"at": 400, "differentials": [1]}}, "characterisation.axial.0.way", "whether"),
        ({"characterisation.loading.0.fixed": [1, 2]}, "characterisation.loading.0.fixed", "for each"),
        ({"characterisation.stability.0.fixed": [1, 2]}, "characterisation.stability.0.fixed", "unknown"),
    ],
)
def test_refusals(changes, key, words):
    assert_refused(variant(ANNEX, changes), key, words)


@pytest.mark.parametrize("seed", range(8))
def test_random_runs_agree_with_gtc(seed):
    rng = random.Random(seed)
    figures = {key: rng.uniform(0, 0.03) for key in ("axial", "radial", "loading", "stability", "conduction")}
    point = {
        way: {key: [rng.gauss(400, 0.05) for _ in range(rng.randint(2, 6))] for key in ("indication", "reference")}
        for way in ("rising", "falling")
    }
    document = block([400], **{key: rows([(400, figure)]) for key, figure in figures.items()})
    [ours] = evaluate(document | {"points": [{"nominal": 400, **point}], "coverage": {}})["points"]

    up, down = (GTC.ta.estimate(one["indication"]) - GTC.ta.estimate(one["reference"]) for one in point.values())
    figures["stability"] /= 2
    half_widths = [*figures.values(), 0.1 / 2, abs(up.x - down.x) / 2]
    error = (up + down) / 2 + GTC.ureal(0, 0.015) + sum(GTC.ureal(0, GTC.tb.uniform(a)) for a in half_widths)
    assert [ours[key] for key in ("error", "u", "dof")] == pytest.approx([error.x, error.u, error.df], rel=1e-7)
    assert (ours["rising_error"], ours["falling_error"]) == pytest.approx((up.x, down.x))
