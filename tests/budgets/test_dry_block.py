"""Dry blocks through the services, pages and API. Expected values are cg-13's, or derived beside the test."""

import copy
import math

import pytest

from budgets.presentation import recommendations
from budgets.runs import evaluations, services
from budgets.runs.status import RunStatus
from certificates.content import sections
from certificates.issuing.draft import describe
from labcal.core import tasks
from labcal.core.web.paths import lookup
from labcal.messages import Refused
from labcal.metrology import examples
from tests import builders
from tests.forms import filled

EXAMPLE = examples.load("dry-block-interpolation")
ROOM = {"room": {"temperature": {"low": 19, "high": 21}}, "checks": {"borings_and_insert_clean_and_undamaged": "yes"}}
BLOCK = {"insert": "INS-4", "boring": "Centre", "boring_diameter": 6.5, "zone_length": 40, "control": "built_in"}


def rows(example, effect, **more):
    return [
        {("nominal" if key == "at" else key): value for key, value in row.items()} | more
        for row in example["characterisation"].get(effect, ())
    ]


SETUP = {
    "instrument": BLOCK,
    "thermometer_diameter": 6,
    "axial": {"way": "short_sensor", "sensor_length": 5, "short_sensor": rows(EXAMPLE, "axial")},
    "radial": rows(EXAMPLE, "radial"),
    "stability": rows(EXAMPLE, "stability", minutes=30),
    "conduction": rows(EXAMPLE, "conduction"),
}


@pytest.fixture
def records(customer):
    def make(example=EXAMPLE, **defaults):
        return {
            "procedure": builders.procedure("dry_block", **defaults),
            "item": builders.item(builders.instrument(customer, "dry_block", details=example["instrument"])),
            "standards": {"reference": builders.standard("REF-DB", "thermometer", example["reference"])},
        }

    return make


@pytest.fixture
def draft(technician, records):
    def make(setup=(), made=None, **entered):
        usual = {"conditions": ROOM, "setup": SETUP | dict(setup), "as_found": {"points": EXAMPLE["points"]}}
        return services.start_run(technician, **(made or records()), **copy.deepcopy(usual | entered))

    return make


def outcome_of(run):
    return RunStatus(builders.computed(run)).outcomes["as_found"]


def unmet(run):
    return [str(check.label) for check in RunStatus(run).checks if not check.passed]


def test_from_a_token_to_the_guides_interpolation(api, technician, records):
    client, made = api(technician), records()
    body = {"procedure": made["procedure"].pk, "item": made["item"].pk, "conditions": ROOM, "setup": SETUP}
    body |= {"standards": {"reference": made["standards"]["reference"].pk}, "as_found": {"points": EXAMPLE["points"]}}
    url = f"/api/v1/runs/{client.post('/api/v1/runs/', body).json()['id']}/"
    assert client.post(f"{url}compute/").status_code == 202
    tasks.run_waiting()
    answer = client.get(f"{url}result/").json()
    assert answer["hindrances"] == []
    builders.assert_matches(answer["results"]["as_found"], "dry-block-interpolation")


def test_a_second_reference_counts_in_both_series(draft, records):
    made = records()
    table = [{"at": at, "error": 0, "U": 0.02, "k": 2} for at in (0, 250)]
    made["standards"] = {
        role: builders.standard(role, "thermometer", {"calibration": table})
        for role in ("reference", "second_reference")
    }
    point = {"nominal": 200} | {
        series: {"reference": [first], "second_reference": [second], "indication": [200]}
        for series, first, second in [("rising", 200.1, 200.2), ("falling", 200.3, 200.6)]
    }
    [result] = outcome_of(draft(made=made, as_found={"points": [point]})).result["points"]
    assert (result["reference"], result["hysteresis"]) == pytest.approx((200.3, 0.3))


