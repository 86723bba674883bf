"""Seeded damage to run documents and equations: each is refused or gives a result that JSON can hold."""

import copy
import json
import random

import pytest

from labcal.messages import Refused
from labcal.metrology import evaluate, examples
from tests.metrology.variants import variant

NUMBERS = [0, -0.0, 1, -1, 2, 0.5, 1e-9, 5e-324, 1e-310, 1e-160, 1e9, 1e160, 1.7e308, -1.7e308, -273.15, 10**400]
OTHERS = [None, True, "", "1", "\0", "\ud800", [], {}, [[]], [1], {"u": 1}, float("nan"), float("inf")]
ADDITIONS = {
    "monte_carlo": {"trials": 200, "seed": 1, "report": True},
    "conformity": {"tolerance": {"constant": 0.5, "percent": 1}, "rule": "non_binary", "guard": 1},
    "extra_terms": [{"name": "Other", "value": 0.1, "U": 0.1, "k": 2, "dof": 3, "sensitivity": 2}],
    "terms": {"reference.calibration": {"divisor": 2}},
}
WORDS = [*"ab+-*/^(),.0e_[ \n\0²π", "**", "1e308", "1e-320", "9^9^9", "sqrt(", "log(", "exp(", "atan2(", "abs(", "pi"]


def places(node):
    for key, value in node.items() if isinstance(node, dict) else enumerate(node[:3]):
        yield node, key
        if isinstance(value, dict | list):
            yield from places(value)


def damaged(original, rng):
    document = copy.deepcopy(original)
    if "monte_carlo" in document:
        document["monte_carlo"]["trials"] = 200
    for key in ADDITIONS if "reference" in document else ["monte_carlo"] * ("equation" in document):
        if rng.random() < 0.25:
            document[key] = copy.deepcopy(ADDITIONS[key])
    for _ in range(rng.choice([1, 1, 2, 3])):
        holder, key = rng.choice(list(places(document)))
        if type(holder[key]) in (int, float) and rng.random() < 0.9:
            holder[key] = rng.choice(NUMBERS)
        elif rng.random() < 0.5:
            del holder[key]
        else:
            holder[key] = copy.deepcopy(rng.choice(OTHERS))
    return document


def is_accepted(document):
    try:
        json.dumps(evaluate(document, files=examples.file), allow_nan=False)
    except Refused:
        return False
    except Exception as fault:
        fault.add_note(ascii(document))
        raise
    return True


@pytest.mark.parametrize("name", [name for name in examples.names() if "checks" in examples.expected(name)])
def test_a_damaged_example_is_refused_or_evaluated(name):
    rng, original = random.Random(name), examples.load(name)
    assert {is_accepted(damaged(original, rng)) for _ in range(40)} == {True, False}


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("comparison-pt100", {"reference.calibration.0.k": 5e-324}, "too large or too small"),
        ("array-bad-pixels", {"reference.drift": 1.7e308}, "too large or too small"),
        ("survey-cavity", {"log": "\0"}, "was not sent with the document"),
    ],
)
def test_damage_that_longer_searches_found(name, changes, words):
    with pytest.raises(Refused, match=words):
        evaluate(variant(name, changes), files=examples.file)


def test_a_damaged_equation_is_refused_or_evaluated():
    rng, outcomes = random.Random(1), set()
    for _ in range(600):
        equation = rng.choice(["a * b", "sqrt(a^2 + b^2) / (a - 1)", "exp(-a / b) + log(b)", "a ** b ** 2"])
        for _ in range(rng.randint(1, 2)):
            at = rng.randint(0, len(equation))
            equation = equation[:at] + rng.choice(WORDS) + equation[at + rng.randint(0, 1) :]
        inputs = {"a": {"value": rng.choice([0, 2, -2, 1e200]), "u": 0.1}, "b": {"readings": [2, 3, 4]}}
        outcomes.add(is_accepted({"format": "labcal-run/1", "method": "model", "equation": equation, "inputs": inputs}))
    assert outcomes == {True, False}
