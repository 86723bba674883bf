"""What keeps a wrong or understated figure out of a result. All readings are simulated."""

import math

import pytest

from labcal.metrology import evaluate, examples
from labcal.metrology.corrections import CORRECTIONS
from labcal.metrology.sensors import standard_emf
from labcal.verification.corrections import evaluate_as_then

PT100 = {"kind": "prt", "r0": 100}
TYPE_K = {"kind": "thermocouple", "type": "K"}
OF_THE_RELEASE = {}


def pt100(t):
    return 100 * (1 + 3.9083e-3 * t - 5.775e-7 * t**2 + (-4.183e-12 * (t - 100) * t**3 if t < 0 else 0))


def notices(document, code):
    result = evaluate(document)
    return [text for text, notice in zip(result["warnings"], result["notices"], strict=True) if notice["code"] == code]


@pytest.mark.parametrize("name", examples.names())
def test_every_notice_has_a_code(name):
    if "refused" not in examples.expected(name):
        assert all(notice["code"] for notice in evaluate(examples.load(name), files=examples.file)["notices"])


@pytest.mark.parametrize(("error", "is_gross"), [(11.9, False), (12.1, True), (-12.1, True)])
def test_an_error_is_gross_beyond_10_degrees_plus_2_percent(run, error, is_gross):
    assert len(notices(run((-100, -100 + error)), "gross_error")) == is_gross


@pytest.mark.parametrize(
    ("sensor", "true", "read", "cause"),
    [
        (None, 100, 212.3, "°F"),
        (None, 100, 373.2, "fit K"),
        (None, 100, -54, "leads swapped"),
        # NIST's tables: type K has 4.096 mV at 100 °C, and type J 27.393 mV at 500 °C.
        (TYPE_K, 100, -4.096, "leads swapped"),
        (TYPE_K, 500, 27.393, "type J"),
        (TYPE_K, 100, 0.004096, "µV or V"),
        (PT100, 50, 2 * pt100(50), "R0 = 200"),
    ],
)
def test_a_gross_error_names_its_likely_cause(run, sensor, true, read, cause):
    (text,) = notices(run((true, read), sensor=sensor), "gross_error")
    assert cause in text


def test_no_cause_is_named_where_none_fits(run):
    (text,) = notices(run((100, 150)), "gross_error")
    assert "would fit" not in text


def test_a_signal_outside_the_sensors_range_names_its_likely_cause(run, refusal):
    assert "R0 = 1000" in refusal(run((50, 10 * pt100(50)), sensor=PT100))
    assert "leads swapped" in refusal(run((800, -float(standard_emf("K").standard(800))), sensor=TYPE_K))


@pytest.mark.parametrize("name", ["infrared-cavity", "dry-block-annex-a"])
def test_other_methods_notice_a_gross_error_too(name):
    document = examples.load(name)
    assert notices(document, "gross_error") == []
    point = document["points"][0]
    for series in [point[key] for key in ("rising", "falling") if key in point] or [point]:
        series["indication"] = [1.8 * shown + 32 for shown in series["indication"]]
    assert len(notices(document, "gross_error")) == 1


@pytest.mark.parametrize(("true", "count"), [(-5.9, 0), (-6.1, 1), (421.1, 1)])
def test_own_coefficients_are_extrapolated_past_one_degree(run, true, count):
    own = PT100 | {"c": -4.18e-12, "range": [-5, 420]}
    assert len(notices(run((true, pt100(true)), sensor=own), "extrapolated")) == count
    assert notices(run((true, pt100(true)), sensor=PT100 | {"range": [-5, 420]}), "extrapolated") == []


def sprt_at_mercury(run, **sensor):
    # Wr at the mercury point, from the ITS-90's table 1.
    return run((-38.8344, 25 * 0.84414211), sensor={"kind": "sprt", "rtp": 25, "a": 0} | sensor)


def test_an_sprts_upper_sub_range_says_nothing_below_zero(run, refusal):
    assert "argon" in refusal(sprt_at_mercury(run, range=[-40, 32]))
    for sensor in ({"range": [-40, 31.7]}, {"range": [-40, 420], "argon": {"a": 0, "b": 0}}):
        assert evaluate(sprt_at_mercury(run, **sensor))["points"][0]["error"] == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("ice", [{}, {"ice_point": {"before": 100, "after": 100}}])
@pytest.mark.parametrize(("coldest", "c"), [(-15, -4.183e-12), (-14, -4.183e-12), (-1, 0)])
def test_c_is_fitted_kept_or_nil_by_the_coldest_set_point(run, coldest, c, ice):
    fit = evaluate(run(*((t, pt100(t)) for t in (coldest, 50, 100, 200, 300)), sensor=PT100, fit="cvd", **ice))["fit"]
    assert fit["c"] == pytest.approx(c, rel=1e-6, abs=0)
    assert (fit["r0"], fit["a"]) == pytest.approx((100, 3.9083e-3), rel=1e-6)
    assert fit["coefficients"][3].get("kept", False) == (coldest == -14)
    assert fit["dof"] == 5 + bool(ice) - (4 if coldest == -15 else 3)


