"""A table's `fault`, against GTC. All readings are simulated."""

import math

import numpy as np
import pytest
from GTC import set_correlation, ureal

from labcal.metrology import evaluate, examples

ROOT_3 = math.sqrt(3)
NOMINALS = (0, 50, 100, 150)


def ohms(t):
    return 100 * (1 + 3.9083e-3 * t - 5.775e-7 * t * t)


def slope(t):
    return 100 * (3.9083e-3 - 2 * 5.775e-7 * t)


def table(faults=(None, None), at=(-10, 190), expanded=0.0):
    rows = zip(at, faults, strict=True)
    return {"calibration": [{"at": x, "error": 0, "U": expanded, "k": 2, "fault": fault} for x, fault in rows]}


def run(read=float, shown=float, **keys):
    points = [{"nominal": t, "reference": [read(t)], "indication": [shown(t)]} for t in NOMINALS]
    for point in points if "second_reference" in keys else ():
        point["second_reference"] = point["reference"]
    instrument = {"sensor": {"kind": "prt" if shown is ohms else "direct"}}
    return evaluate(
        {"format": "labcal-run/1", "method": "comparison", "instrument": instrument, "points": points} | keys
    )


def us(rows):
    return [row["u"] for row in rows]


@pytest.mark.parametrize("name", ["comparison-pt100", "dry-block-annex-a", "infrared-cavity", "array-8x8"])
def test_every_method_gets_a_line_that_acts_as_a_drift_of_that_size_would(name):
    faulty, drifting = examples.load(name), examples.load(name)
    faulty["reference"]["drift"], drifting["reference"]["drift"] = 0, 0.15
    for row in faulty["reference"]["calibration"]:
        row["fault"] = 0.15
    found, expected = (evaluate(one, files=examples.file)["points"] for one in (faulty, drifting))
    assert us(found) == pytest.approx(us(expected))
    line = next(row for row in found[-1]["budget"] if row["name"] == "reference.fault")
    assert (line["figure"], line["distribution"]) == (pytest.approx(0.15), "rectangular")


def test_a_fault_that_changes_sign_is_one_error_in_a_fit():
    """It is linear in t, so the fitted curve follows it: no uncertainty at 40 °C, between two points that have some."""
    result = run(shown=ohms, reference=table((-0.1, 0.3)), fit="cvd", table_step=10)
    z = ureal(0, 1 / ROOT_3)
    assert us(result["points"]) == pytest.approx([(z * 0.002 * (t - 40)).u for t in NOMINALS])
    rows = result["fit"]["table"]
    assert us(rows) == pytest.approx([(z * 0.002 * (row["temperature"] - 40)).u for row in rows], abs=1e-6)


@pytest.mark.parametrize("role", ["reference", "readout"])
def test_ice_points_count_with_or_without_the_reference_whichever_is_worse(role):
    faulty = {"reference": table((0.15, 0.15)), "readout": table((0.0, 0.06), at=(90, 170))}[role]
    keys = {"reference": table(), role: faulty, "ice_point": {"before": 100, "after": 100}}
    rows = run(shown=ohms, fit="cvd", table_step=50, **keys)["fit"]["table"]
    t = np.array(NOMINALS, float)
    basis = np.column_stack([t, t * t])
    moved = 0.15 * slope(t) if role == "reference" else 0.06 * (ohms(t) - 90) / 80
    ends = [0, moved[0]] if role == "reference" else [moved[0]]
    curves = [abs(ice + basis @ np.linalg.lstsq(basis, moved - ice)[0]) / slope(t) / ROOT_3 for ice in ends]
    assert us(rows) == pytest.approx(np.max(curves, axis=0), abs=1e-6)


def test_one_faulty_meter_for_the_reference_and_the_item_is_one_error():
    meter = table((-0.02, 0.06), at=(0, 200))
    reference = table() | {"sensor": {"kind": "prt", "r0": 25}, "readout": meter}
    result = run(lambda t: ohms(t) / 4, ohms, reference=reference, readout=meter)
    z = ureal(0, 1 / ROOT_3)
    errors = [z * ((0.0004 * ohms(t) - 0.02) - 4 * (0.0001 * ohms(t) - 0.02)) / slope(t) for t in NOMINALS]
    assert us(result["points"]) == pytest.approx([error.u for error in errors], rel=1e-6)


def test_a_voltmeters_fault_counts_at_the_slope_of_the_measuring_junction():
    document = examples.load("comparison-thermocouple")
    document["readout"]["drift"] = 0.004
    for row in document["readout"]["calibration"]:
        row["fault"] = -0.004
    for point in evaluate(document)["points"]:
        lines = {row["name"]: row["contribution"] for row in point["budget"]}
        assert lines["readout.fault"] == pytest.approx(lines["readout.drift"])


@pytest.mark.parametrize("is_correlated", [False, True])
def test_two_references_with_one_origin_do_not_average_down(is_correlated):
    references = {"reference": table((0.15, 0.15), expanded=0.02), "second_reference": table(expanded=0.18)}
    result = run(correlated_references=is_correlated, **references)
    first, second = (ureal(0, u, independent=False) for u in (math.hypot(0.01, 0.15 / ROOT_3), 0.09))
    set_correlation(float(is_correlated), first, second)
    assert us(result["points"]) == pytest.approx([((first + second) / 2).u] * 4)


@pytest.mark.parametrize("fault", [0.15, -0.15])
def test_a_surveys_uniformity_takes_the_worse_end_of_a_sensors_fault(tmp_path, fault):
    (tmp_path / "log.csv").write_text("time,A,B\n" + "".join(f"{60 * row},50.0,50.1\n" for row in range(9)))
    keys = {"log": "log.csv", "window_minutes": 4, "standards": {"A": table((fault, fault))}}
    result = evaluate({"format": "labcal-run/1", "method": "survey"} | keys, files=tmp_path.joinpath)
    assert result["points"][0]["uniformity"] == result["points"][0]["worst"]["uniformity"] == 0.25
