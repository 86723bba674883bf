import math
import random

import GTC
import numpy as np
import pytest

from labcal.messages import Refused
from labcal.metrology.equation import MAX_DEPTH, Equation, is_name
from labcal.metrology.equation_functions import FUNCTIONS


def linearised(text, **values):
    return Equation(text, values).linearise(values, values)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3", 7),
        ("8 / 4 / 2", 1),
        ("8 - 4 - 2", 2),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1 * 4", 2),
        ("--x", 3),
        ("x² + x⁻¹ × 3", 10),
        ("[x − 1] · (x + 1) ÷ 2", 4),
        ("1.5e1 + .5 + 2. + 1E−1", 17.6),
        ("y = x\n\t+\u00a01", 4),
        ("SQRT(x + 1)", 2),
        ("cos(pi) + cos(π) + ln(e)", -1),
        ("max(x, 2) - min(x, 2) + abs(-x)", 4),
        ("(-x)^2", 9),
        ("+".join(["x"] * 1000), 3000),
        ("(" * MAX_DEPTH + "x" + ")" * MAX_DEPTH, 3),
    ],
    ids=lambda value: str(value)[:30],
)
def test_arithmetic_follows_the_usual_rules(text, value):
    assert linearised(text, x=3)[0] == pytest.approx(value)
    assert Equation(text, ["x"])({"x": np.full(2, 3.0)}) == pytest.approx(value)


def test_names_may_be_any_letters_and_shadow_constants_and_functions():
    values = {"Δθ": 1, "T₁": 2, "µ": 4, "lambda": 8, "e": 16, "min": 32, "pressão": 64}
    value, slopes = linearised("Δθ + T1 + μ + lambda + e + min + min(1, 2) + pressa\u0303o", **values)
    assert (value, slopes) == (128, dict.fromkeys(values, 1))
    assert all(map(is_name, values))
    assert not any(map(is_name, ["", "2x", "a b", "a.b", "x²", "x\n"]))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (" ", "is empty"),
        ("x.__class__", "“.” is not allowed at character 2"),
        ("__import__('os')", "“__import__” at character 1 .* not a function"),
        ("x + y", "“y” at character 5 .* not one of the inputs"),
        ("2x", "operator.* is missing.* 2"),
        ("x(x + 1)", "operator.* is missing.* 2"),
        ("1,5 * x", "comma at character 2"),
        ("x +", "ends where"),
        ("2 * (x", "bracket at character 5"),
        ("(x]", "“]” is not allowed at character 3"),
        ("x // 2", "“/” is not allowed at character 4"),
        ("x\u200b", r"U\+200B"),
        ("x = x + 1", "both"),
        ("sqrt(1, 5)", "2 instead of 1"),
        ("1 / (x - 3)", "divides by zero at character 3"),
        ("1 / (1 / (x - 3))", "divides by zero at character 8"),
        ("0^-x", "divides by zero at character 2"),
        ("9**9**9", "too large .* character 2"),
        ("1 / exp(1000 * x)", "too large .* character 5"),
        ("1e999", "too large .* character 1"),
        ("1 + sqrt(-x)", "“sqrt” at character 5 .* not defined for -3"),
        ("ln(x - 3)", "not defined for 0"),
        ("(-x)^0.5", "not defined for -3; 0.5"),
        ("sqrt(x - 3)", "x has no sensitivity"),
        ("abs(x - 3)", "x has no sensitivity"),
        ("max(x, 3)", "x has no sensitivity"),
        ("(" * 900 + "x" + ")" * 900, "more than 50 levels deep"),
        ("-" * 1900 + "x", "more than 50 levels deep"),
        ("x^" * 900 + "x", "more than 50 levels deep"),
        ("x" + " " * 2000, "at most 2000"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals_name_the_cause_and_the_place(text, said):
    with pytest.raises(Refused, match=said):
        linearised(text, x=3)


def test_an_exact_input_needs_no_slope():
    assert Equation("sqrt(a) + b", "ab").linearise({"a": 0, "b": 1}, ["b"]) == (1, {"b": 1})


def test_readings_that_could_be_meant_otherwise_are_warned_of():
    assert [text[:12] for text in Equation("log(e) + log(2)", []).warnings] == ["log is taken", "No input is "]
    assert Equation("ln(e)", ["e"]).warnings == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_slope_matches_a_central_difference(name):
    values = dict(zip("xy"[: FUNCTIONS[name].arity], [1.7 if "cosh" in name else 0.3, 0.8], strict=False))
    equation = Equation(f"{name}({', '.join(values)})", values)
    for input_name, slope in equation.linearise(values, values)[1].items():
        above, below = (equation(values | {input_name: values[input_name] + step}) for step in (1e-6, -1e-6))
        assert slope == pytest.approx((above - below) / 2e-6, rel=1e-7)


def test_random_equations_agree_with_gtc():
    rng = random.Random(3)
    inputs = {name: GTC.ureal(rng.uniform(0.5, 2), 1) for name in "abc"}

    def grow(depth):
        if not depth:
            return rng.choice(list(inputs.items()))
        (left, x), (right, y) = grow(depth - 1), grow(rng.randrange(depth))
        return rng.choice(
            [
                (f"({left} + {right})", x + y),
                (f"({left} - 2 * {right})", x - 2 * y),
                (f"{left} * {right}", x * y),
                (f"{left} / (2 + sin({right}))", x / (2 + GTC.sin(y))),
                (f"(2 + cos({left})) ^ atan({right})", (2 + GTC.cos(x)) ** GTC.atan(y)),
                (f"ln(1 + ({left})**2)", GTC.log(1 + x * x)),
            ]
        )

    for _ in range(100):
        text, oracle = grow(4)
        value, slopes = linearised(text, **{name: x.x for name, x in inputs.items()})
        assert math.isclose(value, oracle.x, rel_tol=1e-9, abs_tol=1e-12)
        assert slopes == pytest.approx({name: GTC.rp.sensitivity(oracle, x) for name, x in inputs.items()})