@pytest.mark.parametrize(
    ("nominal", "true", "verdict"), [(150, 151.9, "fail"), (150, 152.1, None), (151, 150.5, None), (0, -0.003, "fail")]
)
def test_a_point_keeps_its_verdict_near_the_end_of_a_class(run, nominal, true, verdict):
    sensor = PT100 | {"construction": "film"}
    document = run((true, pt100(true + 1)), sensor=sensor, conformity={"class": "AA", "rule": "simple"})
    document["points"][0]["nominal"] = nominal
    assert evaluate(document)["points"][0]["verdict"] == verdict


@pytest.mark.parametrize("own", [{"r0": 100.3}, {"a": 3.91e-3}])
def test_a_class_is_not_judged_against_a_sensors_own_curve(run, refusal, own):
    document = run((50, pt100(50)), sensor=PT100 | own, conformity={"class": "B", "rule": "simple"})
    assert refusal(document).startswith("conformity.class")
    assert evaluate(document | {"conformity": {"tolerance": 1, "rule": "simple"}})["points"][0]["verdict"] == "pass"


@pytest.mark.parametrize(
    ("letter", "true", "tolerance"),
    [("K", -196, 2.94), ("E", -100, 2.5), ("T", -80, 1.2), ("T", 0, 1), ("N", 50, None), ("B", 700, 4), ("B", 1200, 6)],
)
def test_class_3(run, letter, true, tolerance):
    conformity = {"class": 3, "thermocouple": letter, "rule": "simple"}
    assert evaluate(run((true, true), conformity=conformity))["points"][0]["tolerance"] == pytest.approx(tolerance)


def test_a_type_without_class_3_is_refused(run, refusal):
    assert "no class 3" in refusal(run((0, 0), conformity={"class": 3, "thermocouple": "J", "rule": "simple"}))


def with_a_term_at_each_point(run, **term):
    document = run(*((t, pt100(t)) for t in (0, 100, 200)), sensor=PT100, fit="cvd", table_step=50, coverage={"k": 2})
    for point in document["points"]:
        point["extra_terms"] = [{"name": "Gain", "u": 0.1} | term]
    return document


@pytest.mark.parametrize(("term", "is_shared"), [({}, True), ({"dof": 9}, False), ({"independent": True}, False)])
def test_a_term_of_one_name_is_one_error_in_a_fit(run, term, is_shared):
    """Lagrange's weights at 50 °C are 3/8, 3/4 and −1/8. The slopes differ by a few per cent."""
    independent = 0.1 * math.hypot(3 / 8, 3 / 4, 1 / 8)
    row = evaluate(with_a_term_at_each_point(run, **term))["fit"]["table"][1]
    assert row["u"] == pytest.approx(math.hypot(0.1 if is_shared else independent, 0.01), rel=0.02)


def two_references_on_one_readout(run, standard):
    readout = standard(50, 300, U=0) | {"specification": {"percent": 0.1}}
    thermometer = standard(-50, 200, U=0) | {"sensor": PT100, "readout": readout}
    document = run((0, 0), reference=thermometer, second_reference=thermometer)
    document["points"][0] |= {"reference": [100], "second_reference": [100]}
    return document


def test_a_readouts_specification_does_not_average_down_over_two_references(run, standard):
    (point,) = evaluate(two_references_on_one_readout(run, standard))["points"]
    assert point["u"] == pytest.approx(0.1 / math.sqrt(3) / 0.39083, rel=1e-5)


def test_an_empty_specification_is_refused(run, standard, refusal):
    assert refusal(run((0, 0), reference=standard(0, 9) | {"specification": {}})).startswith("reference.specification")


def faulty_documents(run, standard):
    named = {
        "shared_point_terms": "guard-shared-term",
        "ice_point_correction": "guard-correction-and-ice-point",
        "c_near_zero": "guard-fit-near-zero",
        "class_range_end": "guard-class-at-range-end",
        "class_own_curve": "guard-class-own-coefficients",
    }
    return {code: examples.load(name) for code, name in named.items()} | {
        "shared_readout": two_references_on_one_readout(run, standard),
        "sprt_below_zero": sprt_at_mercury(run, range=[-40, 420]),
        "array_knots": examples.load("array-8x8") | {"conformity": {"tolerance": 0.01, "rule": "simple"}},
    }


@pytest.mark.parametrize("code", CORRECTIONS)
def test_each_correction_is_found_in_a_result_that_lacks_it(run, standard, code):
    document = faulty_documents(run, standard)[code]
    assert [one.correction.code for one in evaluate_as_then(document, OF_THE_RELEASE, examples.file).effects] == [code]
    assert CORRECTIONS[code].may_affect(document)


def test_a_result_of_this_version_lacks_no_correction():
    document = examples.load("guard-shared-term")
    result = evaluate(document)
    again = evaluate_as_then(document, result)
    assert (again.as_then, again.effects) == (result, [])
