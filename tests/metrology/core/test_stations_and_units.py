"""Points measured in several places, and instruments that show °F or K. All readings are simulated."""

import math

import pytest

from labcal.cli.evaluate import report
from labcal.metrology import evaluate, examples
from labcal.metrology.certified import certified
from tests.metrology.core.test_guards import PT100, pt100
from tests.metrology.core.test_options_against_gtc import drawn


def at_a_cell(run, nominal=231.928, **cell):
    document = run(stations={"cell": {"fixed_point": {"cell": "Sn", "U": 0.002, "k": 2} | cell}})
    del document["reference"]
    return document | {"points": [{"nominal": nominal, "station": "cell", "indication": [232]}]}


def test_a_cell_is_corrected_for_its_depth_and_offset(run):
    result = evaluate(at_a_cell(run, depth=200, value=-0.001))
    (point,) = result["points"]
    assert point["reference"] == pytest.approx(231.928 + 0.2 * 0.0022 - 0.001, abs=1e-12)
    assert (point["error"], point["u"]) == pytest.approx((232 - point["reference"], 0.001))
    assert not any("medium" in warning or "reference" in warning for warning in result["warnings"])


def test_the_wrong_cell_is_far_from_its_set_point(run):
    assert "far_from_set_point" in [notice["code"] for notice in evaluate(at_a_cell(run, cell="Zn"))["notices"]]


def test_what_a_station_lacks_or_must_not_have_is_named(run, standard, refusal):
    document = at_a_cell(run)
    point, cell = document["points"][0], document["stations"]["cell"]
    cases = {
        "points.0.station": {"points": [point | {"station": "oil"}]},
        "points.0.reference": {"points": [point | {"reference": [232]}]},
        "stations.cell.reference": {"stations": {"cell": cell | {"reference": standard(0, 300)}}},
        "stations.cell.cold_junction": {"stations": {"cell": cell | {"cold_junction": {"u": 1}}}},
        "reference": {"points": [{"nominal": 0, "reference": [0], "indication": [0]}]},
    }
    for key, change in cases.items():
        assert refusal(document | change).startswith(f"{key}:")
    assert refusal(document | {"stations": {"cell": {}}}).startswith("stations.cell.reference: This is required")
    with_reference = {"stations": {"cell": {"reference": standard(0, 300)}}}
    assert refusal(document | with_reference).startswith("points.0.reference: This is required")


@pytest.mark.parametrize("seed", range(10))
def test_stations_with_the_runs_own_standards_change_nothing(seed):
    document = drawn(seed)
    keys = [key for key in ("reference", "second_reference", "readout", "medium", "cold_junction") if key in document]
    split = {key: value for key, value in document.items() if key not in keys}
    split["stations"] = {name: {key: document[key] for key in keys} for name in "ab"}
    split["points"] = [point | {"station": "ab"[index % 2]} for index, point in enumerate(document["points"])]
    assert evaluate(split) == evaluate(document)


@pytest.mark.parametrize(("other", "expected"), [(0.1, 0.1), (0.1000001, 0.1 * math.hypot(3 / 8 + 3 / 4, 1 / 8))])
def test_in_a_fit_a_medium_is_shared_only_by_its_own_points(run, standard, other, expected):
    """Lagrange's weights at 50 °C are 3/8, 3/4 and −1/8."""
    document = run(*((t, pt100(t)) for t in (0, 100, 200)), sensor=PT100, fit="cvd", table_step=50)
    document["reference"] = standard(-10, 300, U=0)
    radials = {"oil": 0.1, "salt": other}
    document["stations"] = {
        name: {"medium": {"survey": [{"at": at, "radial": radial * math.sqrt(3)} for at in (0, 200)]}}
        for name, radial in radials.items()
    }
    for point, name in zip(document["points"], ("oil", "oil", "salt"), strict=True):
        point["station"] = name
    assert evaluate(document)["fit"]["table"][1]["u"] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("name", ["dry-block-annex-a", "infrared-cavity"])
