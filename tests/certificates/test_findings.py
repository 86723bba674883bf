"""What blocks a run, what needs a confirmation, and what a certificate says of terms that have no value."""

import copy
import math
import re

import pytest
from django.urls import reverse
from django.utils import translation
from lxml import etree

from budgets.methods import all_methods
from budgets.methods.base import Level
from budgets.models import Procedure, Run
from budgets.runs import confirmations
from budgets.runs import services as runs
from budgets.runs.status import RunStatus
from certificates.content import sections
from certificates.dcc.writing import measurements
from certificates.issuing import services
from certificates.issuing.review import Review
from certificates.printing import render_html
from labcal import metrology
from labcal.core import tasks
from labcal.core.errors import Conflict
from labcal.core.models import AuditEntry
from labcal.messages import Refused
from labcal.metrology import examples
from labcal.metrology.methods import term_labels
from tests import PASSWORD, builders
from tests.certificates.steps import edit, issued, recomputed
from tests.dcc.test_writing import Runs
from tests.forms import filled
from tests.scenes import remembered

pytestmark = pytest.mark.usefixtures("quick_pdfs")

REASON = "Measured twice: its <display> is in °F."
NEGLIGIBLE = [{"term": "instrument.stem_conduction", "negligible": "Immersed to 20 diameters."}]


def readings(at_100=100.2, reference=100.1):
    rows = [(0, 0.1, 0.2), (50, 50.1, 50.2), (100, reference, at_100)]
    points = [{"nominal": at, "reference": [true] * 3, "indication": [shown] * 3} for at, true, shown in rows]
    return {"points": points, "ice_point": {"before": 0.1, "after": 0.1}}


def display_run(technician, customer, as_found=None, resolution=0.1, **defaults):
    display = builders.instrument(customer, "direct", details={"resolution": resolution} if resolution else {})
    standards = builders.pt100_standards()
    del standards["readout"]
    return builders.pt100_run(
        technician,
        customer,
        item=builders.item(display),
        standards=standards,
        procedure=builders.procedure(**{"missing_terms": NEGLIGIBLE} | defaults),
        conditions={"room": builders.CONDITIONS["room"], "checks": {"settling_time_at_each_point": 45}},
        setup={"immersion": 120},
        as_found=as_found or readings(),
    )


@pytest.fixture
@remembered
def gross(technician, customer):
    """It shows 212.2 at 100 °C, under a procedure from before there were confirmations."""
    return display_run(technician, customer, readings(212.2))


def findings(run):
    return RunStatus(Run.objects.get(pk=run.pk)).findings


def confirmed(run):
    return confirmations.confirm(run.technician, run, [one.key for one in findings(run).unconfirmed], REASON)


def state(run):
    return Run.objects.get(pk=run.pk).state


def test_an_ordinary_run_has_no_findings_and_no_coloured_box(technician, customer, pages):
    run = display_run(technician, customer, confirm_findings=True)
    page = pages(technician).get(run.get_absolute_url()).text
    assert findings(run) == []
    assert not re.search(r'<div class="notice (warning|bad)"', page)
    assert "Immersed to 20 diameters." in page


def test_notices_without_a_code_are_still_shown_and_sorted(technician, customer, pages):
    run = display_run(technician, customer, readings(85.2, reference=85.1), resolution=None)
    evaluation = run.evaluation
    result = {key: value for key, value in evaluation.results["as_found"].items() if key != "corrected_to"}
    result["notices"] = [{key: one[key] for key in ("template", "params")} for one in result["notices"]]
    result["notices"].append({"template": "Said by the release.", "params": {}})
    edit(evaluation, results={"as_found": result})
    assert [(one.level, one.code) for one in findings(run)] == [
        (Level.BLOCKS, "no_resolution"),
        (Level.CONFIRM, "far_from_set_point"),
        (Level.NOTE, ""),
    ]
    assert "Said by the release." in pages(technician).get(run.get_absolute_url()).text


