import base64
import re
from xml.etree import ElementTree

import pytest
from django.utils import translation

from budgets.methods.base import Outcome
from budgets.presentation.monte_carlo import interval_blocks, monte_carlo_blocks
from budgets.runs.status import RunStatus
from certificates.issuing.draft import describe
from certificates.printing import render_html
from labcal import metrology
from labcal.metrology import examples
from tests import builders

SVG = "{http://www.w3.org/2000/svg}"


def outcome(document, **settings):
    document = document | {"monte_carlo": {"trials": 200_000, "seed": 1, **settings}}
    return Outcome(None, document, metrology.evaluate(document), {})


def model(equation, x, **keys):
    return {"format": "labcal-run/1", "method": "model", "equation": equation, "inputs": {"x": x}, **keys}


def picture(chart):
    return ElementTree.fromstring(base64.b64decode(chart.image.partition(",")[2]))


@pytest.mark.parametrize(
    ("document", "said"),
    [
        (model("x", {"u": 1}, digits=1), "Monte Carlo agrees"),
        # ± 0.9545 against ± 2/√3.
        (model("x", {"half_width": 1}), "is wider than the Monte Carlo interval"),
        (examples.load("monte-carlo-dry-block"), "is wider than the Monte Carlo interval"),
        # ± 10 against ± 2.
        (model("x + x^3", {"u": 1}), "is narrower than the Monte Carlo interval"),
        # 0.14 to 7.4 against −1 to 3.
        (model("exp(x)", {"u": 1}), "on one side, the Monte Carlo interval extends beyond"),
    ],
)
def test_the_finding_is_a_plain_sentence(document, said):
    finding, table, _chart = monte_carlo_blocks(outcome(document))
    assert said in finding.paragraphs[0]
    assert table.rows[0][-1] == ("Yes" if "agrees" in said else "No")


def test_the_points_that_disagree_are_named():
    document = examples.load("infrared-fixed-emissivity")
    # A normal term that swamps the others at the first point; at the second, a t distribution's long tails remain.
    document["points"][0]["extra_terms"] = [{"name": "Large", "u": 5}]
    assert monte_carlo_blocks(outcome(document))[0].paragraphs[0].endswith("This happens at 250\xa0°C.")


def test_both_intervals_are_tabled_and_drawn_to_the_axis():
    with translation.override("pt-br"):
        _finding, table, chart = monte_carlo_blocks(outcome(model("x", {"value": 10, "half_width": 1})))
    assert table.rows[0][:4] == ["8,85", "11,15", "9,05", "10,95"]
    svg = picture(chart)
    ticks = {text.text: float(text.get("x")) for text in svg.iter(f"{SVG}text") if text.get("y") == "40"}
    bars = [re.fullmatch(r"M(\S+) \d+H(\S+)", path.get("d")) for path in svg.iter(f"{SVG}path")]
    ends = [
        10 + (float(x) - ticks["10,0"]) / (ticks["11,0"] - ticks["10,0"]) for bar in bars if bar for x in bar.groups()
    ]
    assert ends == pytest.approx([9.0455, 10.9545, 10 - 2 / 3**0.5, 10 + 2 / 3**0.5], abs=0.005)


@pytest.mark.parametrize("x", [{"value": 3, "u": 0}, {"readings": [1, 2]}, {"value": 5e7, "u": 1e-6}, {"u": 5e-324}])
def test_unusual_budgets_are_drawn_and_a_unit_stays_text(x):
    chart = monte_carlo_blocks(outcome(model("x", x, unit="<a>&"), trials=10_000))[-1]
    assert "Value / <a>&" in picture(chart).itertext()


def test_forty_points_share_one_small_picture():
    document = examples.load("infrared-fixed-emissivity")
    document["points"] *= 20
    _finding, table, chart = monte_carlo_blocks(outcome(document, trials=10_000))
    assert len(table.rows) == len(picture(chart).findall(f"{SVG}g")) == 40
    assert len(chart.image) < 150_000


def test_the_ends_are_a_result_only_where_the_interval_is_reported():
    document = model("exp(x)", {"u": 0.5})
    assert interval_blocks(outcome(document)) == []
    # e⁻¹ and e.
    assert interval_blocks(outcome(document, report=True))[0].rows == [["1.0", "0.4", "2.7"]]


def test_a_certificate_gives_the_ends_of_a_reported_interval(technician, customer):
    procedure = builders.procedure(trials=100_000, report_monte_carlo=True)
    run = builders.pt100_run(technician, customer, procedure=procedure)
    assert "Monte Carlo coverage interval" in render_html(describe(RunStatus(run)))
