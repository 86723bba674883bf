import contextlib
import copy
import json
import subprocess
import sys

import pytest

from labcal.cli import main
from labcal.messages import Message, Refused
from labcal.metrology import document_schema, evaluate, examples, methods


def changed(document, key, value):
    document = part = copy.deepcopy(document)
    *steps, last = [int(step) if step.isdigit() else step for step in key.split(".")]
    for step in steps:
        part = part[step]
    part[last] = value
    return document


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("method", "bath", "method: Choose one of: comparison, dry_block"),
        ("method", [], "method: Choose one of"),
        ("format", "labcal-run/2", "format: Choose one of: labcal-run/1."),
        ("reference.drfit", 1, "reference.drfit: This key is unknown."),
        ("reference.drift", "0.05", "reference.drift: This must be a number"),
        ("reference.drift", True, "reference.drift: This must be a number"),
        ("reference.drift", -1, "reference.drift: This cannot be negative."),
        ("reference.drift", float("nan"), "reference.drift: This must be a finite number"),
        ("reference.drift", 10**400, "reference.drift: This must be a"),
        ("readout.drift", 1.7e308, "too large"),
        ("reference.calibration.1.at", -25, "reference.calibration.1.at: The table has two rows at -25."),
        ("reference.calibration.0.k", 0, "reference.calibration.0.k: This must be above 0."),
        ("reference.sensor", {"kind": "prt", "a": 0.00391}, "reference.sensor.range: Give the range"),
        ("reference.sensor", {"kind": "prt", "b": -5.775e-5, "range": [0, 400]}, "does not rise"),
        ("reference.sensor", {"kind": "sprt", "rtp": 25, "a": 0, "range": [-190, 0]}, "reference.sensor.argon"),
        ("reference.sensor", {"kind": "sprt", "rtp": 25, "a": 0, "range": [0, 962]}, "660.323"),
        ("instrument.sensor.kind", "rtd", "instrument.sensor.kind: Choose one of: direct, prt"),
        ("instrument.sensor", {}, "instrument.sensor.kind: This is required."),
        ("instrument.sensor.r0", 0, "instrument.sensor.r0: This must be above 0."),
        ("instrument.sensor", {"kind": "thermocouple"}, "instrument.sensor.type: This is required."),
        ("points", [], "points: Too few entries"),
        (
            "points",
            [{"nominal": 0, "reference": [0], "indication": [100]}] * 201,
            "points: Too many entries: the limit is 200.",
        ),
        ("points.0.nominal", -274, "points.0.nominal: A temperature cannot be below absolute zero"),
        ("points.1.reference.2", -300, "points.1.reference.2: A temperature cannot be below absolute zero"),
        ("points.1.indication.2", -1, "points.1.indication.2: A resistance must be above zero."),
        ("points.1.indication.2", None, "points.1.indication.2: This must be a number"),
        ("ice_point.after", 0.04, "ice_point.after: Give the ice point as a resistance"),
        ("cold_junction", {"u": 0.1}, "cold_junction: Only a thermocouple"),
        ("digits", True, "digits: This must be a whole number"),
        ("digits", 3, "digits: This must be at most 2."),
        ("coverage", {"probability": 95}, "coverage.probability: This must be at most"),
        ("coverage", {"probability": 0.95, "k": 2}, "coverage: Give a coverage probability or a fixed k"),
        ("terms", {"medium.axail": {"divisor": 2}}, "terms.medium.axail: No term has this name."),
        ("terms", {"medium.axial": {}}, "terms.medium.axial.divisor: Give a divisor"),
        ("extra_terms", [{"name": "a", "U": 1}], "extra_terms.0.k: "),
        ("extra_terms", [{"name": "a", "u": 1, "half_width": 1}], "extra_terms.0: Give exactly one"),
        ("extra_terms", [{"name": "a", "u": 1}] * 2, "extra_terms.1.name: Another term"),
        ("conformity", {"tolerance": -1, "rule": "simple"}, "conformity.tolerance: This must be above 0."),
        ("conformity", {"tolerance": {"percnt": 1}, "rule": "simple"}, "conformity.tolerance.percnt: This key"),
        ("cmc", [{"to": 1, "U": 1}], "cmc.0.from: This is required."),
        ("monte_carlo", {"trials": 10**7 + 1}, "monte_carlo.trials: This must be at most 10000000."),
    ],
)
def test_a_refusal_names_the_key_and_the_cause(pt100, key, value, said):
    with pytest.raises(Refused) as caught:
        evaluate(changed(pt100, key, value))
    assert said in str(caught.value)
    assert all(isinstance(problem.text, Message) for problem in caught.value.problems)