def test_a_method_sets_the_level_of_its_own_notices(run, monkeypatch):
    evaluation = run.evaluation
    notices = [{"template": "Odd.", "params": {}, "code": "odd"}]
    edit(evaluation, results={"as_found": evaluation.results["as_found"] | {"notices": notices}})
    assert [one.level for one in findings(run)] == [Level.NOTE]
    monkeypatch.setattr(type(run.definition), "notice_levels", {"odd": Level.BLOCKS})
    with pytest.raises(Refused, match="Odd"):
        services.submit(run.technician, run)


def test_a_display_without_a_resolution_cannot_be_submitted(technician, customer, pages, api):
    run = display_run(technician, customer, resolution=None)
    answer = api(technician).post(f"/api/v1/runs/{run.pk}/submit/", {}, format="json")
    assert answer.status_code == 400
    assert "has no resolution" in answer.text
    page = pages(technician).get(run.get_absolute_url()).text
    assert reverse("instrument-edit", args=[run.instrument.pk]) in page
    assert reverse("run-submit", args=[run.pk]) in page
    assert "Submit for review</button>" not in page
    edit(run.instrument, details={"resolution": 0.1})
    assert services.submit(technician, builders.computed(run)).state == "submitted"


@pytest.mark.parametrize("role", ["reference", "readout"])
def test_nor_can_a_standard_without_one_be_used(run, role):
    standard = edit(run.standards[role], resolution=None)
    (blocking,) = findings(builders.computed(run)).blocking
    assert standard.code in blocking.text
    assert blocking.url == reverse("standard-edit", args=[standard.pk])
    with pytest.raises(Refused, match="has no resolution"):
        services.submit(run.technician, run)


@pytest.mark.parametrize("method", ["dry_block", "infrared", "array"])
def test_every_method_blocks_an_item_without_a_resolution(method, technician, customer, tmp_path):
    run = getattr(Runs(technician, customer, tmp_path), method)()
    details = {key: value for key, value in run.instrument.details.items() if key not in ("resolution", "span", "bits")}
    edit(run.instrument, details=details)
    urls = [one.url for one in findings(builders.computed(run)).blocking]
    assert urls.count(reverse("instrument-edit", args=[run.instrument.pk])) == 1


def test_pages_ask_for_a_confirmation_which_the_signatory_sees(gross, technician, signatory, pages):
    bench, url = pages(technician), reverse("run-confirm", args=[gross.pk])
    bench.post(reverse("run-submit", args=[gross.pk]))
    assert state(gross) == "draft"
    assert url in bench.get(gross.get_absolute_url()).text
    form = filled(bench.get(url))
    assert bench.post(url, form | {"reason": " "}).status_code == 200
    assert findings(gross).unconfirmed
    assert bench.post(f"{url}?next=//example.org", form | {"reason": REASON}).url == gross.get_absolute_url()
    bench.post(reverse("run-submit", args=[gross.pk]))
    assert state(gross) == "submitted"

    entry = AuditEntry.objects.about(gross).get(record_type="budgets.confirmation")
    assert entry.reason == REASON
    assert entry.changes["code"] == [None, "gross_error"]
    signing = pages(signatory).get(reverse("run-issue", args=[gross.pk])).text
    assert "Measured twice: its &lt;display&gt; is in °F." in signing
    assert "which is very large" in signing
    reported = gross.evaluation.results["as_found"]["points"][1]["reported"]
    assert all(f">{reported[key]}<" in signing for key in ("reference", "error", "U"))


def test_the_batch_page_asks_too(gross, technician, pages):
    client, url = pages(technician), reverse("job-batch", args=[gross.item.job_id])
    assert reverse("run-confirm", args=[gross.pk]) in client.get(url).text
    client.post(url, {"submit": "", "runs": f"submit:{gross.pk}:{gross.version}:"})
    assert state(gross) == "draft"
    confirmed(gross)
    page = client.get(url)
    assert "Measured twice" in page.text
    client.post(url, filled(page) | {"submit": ""})
    assert state(gross) == "submitted"


