import csv
import io
import json

import pytest
from django.urls import reverse

from budgets.models import Procedure, Run
from budgets.runs import services
from budgets.runs.status import RunStatus
from labcal import metrology
from labcal.core import tasks
from tests import builders
from tests.forms import filled
from tests.scenes import remembered

REFERENCE = "as_found-points:reference"


@pytest.fixture
@remembered
def run(technician, customer):
    return builders.pt100_run(technician, customer)


@pytest.fixture
def client(pages, technician):
    return pages(technician)


def edit(run):
    return reverse("run-edit", args=[run.pk])


def test_the_result_page_shows_results_budgets_and_charts(run, client):
    page = client.get(run.get_absolute_url()).text
    for expected in (
        "−0.95",
        "At 50\xa0°C: U = 0.61\xa0°C",
        "Readout: calibration",
        '/?chart=0"',
        'class="share"',
    ):
        assert expected in page


def test_a_chart_is_fetched_through_its_page_and_its_checks(run, client, pages, customer_user):
    address = f"{run.get_absolute_url()}?chart=0"
    chart = client.get(address)
    assert chart["Content-Type"] == "image/svg+xml"
    assert "Reference temperature / °C" in chart.text
    assert client.get(f"{run.get_absolute_url()}?chart=1").status_code == 404
    assert pages(customer_user).get(address).status_code == 403


def test_a_stale_result_is_neither_shown_nor_exported(run, client):
    run.as_found["ice_point"]["after"] = 99.9
    services.save_run(run.technician, run)
    page = client.get(run.get_absolute_url()).text
    assert "Result is out of date" in page
    assert "−0.95" not in page
    assert client.get(reverse("run-budget", args=[run.pk, "csv"])).status_code == 404


def test_saving_an_untouched_form_changes_nothing(run, client):
    assert client.post(edit(run), filled(client.get(edit(run)))).status_code == 302
    stored = Run.objects.get(pk=run.pk)
    assert (stored.version, RunStatus(stored).result) == (run.version, "current")


def test_a_wrong_cell_saves_nothing_and_loses_nothing(run, client):
    typed = filled(client.get(edit(run)))
    typed[REFERENCE][:2] = ["0,031", "0..02"]
    typed["remarks"] = ["<b>Bent</b> stem"]
    response = client.post(edit(run), typed)
    assert "Row 2, Reference: “0..02” is not a number." in response.text
    assert {key: filled(response)[key] for key in (REFERENCE, "remarks")} == {
        REFERENCE: typed[REFERENCE],
        "remarks": typed["remarks"],
    }
    assert Run.objects.get(pk=run.pk).as_found == run.as_found


def test_a_refusal_by_the_evaluation_is_shown_at_its_cell_after_saving(run, client):
    typed = filled(client.get(edit(run))) | {"compute": ""}
    typed[REFERENCE][6:9] = ["150", "150", "150"]
    page = client.post(edit(run), typed, follow=True).text
    assert "Your entries are saved." in page
    assert "Row 7, Reference:" in page
    assert Run.objects.get(pk=run.pk).as_found["points"][2]["reference"] == [150] * 3


def test_the_second_of_two_editors_sees_the_firsts_change_before_replacing_it(run, client, pages, person):
    colleague = pages(person("colleague", "technician"))
    mine, theirs = filled(client.get(edit(run))), filled(colleague.get(edit(run)))
    theirs["as_found-ice_point.after"] = ["99,87"]
    colleague.post(edit(run), theirs)
    mine["remarks"] = ["Mine"]
    response = client.post(edit(run), mine)
    assert "someone else changed this" in response.text
    assert "99.87" in response.text
    assert Run.objects.get(pk=run.pk).remarks == ""
    client.post(edit(run), filled(response))
    assert Run.objects.get(pk=run.pk).remarks == "Mine"


def test_what_was_typed_survives_the_run_being_closed_meanwhile(run, client):
    typed = filled(client.get(edit(run))) | {"remarks": ["Late thought"]}
    services.cancel_run(run.technician, run, "Wrong probe")
    response = client.post(edit(run), typed)
    assert "Only a draft can be changed" in response.text
    assert filled(response)["remarks"] == ["Late thought"]


def test_starting_a_run_lays_out_the_points_asked_for(client, customer):
    item = builders.item(builders.instrument(customer), points=[-20, 37])
    start = reverse("run-start", args=[item.pk])
    assert "There is no procedure yet" in client.get(start).text
    builders.procedure()
    chosen = {f"standards.{role}": standard.pk for role, standard in builders.pt100_standards().items()}
    form = client.post(start, filled(client.get(start)) | chosen, follow=True)
    assert filled(form)["as_found-points:nominal"] == ["-20", "", "", "37", "", ""]
    assert Run.objects.get().standards == builders.pt100_standards()


def test_progress_is_shown_until_the_worker_has_finished(client, technician, customer):
    draft = builders.pt100_draft(technician, customer)
    assert "waiting to start" in client.post(reverse("run-compute", args=[draft.pk]), follow=True).text
    tasks.run_waiting()
    assert "waiting to start" not in client.get(draft.get_absolute_url()).text


def test_the_downloaded_document_gives_the_same_result(run, client):
    download = client.get(reverse("run-document", args=[run.pk, "as_found"]))
    assert metrology.evaluate(json.loads(download.getvalue())) == run.evaluation.results["as_found"]


def test_an_exported_budget_keeps_a_terms_name_as_text(client, technician, customer):
    term = {"name": "=1+1", "figure": 0.3, "distribution": "normal", "k": 1, "sensitivity": -1}
    run = builders.pt100_run(technician, customer, budget={"extra_terms": [term]})
    download = client.get(reverse("run-budget", args=[run.pk, "csv"]))
    rows = list(csv.DictReader(io.StringIO(download.getvalue().decode("utf-8-sig"))))
    assert [(row["Sensitivity"], row["Contribution"]) for row in rows if row["Term"] == "'=1+1"] == [("-1", "0.3")] * 3


def test_a_procedure_is_made_from_the_suggestions_and_revised(pages, quality_manager):
    client, new = pages(quality_manager), reverse("procedure-new", args=["comparison"])
    client.post(new, filled(client.get(new)) | {"code": "P-9"})
    procedure = Procedure.objects.get()
    assert procedure.current.defaults["room"]["humidity"] == {"low": 45, "high": 70}
    revise = reverse("procedure-edit", args=[procedure.pk])
    typed = filled(client.get(revise)) | {"defaults-points": "-10,5; 0 37"}
    assert "Describe what changed" in client.post(revise, typed).text
    page = client.post(revise, typed | {"reason": "Clinical range"}, follow=True).text
    assert "−10.5; 0; 37" in page
    assert "0; 50; 100" in client.get(f"{procedure.get_absolute_url()}?revision=1").text


@pytest.mark.parametrize("name", ["runs", "procedures"])
def test_a_lists_queries_do_not_grow_with_its_rows(run, client, customer, name, django_assert_max_num_queries):
    for _another in range(4):
        builders.pt100_draft(run.technician, customer)
    with django_assert_max_num_queries(6):
        assert client.get(reverse(name)).text.count("<tr>") == 6


def test_customers_reach_no_run_and_other_staff_only_read(pages, run, customer_user, signatory):
    assert pages(customer_user).get(run.get_absolute_url()).status_code == 403
    assert pages(signatory).get(run.get_absolute_url()).status_code == 200
    assert pages(signatory).post(edit(run), {}).status_code == 403
