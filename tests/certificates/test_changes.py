"""The list of changes: all that was planted in a certificate is listed, and nothing else."""

import copy
import json
import random
import re

import pytest
from django.utils import translation
from lxml import etree

from budgets.methods.base import Entries
from budgets.runs.status import RunStatus
from certificates.content import sections
from certificates.content.changes import changed_verdicts, changes_between, verdict_lines
from certificates.content.frozen import wording
from certificates.dcc import to_xml
from certificates.issuing import services
from certificates.issuing.draft import describe
from certificates.printing import render_html
from labcal.core.web.blocks import Chart
from tests import builders
from tests.certificates.steps import copy_of, issued, recomputed
from tests.dcc.test_writing import ISSUE, KINDS, Runs

pytestmark = pytest.mark.usefixtures("quick_pdfs")
FACTS = ("laboratory", "customer", "item", "run", "procedure", "standards", "technician")
# Dates, codes that pick something, and images cannot be any text.
NOT_FREE_TEXT = {"role", "kind", "method", "logo", "measured_on", "received_on", "calibrated_on", "valid_until"}
PLANTED = re.compile(r"7[.,]\d{3}1234|planted\d+x")


@pytest.fixture
def content_of(technician, customer, tmp_path):
    def make(kind):
        run = builders.computed(getattr(Runs(technician, customer, tmp_path), kind)())
        return json.loads(json.dumps(describe(RunStatus(run)) | {"issue": ISSUE}))

    return make


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(part, (*path, key))
    else:
        yield path, value


def put(content, path, value):
    for key in path[:-1]:
        content = content[key]
    content[path[-1]] = value


def places_to_plant(content):
    """By kind of place, so that a long table does not crowd out the others."""
    places = {}
    for path, value in leaves(content):
        if not isinstance(value, str):
            continue
        is_fact = path[0] in FACTS and path[-1] not in NOT_FREE_TEXT
        is_number = path[0] == "results" and {"reported", "scientific"} & {*path} and re.fullmatch(r"[-+.e\d]+", value)
        # These only repeat another value, so no evaluation changes them alone.
        is_copy = (path[-1] == "correction" and "sensors" not in path) or (
            "residuals" in path and path[-1] == "reference"
        )
        # A row's temperature identifies it, and so many degrees of freedom are printed as a bound.
        is_no_value = is_number and (path[-1] == "temperature" or (path[-1] == "dof" and float(value) > 1000))
        if (is_fact or is_number) and not is_copy and not is_no_value:
            places.setdefault(tuple(key for key in path if isinstance(key, str)), []).append(path)
    return list(places.values())


def planted_in(text):
    return {found.replace(",", ".") for found in PLANTED.findall(text)}


def printed(content):
    """Only the PDF's text, and the two values that the DCC has besides."""
    blocks = [block for section in sections.body(content) for block in section.blocks if not isinstance(block, Chart)]
    signals = [value for path, value in leaves(content["results"]) if path[-2:] == ("reported", "signal_U")]
    letterhead = {key: value for key, value in content["laboratory"].items() if key != "time_zone"}
    return repr([sections.cover(content), blocks, letterhead, content["technician"], signals])


def shuffle_points(content, draw):
    for stage, result in content["results"].items():
        order = draw.sample(range(len(result["points"])), len(result["points"]))
        holders = [
            (one, "points") for one in (result, content["documents"][stage], content["entries"]["stages"][stage])
        ]
        holders += [(fit, "residuals") for fit in [result.get("fit", {}), *result.get("fits", {}).values()]]
        for holder, key in holders:
            if key in holder:
                holder[key] = [holder[key][index] for index in order]


def reword(content):
    """As an earlier labcal would have stored it."""
    for path, value in list(leaves(content)):
        if path[-1] == "template" or (path[0] == "checks" and path[-1] == "label"):
            put(content, path, f"Formerly {value}")


@pytest.mark.parametrize("kind", KINDS)
def test_no_true_change_is_lost_and_no_false_one_listed(content_of, kind):
    original, draw = content_of(kind), random.Random(f"13 {kind}")
    places, rounds, seen = places_to_plant(original), 6, set()
    draw.shuffle(places)
    for turn in range(rounds + 1):
        old, new = copy.deepcopy(original), copy.deepcopy(original)
        # The last round plants nothing.
        for count, alike in enumerate(places[turn::rounds] if turn < rounds else ()):
            path = draw.choice(alike)
            put(new, path, f"7.{count:03}1234" if path[0] == "results" else f"planted{count}x")
        expected = planted_in(printed(new))
        if draw.random() < 0.6 or turn == rounds:
            shuffle_points(old, draw)
        if draw.random() < 0.6 or turn == rounds:
            reword(old)
        if is_translated := draw.random() < 0.5:
            with translation.override("pt-br"):
                new |= {"language": "pt-br", **wording(Entries(**new["entries"]))}
        if adds_stage := "as_left" not in new["results"] and kind not in ("survey", "budget") and draw.random() < 0.5:
            for key in ("results", "documents", "outputs"):
                new[key]["as_left"] = original[key].get("as_found", {})
            expected |= planted_in(new["run"]["adjustment"])

        changes = changes_between(old, new)
        assert {found for one in changes for found in planted_in(one["what"] + one["after"])} == expected
        others = [one for one in changes if not planted_in(one["after"])]
        with translation.override(new["language"]):
            as_left, language = translation.gettext("As left"), translation.gettext("Language")
        added = [one for one in others if one["what"].startswith(as_left) and one["before"] == "—"]
        assert bool(added) == adds_stage
        assert [one["what"] for one in others if one not in added] == [language] * is_translated
        seen |= expected
    assert len(seen) > 5