def test_annex_a_needs_a_deviation_and_shows_its_dominant_term(draft, records, pages, technician):
    annex = examples.load("dry-block-annex-a")
    setup = {"axial": {"way": "stated", "stated": rows(annex, "axial")}, "radial": [], "conduction": []}
    setup |= {"loading": rows(annex, "loading"), "stability": rows(annex, "stability", minutes=30)}
    made = records(annex, coverage={"k": 2}, digits=1, readings_per_point=1)
    run = draft(setup, made, as_found={"points": annex["points"]})
    builders.assert_matches(outcome_of(run).result, "dry-block-annex-a")
    assert unmet(run) == ["Differences between borings", "Heat conduction"]
    # The guide's example gives no resolution for its reference.
    assert [problem.key for problem in RunStatus(run).blockers] == ["findings", "deviation"]
    page = pages(technician).get(run.get_absolute_url()).text
    assert "interval is about 1.69·u" in page
    assert "Not measured in this calibration: Differences between borings; Heat conduction" in page


@pytest.mark.parametrize(
    ("way", "row", "figure"),
    [
        # Less the fixed thermometer: 0, −0.2 and −0.4.
        ("short_sensor", {"heights": [0, 20, 40], "readings": [200, 199.9, 199.5], "fixed": [200, 200.1, 199.9]}, 0.4),
        ("differential", {"heights": [0, 25], "differentials": [-0.2, -0.3]}, 0.5),
        ("pair", {"heights": [0, 20, 40], "differentials": [0.05, -0.1, -0.25]}, 0.3),
        ("long_sensor", {"heights": [0, 20], "readings": [200.1, 199.9]}, 0.2),
        (
            "long_sensor",
            {"heights": [0, 20, 20], "readings": [200.1, 190, 200], "excluded": [{"row": 1, "reason": "Slipped"}]},
            0.1,
        ),
    ],
)
def test_each_way_of_annex_b(draft, way, row, figure):
    outcome = outcome_of(draft({"axial": {"way": way, way: [{"nominal": 200, **row}]}}))
    assert outcome.result["points"][3]["characterisation"]["axial"] == pytest.approx(figure)
    assert "Axial profile" in [block.title for block in outcome.entries.method.result_blocks(outcome)]


@pytest.mark.parametrize(
    ("setup", "expected"),
    [
        ({"thermometer_diameter": 5.9}, ["Clearance in the boring"]),
        ({"thermometer_diameter": 5.9, "heat_transfer_medium": "Alumina"}, []),
        ({"thermometer_diameter": None, "heat_transfer_medium": "Alumina"}, ["Clearance in the boring"]),
        ({"instrument": BLOCK | {"zone_length": 60, "insert": ""}}, ["Insert", "Axial readings span the zone"]),
        ({"axial": SETUP["axial"] | {"sensor_length": 15}}, ["Length of the short sensor"]),
        ({"axial": {}}, ["Axial uniformity"]),
        (
            {"stability": [{"nominal": 200, "difference": 0.04, "minutes": 20}]},
            ["Stability at the lowest and the highest set point", "Stability watched for"],
        ),
    ],
)
def test_checks(draft, setup, expected):
    assert unmet(draft(setup)) == expected


def short_sensor(**row):
    return {"axial": {"way": "short_sensor", "short_sensor": [{"nominal": 200, **row}]}}


@pytest.mark.parametrize(
    ("setup", "entered", "key"),
    [
        ({}, {"as_found": {"points": examples.load("dry-block-one-series")["points"]}}, "as_found.points.0.falling"),
        ({}, {"conditions": {}}, "conditions.room"),
        ({"conduction": [{"nominal": 100, "difference": 0.1}]}, {}, "as_found.points.2.nominal"),
        ({"conduction": [{"nominal": 2000, "difference": 0.1}]}, {}, "setup.conduction.0.nominal"),
        ({"conduction": [{"nominal": 200, "readings": [None, 200]}]}, {}, "setup.conduction.0.readings"),
        ({"radial": [{"nominal": 200, "difference": 0.1, "readings": [1, 2]}]}, {}, "setup.radial.0.difference"),
        ({"thermometer_diameter": 7}, {}, "setup.thermometer_diameter"),
        (short_sensor(heights=[0, None, 40], readings=[1, 2, None]), {}, "setup.axial.short_sensor.0.heights"),
        (short_sensor(readings=[1, 2, 3]), {}, "setup.axial.short_sensor.0.heights"),
        (short_sensor(heights=[20, 20], readings=[1, 2]), {}, "setup.axial.short_sensor.0.heights"),
    ],
)
def test_a_refusal_is_shown_at_its_field(draft, technician, pages, setup, entered, key):
    run = draft(setup, **entered)
    with pytest.raises(Refused) as refusal:
        evaluations.compute(technician, run)
    assert refusal.value.problems[0].key == key
    context = pages(technician).get(f"/runs/{run.pk}/edit/?check").context_data
    faults = context["sheets"][key.partition(".")[0]].errors
    assert faults
    assert "__all__" not in faults