def test_an_older_program_still_submits_but_no_page_issues_it_unconfirmed(gross, technician, signatory, api, pages):
    assert api(technician).post(f"/api/v1/runs/{gross.pk}/submit/", {}, format="json").status_code == 200
    office, url = pages(signatory), reverse("run-issue", args=[gross.pk])
    assert office.get(url).url == gross.get_absolute_url()
    tick = f"issue:{gross.pk}:{Run.objects.get(pk=gross.pk).version}:"
    office.post(reverse("job-batch", args=[gross.item.job_id]), {"issue": "", "runs": tick, "password": PASSWORD})
    assert state(gross) == "submitted"
    assert api(signatory).get(f"/api/v1/runs/{gross.pk}/review/").json()["hindrances"] == []
    confirmed(gross)
    assert office.get(url).status_code == 200


def test_the_api_asks_where_the_procedure_says_so(technician, customer, api):
    run = display_run(technician, customer, readings(85.2, reference=85.1), confirm_findings=True)
    client, at = api(technician), f"/api/v1/runs/{run.pk}/"
    assert client.post(at + "submit/", {}, format="json").status_code == 400
    (finding,) = client.get(at + "result/").json()["findings"]
    assert (finding["level"], finding["code"], finding["confirmation"]) == ("confirm", "far_from_set_point", None)
    assert client.post(at + "confirm/", {"findings": ["0"], "reason": REASON}, format="json").status_code == 409
    for _twice in range(2):
        answer = client.post(at + "confirm/", {"findings": [finding["key"]], "reason": REASON}, format="json").json()
    assert answer["hindrances"] == []
    assert answer["findings"][0]["confirmation"]["reason"] == REASON
    assert client.post(at + "submit/", {}, format="json").status_code == 200


def test_only_a_procedure_that_a_person_creates_starts_with_the_check(quality_manager, api, pages):
    made = {"code": "OLD", "title": "By a program", "method": "comparison"}
    assert "confirm_findings" not in api(quality_manager).post("/api/v1/procedures/", made).json()["defaults"]
    client, url = pages(quality_manager), reverse("procedure-new", args=["comparison"])
    client.post(url, filled(client.get(url)) | {"code": "NEW"})
    assert Procedure.objects.get(code="NEW").current.defaults["confirm_findings"] is True


def test_a_confirmation_is_for_the_values_that_were_confirmed(gross, technician):
    seen = [one.key for one in findings(gross).unconfirmed]
    confirmed(gross)
    assert not findings(recomputed(gross, technician, setup={"immersion": 130})).unconfirmed
    other = readings(212.2)
    other["points"][1]["indication"] = [122.2] * 3
    assert len(findings(recomputed(gross, technician, as_found=other)).unconfirmed) == 2
    with pytest.raises(Conflict):
        confirmations.confirm(technician, gross, seen, REASON)
    adjusted = recomputed(gross, technician, as_found=readings(212.2), as_left=readings(212.2), adjustment="Reset")
    assert [(one.stage, one.is_unconfirmed) for one in findings(adjusted)] == [("as_found", False), ("as_left", True)]


def test_who_confirms_cannot_sign(gross, person):
    both = person("both", "technician", "signatory")
    confirmations.confirm(both, gross, [findings(gross)[0].key], REASON)
    assert Review.of_stored(gross).may_not_sign(both)


def test_a_replacement_keeps_a_confirmation_until_its_results_change(gross, technician, signatory):
    given = findings(confirmed(gross))[0].confirmation
    replacement = services.replace(signatory, issued(gross, signatory), "The address was wrong.")
    tasks.run_waiting()
    kept = findings(replacement)[0].confirmation
    assert (kept.person, kept.reason, kept.confirmed_at) == (technician, REASON, given.confirmed_at)
    assert findings(builders.computed(runs.copy_run(technician, gross))).unconfirmed

    # As a recall corrects it.
    use = replacement.uses.get(role="reference")
    figures = copy.deepcopy(use.calibration.figures)
    figures["calibration"] = [row | {"error": row["error"] + 0.3} for row in figures["calibration"]]
    edit(use, recall=use.recall | {"calibration": use.calibration_id, "figures": figures})
    assert findings(builders.computed(replacement)).unconfirmed


