import math
import random

import GTC
import pytest

from labcal.metrology import evaluate
from tests.metrology.variants import assert_refused, variant, warned

TRIALS = {"trials": 100_000, "seed": 1}


def budget(equation, inputs, **keys):
    return {"format": "labcal-run/1", "method": "model", "equation": equation, "inputs": inputs, **keys}


def sensitivities(result):
    return {row["name"]: row["sensitivity"] for row in result["points"][0]["budget"]}


def test_the_end_gauges_sensitivities_are_exact_and_its_second_order_shows_in_monte_carlo():
    result = evaluate(variant("model-gum-h1", {"monte_carlo": TRIALS}))
    length = 50000623
    expected = {"l_s": 1, "d": 1, "alpha_s": 0, "theta": 0, "d_alpha": 0.1 * length, "d_theta": -1.15e-5 * length}
    assert sensitivities(result) == pytest.approx(expected, rel=1e-14)
    assert warned(result, "no first-order sensitivity to: alpha_s, theta")
    # JCGM 100, H.1.7: the second-order terms raise u from 32 to 34 nm. Drawn as t, l_s and d each add 2u²/(ν − 2).
    variance = 34**2 + 2 * 25**2 / (18 - 2) + 2 * 9.7**2 / (25.6 - 2)
    assert result["points"][0]["monte_carlo"]["u"] == pytest.approx(variance**0.5, abs=0.5)


def test_sensitivities_hold_at_any_scale():
    inputs = {"a": {"value": 1e15, "u": 1e-3}, "b": {"u": 1e-12}, "c": {"value": 1e-20, "u": 1e-22}}
    found = sensitivities(evaluate(budget("a + sin(1e9 * b) + ln(c)", inputs)))
    assert found == pytest.approx({"a": 1, "b": 1e9, "c": 1e20}, rel=1e-14)


@pytest.mark.parametrize("seed", range(8))
def test_groups_correlations_and_lone_inputs_together_agree_with_gtc(seed):
    rng = random.Random(seed)
    counts = {"a": 5, "b": 5, "c": 7, "d": 7, "f": 3}
    readings = {name: [rng.gauss(2, 0.1) for _ in range(count)] for name, count in counts.items()}
    r = rng.uniform(-1, 1)
    inputs = {name: {"readings": series} for name, series in readings.items()}
    inputs |= {"x": {"value": 1, "U": 0.1, "k": 2}, "y": {"value": 3, "half_width": 0.1, "distribution": "arcsine"}}
    keys = {"simultaneous": [["a", "b"], ["d", "c"]], "correlations": [["y", "x", r]]}
    [ours] = evaluate(budget("a * b / c + d^x - sqrt(f * y)", inputs, **keys))["points"]

    a, b = GTC.ta.multi_estimate_real([readings["a"], readings["b"]])
    c, d = GTC.ta.multi_estimate_real([readings["c"], readings["d"]])
    x, y = GTC.ureal(1, 0.05, independent=False), GTC.ureal(3, GTC.tb.arcsine(0.1), independent=False)
    GTC.set_correlation(r, x, y)
    oracle = a * b / c + d**x - GTC.sqrt(GTC.ta.estimate(readings["f"]) * y)
    assert [ours[key] for key in ("value", "u", "dof")] == pytest.approx([oracle.x, oracle.u, oracle.df])


def test_simultaneous_readings_give_the_guides_correlations_and_a_t_interval():
    result = evaluate(variant("model-gum-h2", {"monte_carlo": TRIALS}))
    assert [r for *_, r in result["correlations"]] == pytest.approx([-0.36, 0.86, -0.65], abs=0.005)
    [point] = result["points"]
    assert (point["monte_carlo"]["high"] - point["monte_carlo"]["low"]) / 2 == pytest.approx(point["U"], rel=0.02)


def test_a_simultaneous_input_with_no_scatter():
    inputs = {"a": {"readings": [1, 2, 3]}, "b": {"readings": [0.1, 0.1, 0.1]}}
    [point] = evaluate(budget("a + b", inputs, simultaneous=[["a", "b"]], monte_carlo=TRIALS))["points"]
    assert (point["u"], point["dof"]) == pytest.approx((1 / math.sqrt(3), 2))


@pytest.mark.parametrize(("r", "u"), [(1, 0.1), (-1, 0.7), (0, 0.5)])
def test_correlations_reach_both_propagations(r, u):
    inputs = {"a": {"u": 0.3}, "b": {"u": 0.4}}
    [point] = evaluate(budget("a - b", inputs, correlations=[["a", "b", r]], monte_carlo=TRIALS))["points"]
    assert (point["u"], point["monte_carlo"]["u"]) == (pytest.approx(u), pytest.approx(u, rel=0.01))