def test_a_dry_block_and_an_infrared_thermometer_take_stations(name):
    document = examples.load(name)
    moved = document | {"reference": None, "stations": {"hot": {"reference": document["reference"]}}}
    moved["points"] = [point | {"station": "hot"} for point in document["points"]]
    assert evaluate(moved) == evaluate(document)


@pytest.mark.parametrize(("unit", "zero", "size"), [("°F", 32, 1.8), ("K", 273.15, 1)])
def test_an_instrument_in_another_unit_has_the_same_result(run, unit, zero, size):
    def read(unit, zero, size):
        ice = {"before": zero + 0.1 * size, "after": zero + 0.2 * size}
        document = run((-20, 0), sensor={"kind": "direct", "unit": unit}, ice_point=ice)
        document["instrument"]["resolution"] = 0.1 * size
        document["points"][0]["indication"] = [zero + size * shown for shown in (-19.8, -19.9)]
        (point,) = evaluate(document)["points"]
        return [point[key] for key in ("indication", "error", "u", "dof")]

    assert read(unit, zero, size) == pytest.approx(read("°C", 0, 1))


def test_each_unit_has_its_own_absolute_zero(run, refusal):
    assert "absolute zero" in refusal(run((-190, -1), sensor={"kind": "direct", "unit": "K"}))
    assert evaluate(run((-190, -310), sensor={"kind": "direct", "unit": "°F"}))["points"][0]["error"] == pytest.approx(
        0
    )


def test_a_display_in_celsius_that_was_taken_for_fahrenheit_is_noticed(run):
    assert "would fit °C" in evaluate(run((100, 100.1), sensor={"kind": "direct", "unit": "°F"}))["warnings"][0]


def test_the_cmc_is_converted_before_it_is_rounded(run):
    """0.123 °C is 0.2214 °F, and U may not be rounded below it."""
    result = evaluate(run((100, 100.5), cmc=[{"from": 0, "to": 200, "U": 0.123}], report_unit="°F"))
    (row,) = certified(result).rows
    assert (row.nominal, row.result.text, row.result.unit, row.uncertainty.U_text) == (212, "0.90", "°F", "0.23")
    assert (row.result.value, row.uncertainty.U, result["points"][0]["U"]) == pytest.approx((0.9, 0.2214, 0.123))


def test_a_fitted_table_has_round_steps_in_the_reports_unit(run):
    document = run(*((t, pt100(t)) for t in (0, 50, 100)), sensor=PT100, fit="cvd", table_step=106, report_unit="°F")
    fit = evaluate(document)["fit"]
    assert [row["reported"]["temperature"] for row in fit["table"]] == ["106", "212"]
    assert (fit["table"][1]["temperature"], fit["table"][1]["signal"]) == pytest.approx((100, 138.5055), abs=1e-4)
    # IEC 60751 gives 0.37928 Ω/°C at 100 °C.
    assert (fit["table"][1]["reported"]["slope"], fit["reported"]["range"]) == ("0.2107", ["32.000", "212.000"])


@pytest.mark.parametrize("name", ["monte-carlo-dry-block", "infrared-cavity", "comparison-pt100-fit"])
def test_every_reported_temperature_is_in_the_reports_unit(name):
    document = examples.load(name)
    if "monte_carlo" in document:
        document["monte_carlo"]["trials"] = 10_000
    result = evaluate(document | {"report_unit": "°F"})
    absolute = ("reference", "indication", "expected", "ambient", "detector")
    differences = ("error", "correction", "hysteresis", "low", "high", "U")
    for point in result["points"]:
        for node in (point, point.get("monte_carlo", {"reported": {}})):
            for key, text in node["reported"].items():
                if key in node and key.endswith((*absolute, *differences)) and key != "signal_U":
                    step = 10.0 ** -len(text.partition(".")[2])
                    assert float(text) == pytest.approx(1.8 * node[key] + 32 * key.endswith(absolute), abs=step)
    assert "Error/°F" in "\n".join(report(result))
    assert "/°C  " not in "\n".join(report(result))