def term(run, name):
    budget = run.evaluation.results["as_found"]["points"][0]["budget"]
    return next((row for row in budget if row["name"] == name), None)


def test_a_default_fills_a_term_that_applies_unless_the_run_has_its_own(technician, customer):
    rows = [{"term": f"instrument.{key}", "half_width": 0.3} for key in ("stem_conduction", "inhomogeneity")]
    bare = display_run(technician, customer).evaluation.results["as_found"]["points"][0]["u"]
    run = display_run(technician, customer, missing_terms=rows)
    assert run.evaluation.results["as_found"]["points"][0]["u"] == pytest.approx(math.sqrt(bare**2 + 0.3**2 / 3))
    assert term(run, "instrument.inhomogeneity") is None
    assert findings(run) == []
    run = recomputed(run, technician, setup={"immersion": 120, "instrument": {"stem_conduction": 0}})
    assert run.evaluation.results["as_found"]["points"][0]["u"] == pytest.approx(bare)


@pytest.mark.parametrize(
    ("example", "name"),
    [("dry-block-interpolation", "block.loading"), ("infrared-fixed-emissivity", "instrument.hysteresis")],
)
def test_defaults_work_alike_in_other_methods(example, name):
    document = examples.load(example)
    document.pop("ice_point", None)
    before, after = (metrology.evaluate(document | more)["points"][0] for more in ({}, {"term_defaults": {name: 0.3}}))
    assert after["u"] ** 2 - before["u"] ** 2 == pytest.approx(0.3**2 / 3)
    with pytest.raises(Refused, match="term_defaults"):
        metrology.evaluate(document | {"term_defaults": {"instrument.resolution": 0.1}})


def test_every_term_that_a_method_offers_a_default_for_is_a_half_width():
    for name, method in all_methods().items():
        assert {term_labels(name)[one][1] for one in method.default_units} <= {math.sqrt(3)}


@pytest.mark.parametrize(
    "row",
    [
        {"term": "instrument.stem_conduction"},
        {"term": "instrument.stem_conduction", "half_width": 0},
        {"term": "instrument.stem_conduction", "half_width": 1, "negligible": "Small"},
        {"term": "instrument.hysteresis", "half_width": 1},
        {"term": "instrument.resolution", "negligible": "Small"},
    ],
)
def test_a_procedure_cannot_excuse_a_term_in_these_ways(laboratory, row):
    with pytest.raises(Refused, match=r"missing_terms\.0"):
        builders.procedure(missing_terms=[row])


def test_a_term_that_is_still_missing_is_printed_in_the_customers_language(technician, signatory, customer):
    edit(customer, language="pt-br")
    content = issued(display_run(technician, customer, missing_terms=[]), signatory).content
    with translation.override("pt-br"):
        statement = sections.not_included(content, "as_found")
        dcc = etree.tostring(measurements.measurement_results(content), encoding="unicode")
    assert re.fullmatch(r"Estas contribuições .* não as inclui: Instrumento: condução[^;]*\.", statement)
    assert statement in render_html(content)
    assert dcc.count(statement) == 2
    as_released = {key: value for key, value in content.items() if key != "not_included"}
    assert "Estas contribuições" not in render_html(as_released)


def test_a_term_that_is_missing_at_some_points_names_them(technician, customer):
    as_found = readings()
    as_found["points"][1] |= {"nominal": 50.5, "indication": [50.2]}
    content = Review(display_run(technician, customer, as_found)).content
    assert sections.not_included(content, "as_found").endswith(": Instrument: repeatability (at 50.5 °C).")
