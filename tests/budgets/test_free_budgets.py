import csv
import io

import pytest
from django.urls import reverse

from budgets.models import Procedure, Run
from budgets.runs import evaluations, services
from budgets.runs.status import RunStatus
from certificates.issuing.draft import describe
from certificates.printing import render_html
from labcal.core import tasks
from labcal.messages import Refused
from labcal.metrology import examples
from tests import builders
from tests.forms import filled


def stated(name, value=1, u=0.1, **more):
    return {"name": name, "value": value, "figure": u, "distribution": "normal", "k": 1, **more}


def entered(example):
    """An example's document as the editor holds it."""
    document = examples.load(example)
    rows = {"inputs": [], "series": []}
    for name, given in document["inputs"].items():
        if "readings" in given:
            rows["series"].append({"name": name, **given, **({"group": "A"} if "simultaneous" in document else {})})
        elif "u" in given:
            rows["inputs"].append(stated(name, **given))
        else:
            rows["inputs"].append(
                {"name": name, "figure": given.pop("half_width"), "distribution": "rectangular", **given}
            )
    own = {"coverage": {"percent": 100 * document["coverage"]["probability"]}} if "coverage" in document else {}
    return {"equation": document["equation"], "unit": document.get("unit"), **rows, **own}


@pytest.fixture
def budget(technician):
    def start(as_found, **more):
        return services.start_run(
            technician, builders.procedure("model"), title="Test budget", as_found=as_found, **more
        )

    return start


@pytest.fixture
def client(pages, technician):
    return pages(technician)


def point_of(run):
    return builders.computed(run).evaluation.results["as_found"]["points"][0]


@pytest.mark.parametrize("example", ["model-gum-h1", "model-gum-h2", "model-array-budget", "model-same-input-twice"])
def test_the_guides_examples_from_token_to_result(api, technician, example):
    client = api(technician)
    made = client.post("/api/v1/runs/", {"method": "model", "title": example, "as_found": entered(example)})
    assert made.status_code == 201, made.json()
    url = f"/api/v1/runs/{made.json()['id']}/"
    client.post(f"{url}compute/")
    tasks.run_waiting()
    builders.assert_matches(client.get(f"{url}result/").json()["results"]["as_found"], example)


def test_a_technician_starts_one_in_a_laboratory_with_no_procedure(client):
    start = reverse("run-start-method", args=["model"])
    for title in ("First", "Second"):
        assert "as_found-equation" in filled(
            client.post(start, filled(client.get(start)) | {"title": title}, follow=True)
        )
    assert (Run.objects.count(), Procedure.objects.count()) == (2, 1)


def test_a_correlation_and_its_own_coverage_and_digits(budget):
    model = {"equation": "a - b", "inputs": [stated("a", 5, 0.3), stated("b", 2, 0.3)]}
    own = {"correlations": [{"one": "a", "other": "b", "r": 0.5}], "coverage": {"k": 3}, "digits": 1}
    # u² = 0.09 + 0.09 − 2 × 0.5 × 0.09
    assert point_of(budget(model | own))["reported"] == {"value": "3.0", "U": "0.9", "k": "3.00", "dof": "∞"}


@pytest.mark.parametrize(
    ("equation", "said"),
    [
        ("a / (a - 1)", "divides by zero at character 3"),
        ("(" * 60 + "a" + ")" * 60, "nested more than 50 levels deep"),
        ("a + 9^9^9", "number that is too large"),
        ("y = a * b + sqrt(c) * pi / b", "The equation uses b, c, which are not among the inputs."),
        ("a.__class__", "is not allowed"),
        ("a+" * 1000 + "a", "at most 2000 characters"),
        ("", "Enter the equation."),
    ],
)
def test_a_bad_equation_is_told_at_its_field_and_nothing_is_lost(client, budget, equation, said):
    url = reverse("run-edit", args=[budget({"inputs": [stated("a")]}).pk])
    typed = filled(client.get(url)) | {"as_found-equation": [equation], "compute": ""}
    response = client.post(url, typed, follow=True)
    assert said in response.context["sheets"]["as_found"].errors["equation"][0]
    assert filled(response)["as_found-equation"] == [equation]
    assert filled(response)["as_found-inputs:name"][0] == "a"