def keys(part, prefix=""):
    for key, value in part.items() if isinstance(part, dict) else enumerate(part[:1]):
        yield f"{prefix}{key}"
        if isinstance(value, dict | list):
            yield from keys(value, f"{prefix}{key}.")


@pytest.mark.parametrize(("name", "fit"), [("comparison-pt100", "cvd"), ("comparison-thermocouple", "deviation")])
def test_any_value_anywhere_gives_a_result_or_a_refusal(name, fit):
    document = examples.load(name) | {"fit": fit, "conformity": {"tolerance": 0.5, "rule": "non_binary"}}
    document["cmc"] = [{"from": 0, "to": 60, "U": 0.1}]
    for key in keys(document):
        for value in (None, "", [], {}, 0, 5e-324, 1e-170, 1e170, -1.7e308, 1.7e308):
            with contextlib.suppress(Refused):
                assert json.dumps(evaluate(changed(document, key, value)), allow_nan=False)


def test_the_document_is_left_as_it_was(pt100):
    pt100["reference"]["calibration"].reverse()
    before = copy.deepcopy(pt100)
    assert evaluate(pt100) == evaluate(examples.load("comparison-pt100"))
    assert pt100 == before


def test_the_schema_describes_every_method():
    schema = json.loads(json.dumps(document_schema(), allow_nan=False))
    documents = [schema["$defs"][choice["$ref"].split("/")[-1]] for choice in schema["oneOf"]]
    assert tuple(document["properties"]["method"]["const"] for document in documents) == methods.NAMES
    assert schema["$defs"]["CalibrationRow"]["properties"]["U"]["minimum"] == 0


def test_importing_is_light():
    script = "import sys, labcal.metrology; print([m for m in ('numpy', 'pydantic', 'django') if m in sys.modules])"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_command_reads_documents_as_editors_save_them(pt100, tmp_path, capsys, encoding):
    (tmp_path / "run.json").write_text(json.dumps(pt100), encoding=encoding)
    assert main(["evaluate", str(tmp_path / "run.json"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == evaluate(pt100)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (None, "cannot be read"),
        (b"", "line 1"),
        (b"[]", "object with keys"),
        (b'{"digits": 1, "digits": 2}', "digits appears twice"),
        (b'{"unit": "\xb0C"}', "UTF-8"),
        (b"[" * 100_000, "nested too deeply"),
        (b"9" * 5000, "too many digits"),
    ],
    ids=range(7),
)
def test_the_command_refuses_a_broken_file(tmp_path, capsys, content, said):
    if content is not None:
        (tmp_path / "run.json").write_bytes(content)
    assert main(["evaluate", str(tmp_path / "run.json")]) == 2
    assert said in capsys.readouterr().err


def test_the_command_prints_results_budgets_and_the_fit(pt100, tmp_path, capsys):
    pt100 |= {"fit": "cvd", "monte_carlo": {"trials": 1000}, "extra_terms": [{"name": "Leads\x1b[2J", "u": 0}]}
    (tmp_path / "run.json").write_text(json.dumps(pt100))
    assert main(["evaluate", str(tmp_path / "run.json")]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    for part in (
        "50 49.90 118.99 48.94 -0.95 0.61 2.00",
        "Medium: stability",
        "R0 = 99.78",
        "Monte Carlo",
        "Leads [2J",
    ):
        assert part in printed