def with_points(content, errors):
    """Repeats of one set point, each with its own readings and (error, verdict)."""
    content, points, documents = copy.deepcopy(content), [], []
    for readings, (error, verdict) in errors.items():
        point = content["results"]["as_found"]["points"][0]
        points.append(point | {"verdict": verdict, "reported": point["reported"] | {"error": error}})
        documents.append({"indication": [readings]})
    content["results"]["as_found"]["points"], content["documents"]["as_found"]["points"] = points, documents
    return content


def test_repeats_are_told_apart(content_of):
    content = content_of("pt100")
    old = with_points(content, {1: ("0.1", "pass"), 2: ("0.2", "pass"), 3: ("0.3", "fail")})
    # All move by 0.1, so two now show what their neighbours showed.
    new = with_points(content, {1: ("0.2", "pass"), 2: ("0.3", "fail"), 3: ("0.4", "fail")})
    assert [tuple(change.values()) for change in changes_between(old, new)] == [
        ("Results · 0\xa0°C (1) · Error", "0.1\xa0°C", "0.2\xa0°C"),
        ("Results · 0\xa0°C (2) · Error", "0.2\xa0°C", "0.3\xa0°C"),
        ("Results · 0\xa0°C (2) · Verdict", "Pass", "Fail"),
        ("Results · 0\xa0°C (3) · Error", "0.3\xa0°C", "0.4\xa0°C"),
    ]
    new = with_points(content, {2: ("0.2", "pass"), 3: ("0.3", "fail")})
    [removed] = changes_between(old, new)
    assert (removed["what"], removed["after"]) == ("Results · 0\xa0°C (1)", "—")
    assert "Error: 0.1\xa0°C" in removed["before"]
    new["replaces"] = {"verdicts": changed_verdicts(old, new)}
    assert verdict_lines(new) == ["At 0\xa0°C (1): was Pass, is now no verdict."]


def test_an_arrays_verdict_against_its_data_sheet_counts_too(content_of):
    old = content_of("array")
    new = copy.deepcopy(old)
    for content, verdict in [(old, "pass"), (new, "fail")]:
        point = content["results"]["as_found"]["points"][1]
        point["accuracy"]["verdict"] = verdict
    [change] = changes_between(old, new)
    new["replaces"] = {"verdicts": changed_verdicts(old, new)}
    [line] = verdict_lines(new)
    assert (change["before"], change["after"]) == ("Pass", "Fail")
    assert line.endswith(f"accuracy · At {point['nominal']:g}\xa0°C: was Pass, is now Fail.")


def test_a_long_table_that_changes_throughout_is_named_once(content_of):
    old = content_of("fitted")
    new = copy.deepcopy(old)
    table = new["results"]["as_found"]["fit"]["table"]
    for row in table:
        row["reported"] |= dict.fromkeys(("signal", "slope", "error", "U", "k"), "7.7")
    [change] = changes_between(old, new)
    assert change["what"] == "Results · Table from the fitted curve"
    assert change["after"].startswith(f"{5 * len(table)} changes")


def test_a_check_that_the_original_did_not_print_is_a_change(content_of):
    new = content_of("adjusted")
    old = copy.deepcopy(new)
    dropped = next(check for check in old["checks"] if not check["passed"])
    old["checks"].remove(dropped)
    assert [(one["what"].split(" · ")[-1], one["before"]) for one in changes_between(old, new)] == [
        (dropped["label"], "—")
    ]


def test_changed_verdicts_are_shown_first(technician, signatory, customer, customer_user, pages, api):
    item = builders.item(builders.instrument(customer), conformity={"tolerance": {"constant": 1}, "rule": "simple"})
    run = copy_of(issued(builders.pt100_run(technician, customer, item=item), signatory), signatory)
    readings = copy.deepcopy(run.as_found)
    # The published error of −0.95 °C becomes −1.05 °C, which is beyond 1 °C.
    readings["points"][1]["reference"] = [value + 0.1 for value in readings["points"][1]["reference"]]
    run = services.submit(technician, recomputed(run, technician, as_found=readings))
    line = "At 50\xa0°C: was Pass, is now Fail."
    assert api(signatory).get(f"/api/v1/runs/{run.pk}/review/").json()["changed_verdicts"] == [line]
    for page in ("", "issue/"):
        assert line in pages(signatory).get(f"/runs/{run.pk}/{page}").text

    certificate = services.issue(signatory, run)
    assert line in pages(customer_user).get(certificate.get_absolute_url()).text
    assert api(customer_user).get(f"/api/v1/certificates/{certificate.pk}/changes/").json()["verdicts"] == [
        {"stage": "as_found", "nominal": 50, "unit": "°C", "repeat": 0, "before": "pass", "after": "fail"}
    ]
    [statement] = etree.fromstring(to_xml(certificate.content)).xpath("//*[@refType='labcal_changedVerdicts']")
    assert line in "".join(statement.itertext())
    assert line in render_html(certificate.content).partition('<div class="cover">')[0]


def test_a_list_that_was_frozen_without_verdicts_is_shown_as_it_was(content_of):
    change = {"what": "Results · Statement of conformity · 50 °C · Verdict", "before": "Pass", "after": "Fail"}
    replaces = {"id": 1, "number": "CAL-2030-0001", "issued_on": "2030-01-01", "reason": "Typo", "changes": [change]}
    cover, _main, body = render_html(content_of("pt100") | {"replaces": replaces}).partition("<main")
    assert change["what"] in body
    assert "Verdicts that differ" not in cover
    assert "were not kept" not in body