def pair(one, other, r):
    return {"one": one, "other": other, "r": r}


def series(name, *readings):
    return {"name": name, "readings": list(readings), "group": "A"}


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"series": [{"name": "a", "readings": [1, 2]}]}, "series.0.name"),
        ({"series": [{"name": "2x", "readings": [1, 2]}]}, "series.0.name"),
        ({"series": [{"name": "x"}]}, "series.0.readings"),
        ({"series": [series("x", 1, "NaN")]}, "series.0.readings"),
        ({"series": [series("x", 1, 2)]}, "series.0.group"),
        ({"series": [series("x", 1, 2), series("y", 1, 2, 3)]}, "series.1.readings"),
        ({"equation": "a", "inputs": [{"name": "a", "value": 1, "figure": 0.1}]}, "inputs.0.distribution"),
        ({"equation": "a", "inputs": [{"name": "a", "value": 1, "dof": 4}]}, "inputs.0.figure"),
        ({"equation": "a", "inputs": [{"name": "a", "figure": 0}]}, "inputs.0.value"),
        ({"equation": "1", "inputs": []}, "inputs"),
        ({"equation": "a * 1e300", "inputs": [stated("a", 1, 1e300)]}, "equation"),
        ({"correlations": [pair("a", "z", 0.5)]}, "correlations.0.other"),
        ({"correlations": [pair("a", "b", 1.2)]}, "correlations.0.r"),
        ({"correlations": [pair("a", "b", 0.9), pair("b", "c", 0.9), pair("a", "c", -0.9)]}, "correlations"),
        ({"coverage": {"k": 2, "percent": 95}}, "coverage.k"),
    ],
)
def test_a_refusal_leads_to_its_cell(budget, technician, change, key):
    model = {"equation": "a + b + c", "inputs": [stated(name) for name in "abc"]}
    with pytest.raises(Refused) as refused:
        evaluations.compute(technician, budget(model | change))
    assert [problem.key for problem in refused.value.problems] == [f"as_found.{key}"]


def test_readings_pasted_down_the_column_belong_to_the_input_above(client, budget):
    url = reverse("run-edit", args=[budget({}).pk])
    columns = {"as_found-series:name": ["x", "", "", "y"], "as_found-series:readings": ["1,5", "1,7", "1,6", "2 3"]}
    client.post(url, filled(client.get(url)) | columns)
    assert Run.objects.get().as_found == {
        "series": [{"name": "x", "readings": [1.5, 1.7, 1.6]}, {"name": "y", "readings": [2, 3]}]
    }


def test_a_copy_is_edited_apart_from_its_original(client, budget):
    original = budget(entered("model-gum-h1"))
    form = client.post(reverse("run-copy", args=[original.pk]), follow=True)
    client.post(form.request["PATH_INFO"], filled(form) | {"as_found-unit": "µm"})
    assert [run.as_found for run in Run.objects.all()] == [original.as_found | {"unit": "µm"}, original.as_found]


def test_the_report_and_the_export_hold_the_equation_inputs_correlations_and_budget(client, budget):
    model = entered("model-gum-h2")
    model["series"][0]["description"] = "<b>Voltage</b>"
    run = builders.computed(budget(model))
    report = render_html(describe(RunStatus(run)))
    # JCGM 100, tables H.2 and H.3.
    for expected in ("V / I * cos(phi)", "127.73", "4.999", "0.019661", "−0.355", "Sensitivity", "&lt;b&gt;Voltage"):
        assert expected in report
    export = client.get(reverse("run-budget", args=[run.pk, "csv"])).getvalue().decode("utf-8-sig")
    rows = [row[:2] for row in csv.reader(io.StringIO(export))]
    assert ["Equation", "V / I * cos(phi)"] in rows
    assert ["V", "phi"] in rows