def test_inputs_without_a_term():
    inputs = {
        "x": {"value": -3, "u": 0.1, "unit": "mm", "description": "Length"},
        "n": {"value": 2, "u": 0},
        "plain": {"value": 1},
        "once": {"readings": [4]},
        "spare": {"readings": [1, 2]},
    }
    result = evaluate(budget("A = x^n + plain + once", inputs, monte_carlo=TRIALS))
    [point] = result["points"]
    assert (result["measurand"], point["value"], sensitivities(result)) == ("A", 14, {"x": -6})
    assert point["monte_carlo"]["u"] == pytest.approx(0.6, rel=0.01)
    assert [warning.split(" has no unc")[0] for warning in result["warnings"][:3]] == [
        "plain",
        "once",
        "The equation does not use the input spare.",
    ]


def test_own_divisors_and_extra_terms():
    keys = {"terms": {"x": {"divisor": 2}}, "extra_terms": [{"name": "Drift", "u": 0.2, "sensitivity": 2}]}
    assert evaluate(budget("x", {"x": {"half_width": 0.6}}, **keys))["points"][0]["u"] == pytest.approx(0.5)


def test_two_hundred_inputs_are_the_limit():
    inputs = {f"x{index}": {"value": 1, "u": 1} for index in range(200)}
    assert evaluate(budget("+".join(inputs), inputs))["points"][0]["u"] == pytest.approx(math.sqrt(200))
    assert_refused(budget("x0", inputs | {"y": {"u": 1}}), "inputs", "200")


INPUTS = {
    "a": {"value": 1, "u": 0.1},
    "b": {"value": 1, "u": 0.1},
    "c": {"value": 1, "u": 0.1, "dof": 9},
    "p": {"readings": [1, 2, 3]},
    "q": {"readings": [1, 2, 4]},
    "s": {"readings": [1, 2]},
}


@pytest.mark.parametrize(
    ("keys", "key", "words"),
    [
        ({"equation": "1 / (a - b)"}, "equation", "divides by zero at character 3"),
        ({"equation": "a + 9**9**9"}, "equation", "too large"),
        ({"equation": "a + z"}, "equation", "“z” at character 5"),
        ({"equation": "a" + " " * 2000}, "equation", "2000"),
        ({"equation": "sqrt(a - 0.99)", "monte_carlo": TRIALS}, "monte_carlo", "is undefined"),
        ({"inputs": {"a b": {"u": 1}}}, "inputs.a b", "letters"),
        ({"inputs": {"µ": {"u": 1}, "μ": {"u": 1}}}, "inputs.μ", "another spelling"),
        ({"inputs": {"a": {"readings": [1, 2], "u": 1}}}, "inputs.a.u", "unknown"),
        ({"inputs": {"a": {"value": math.inf, "u": 1}}}, "inputs.a.value", "finite"),
        ({"inputs": {"a": {"value": 1, "dof": 3}}}, "inputs.a", "exactly one"),
        ({"inputs": {"a": 1}}, "inputs.a", "object"),
        ({"correlations": [["a", "b", 1.1]]}, "correlations.0.2", "at most 1"),
        ({"correlations": [["a", "z", 0.5]]}, "correlations.0.1", "not one of the inputs"),
        ({"correlations": [["a", "a", 0.5]]}, "correlations.0", "different"),
        ({"correlations": [["a", "b", 0.5], ["b", "a", 0.5]]}, "correlations.1", "twice"),
        ({"correlations": [["a", "c", 0.5]]}, "correlations.0", "finite degrees of freedom"),
        ({"correlations": [["p", "q", 0.5]]}, "correlations.0", "finite degrees of freedom"),
        ({"correlations": [["p", "q", 0]], "simultaneous": [["p", "q"]]}, "correlations.0", "from their readings"),
        ({"simultaneous": [["p", "a"]]}, "simultaneous.0.1", "two readings"),
        ({"simultaneous": [["p", "s"]]}, "simultaneous.0.1", "p has 3 and s has 2"),
        ({"simultaneous": [["p", "q"], ["q", "p"]]}, "simultaneous.1.0", "more than once"),
    ],
)
def test_refusals(keys, key, words):
    assert_refused(budget("a + b", INPUTS) | keys, key, words)