def test_the_form_gives_back_what_it_was_given(draft, pages, technician):
    radial = [{"nominal": 200, "borings": ["A", "B"], "readings": [200.1, 200.2], "fixed": [200, 200]}]
    run = builders.computed(draft({"radial": radial, "loading": [{"nominal": 200, "readings": [200.1, 200.05]}]}))
    client, url = pages(technician), f"/runs/{run.pk}/edit/"
    assert client.post(url, filled(client.get(url))).status_code == 302
    run.refresh_from_db()
    assert RunStatus(run).result == "current"


def test_the_certificate_has_the_characterisation_once_and_ends_with_annex_c(draft):
    run = builders.computed(draft(as_left={"points": EXAMPLE["points"]}, adjustment="The offset was changed."))
    body = sections.body(describe(RunStatus(run)))
    blocks = [block for section in body for block in section.blocks]
    [table] = [block for block in blocks if block.title == "Characterisation of the block"]
    assert table.rows == [["−30", "0.3", "0.02", "0.02", "—"], ["200", "0.6", "0.05", "0.04", "0.02"]]
    assert (blocks[-1].title, len(blocks[-1].paragraphs)) == (recommendations.for_blocks().title, 8)
    assert blocks[-1].paragraphs[2:5] == recommendations.for_thermometers().paragraphs


def test_its_figures_keep_their_meaning_in_a_later_comparison(draft, technician, customer):
    outcome, standards = outcome_of(draft()), builders.pt100_standards()
    earlier = [{"at": 50, "stability": 9, "radial": 9, "axial": 9}, {"at": 300, "axial": 0.9}]
    block = builders.standard("BLK-2", "block", {"survey": earlier})
    figures = outcome.entries.method.standard_figures(outcome, block, {"survey": earlier})
    assert figures["survey"][-1] == {"at": 300, "axial": 0.9}
    builders.calibration(block, figures, calibrated_on=builders.days_ago(2))
    later = outcome_of(builders.pt100_draft(technician, customer, standards=standards | {"medium": block})).result
    # The band about 20 °C reaches from −30 to 70 °C, so 50 °C is in it and 100 °C is 30/130 of the way to 200 °C.
    for point, share in [(1, 0), (2, 30 / 130)]:
        terms = {term["name"]: term["u"] for term in lookup(later, f"points.{point}.budget")}
        ranges = {"axial": 0.3 + 0.3 * share, "radial": 0.02 + 0.03 * share, "stability": 0.02 + 0.02 * share}
        for key, whole in ranges.items():
            assert terms[f"medium.{key}"] == pytest.approx(whole / math.sqrt(3))
    with pytest.raises(Refused, match="not a dry block"):
        outcome.entries.method.standard_figures(outcome, standards["reference"], {})


def test_another_ways_table_is_kept_but_not_used(draft, technician, client):
    run = draft({"axial": SETUP["axial"] | {"spacing": 30}})
    client.force_login(technician)
    url = f"/runs/{run.pk}/edit/"
    form = filled(client.get(url)) | {"setup-axial.way": "stated", "setup-axial.stated:nominal": "200"}
    assert client.post(url, form | {"setup-axial.stated:difference": "0,7"}).status_code == 302
    run.refresh_from_db()
    assert run.setup["axial"]["short_sensor"] == SETUP["axial"]["short_sensor"]
    assert outcome_of(run).document["characterisation"]["axial"] == [{"at": 200, "difference": 0.7}]

    page = client.post(url, filled(client.get(url)) | {"setup-axial.short_sensor:readings": "warm"}).text
    assert "“warm” is not a number" in page
    assert 'data-when-values="short_sensor"' not in page
