import math

import numpy as np
import pytest
from scipy import stats

from labcal.messages import Refused, message
from labcal.metrology import evaluate, examples
from labcal.metrology.gum.monte_carlo import simulate
from labcal.metrology.gum.sampling import Sampler
from labcal.metrology.gum.terms import Term

SHAPES = {
    "normal": stats.norm(),
    "rectangular": stats.uniform(-math.sqrt(3), math.sqrt(12)),
    "triangular": stats.triang(0.5, -math.sqrt(6), math.sqrt(24)),
    "arcsine": stats.arcsine(-math.sqrt(2), math.sqrt(8)),
    "t": stats.t(5),
}


def term(name, distribution="normal", u=1.0, **options):
    return Term(name, message("Cold junction"), u, "", distribution, **options)


def trials(model, *terms, **options):
    return simulate(model, terms, **{"probability": 0.95, "trials": 300_000, "seed": [1]} | options)


def draw(terms, correlations=None):
    return [values for _, values in Sampler(terms, correlations).draw(np.random.default_rng(1), 100_001)]


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_is_scaled_to_its_u(shape):
    [values] = draw([term("x", shape, 0.5, **({} if shape == "normal" else {"dof": 5}))])
    assert stats.kstest(values / 0.5, SHAPES[shape].cdf).statistic < 0.006


@pytest.mark.parametrize("shape", ["normal", "rectangular", "triangular", "arcsine"])
def test_correlated_terms_keep_their_shapes_and_their_correlation(shape):
    first, second = draw([term("x", "rectangular"), term("y", shape)], {("x", "y"): -0.6})
    assert np.corrcoef(first, second)[0, 1] == pytest.approx(-0.6, abs=0.007)
    assert stats.kstest(second, SHAPES[shape].cdf).statistic < 0.006


def test_full_correlation_cancels():
    assert trials(lambda x: x["a"] - x["b"], term("a"), term("b"), correlations={("a", "b"): 1}).u < 1e-6


def test_readings_taken_together_are_a_multivariate_t():
    terms = [term(name, "t", dof=4, group="g") for name in "ab"]
    found = trials(lambda x: x["a"] + x["b"], *terms, correlations={("a", "b"): 0.5})
    assert found.high == pytest.approx(math.sqrt(3) * stats.t.ppf(0.975, 4), rel=0.01)


def test_four_rectangular_terms_as_in_jcgm_101_section_9_2_3():
    found = trials(
        lambda x: x.total(*"ab"), *(term(n, "rectangular", sensitivity=1 if n in "cd" else None) for n in "abcd")
    )
    # The sum's distribution has a quartic tail, whose 97.5 % point is 2√3·(2 − 0.6^¼).
    end = 2 * math.sqrt(3) * (2 - 0.6**0.25)
    assert (found.low, found.high, found.u) == pytest.approx((-end, end, 2), abs=0.035)  # four standard errors
    assert sum(found.counts) == 300_000


def test_a_square_is_not_linearised():
    found = trials(lambda x: x["a"] ** 2, term("a"))
    assert (found.mean, found.u, found.high) == pytest.approx((1, math.sqrt(2), stats.chi2.ppf(0.975, 1)), rel=0.01)


def test_one_seed_gives_one_result_whatever_the_threads():
    def result(**options):
        return trials(lambda x: x["a"] * x["b"], term("a", value=3), term("b", "t", dof=4), **options)

    assert result(threads=1) == result(threads=3) != result(seed=[2])


@pytest.mark.parametrize(
    ("dof", "u", "undefined"), [(1, 1, (True, True)), (2, 1, (False, True)), (2, 0, (False, False))]
)
def test_few_readings_have_no_variance(dof, u, undefined):
    found = trials(lambda x: x["a"] + x["b"], term("a", "t", u, dof=dof), term("b"), trials=1000)
    assert (found.mean is None, found.u is None) == undefined


def test_a_model_that_is_often_undefined_is_refused():
    with pytest.raises(Refused, match="is undefined"):
        trials(lambda x: np.sqrt(x["a"]), term("a", value=1))
    assert 0 < trials(lambda x: np.sqrt(x["a"]), term("a", value=3.5)).undefined < 150


def test_a_normal_budget_agrees_and_reports_progress(run):
    heard = []
    document = run((20, 20.1), (30, 30.1), monte_carlo={"trials": 400_000})
    [check, _] = [point["monte_carlo"] for point in evaluate(document, progress=heard.append)["points"]]
    assert check["agrees"] is True
    assert (check["first_order"]["high"], check["tolerance"]) == pytest.approx((0.12, 0.0005), abs=1e-6)
    assert heard == sorted(heard)
    assert (len(heard) > 10, heard[-1]) == (True, 1)


def test_the_interval_is_reported_only_on_request(run):
    document = run((20, 20.1), extra_terms=[{"name": "Gradient", "half_width": 1}], monte_carlo={"trials": 400_000})
    [point] = evaluate(document)["points"]
    assert (point["reported"]["U"], point["monte_carlo"]["agrees"]) == ("1.2", False)
    document["monte_carlo"]["report"] = True
    [point] = evaluate(document)["points"]
    assert point["U"] == pytest.approx(0.9545, abs=0.003)
    assert point["k"] == pytest.approx(0.9545 * math.sqrt(3), abs=0.006)


def test_a_replaced_divisor_keeps_the_shape(run):
    extra = [{"name": "Gradient", "half_width": 1}]
    document = run((20, 20), extra_terms=extra, terms={"Gradient": {"divisor": 1}}, monte_carlo={"trials": 200_000})
    assert evaluate(document)["points"][0]["monte_carlo"]["high"] == pytest.approx(0.9545 * math.sqrt(3), abs=0.01)


@pytest.mark.parametrize(("dof", "u"), [(2, None), (8, pytest.approx(0.1 * (8 / 6) ** 0.5, rel=0.02))])
def test_a_certificates_degrees_of_freedom_widen_the_interval(dof, u):
    # JCGM 101, 6.4.9.7. A normal draw would end at 0.196 whatever the degrees of freedom.
    document = examples.load("model-same-input-twice") | {
        "equation": "x",
        "inputs": {"x": {"value": 0, "U": 0.3, "k": 3, "dof": dof}},
        "coverage": {"probability": 0.95},
        "monte_carlo": {"trials": 2e5, "seed": 1},
    }
    found = evaluate(document)["points"][0]["monte_carlo"]
    assert (found["low"], found["high"]) == pytest.approx(stats.t.interval(0.95, dof, scale=0.1), rel=0.02)
    assert (found["u"], found["trials"]) == (u, 200_000)
