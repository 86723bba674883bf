"""Surveys through the services, pages and API. Every log is simulated."""

import math
from datetime import date, datetime, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from budgets.methods.survey import services
from budgets.models import Run
from budgets.runs import services as runs
from budgets.runs.status import RunStatus
from certificates.content import sections
from certificates.issuing import services as certificates
from certificates.printing import render_html
from instruments.models import Standard
from instruments.standards import services as equipment
from labcal.core import tasks
from labcal.messages import Refused
from labcal.metrology import examples
from tests import builders
from tests.forms import filled
from tests.scenes import remembered

CAVITY = examples.file("survey-cavity.csv").read_bytes()
ROOM = {"room": {"temperature": {"low": 22, "high": 23}}}
CORRECTED = [{"name": "A", "correction": 0}, {"name": "B", "correction": 0}]


def log(*plateaus, stamp="%Y-%m-%d %H:%M"):
    """40 min a plateau. B is `above` A's low readings; A swings by `swing`, and by twice that in the second half."""
    rows = [
        (level + swing * (row % 2) * (1 + row // 20), level + above)
        for level, swing, above in plateaus
        for row in range(40)
    ]
    times = ((datetime(2026, 3, 4, 9) + timedelta(minutes=row)).strftime(stamp) for row in range(len(rows)))
    return "\n".join(["time,A,B", *(f"{at},{a:.3f},{b:.3f}" for at, (a, b) in zip(times, rows, strict=True))]).encode()


@pytest.fixture
@remembered
def bath(laboratory):
    new = Standard(code="BTH-1", kind="bath", description="Bath", serial_number="B-1")
    return equipment.save_standard(builders.keeper(), new)


@pytest.fixture
@remembered
def run(technician, bath):
    entered = {"standards": {"medium": bath}, "title": "Bath", "conditions": ROOM}
    return runs.start_run(technician, builders.procedure("survey"), **entered)


@pytest.fixture
def measure(technician, run):
    def add(content, nominal, **chosen):
        attached = services.attach_log(technician, run, "log.csv", content)
        index = services.add_measurement(technician, run, attached, nominal)
        services.save_measurement(technician, run, index, services.measurements_of(run)[index] | chosen)
        return f"/runs/{run.pk}/measurements/{index}/"

    return add


def thermometer(code, error=0.04, **fields):
    rows = [{"at": at, "error": error, "U": 0.02, "k": 2} for at in (0, 60)]
    return builders.standard(code, "thermometer", {"calibration": rows}, **fields)


def outcome_of(run):
    return RunStatus(builders.computed(run)).outcomes["as_found"]


def test_from_a_token_to_the_examples_figures(api, technician, run):
    client, url = api(technician), f"/api/v1/runs/{run.pk}/"
    upload = {"run": run.pk, "file": SimpleUploadedFile("cavity.csv", CAVITY)}
    kept = client.post("/api/v1/run-files/", upload, format="multipart").json()
    traces = client.get(f"/api/v1/run-files/{kept['id']}/traces/").json()
    assert (traces["minutes"], traces["traces"][0]["values"][0]) == (180, 22.953)
    sensors = [{"name": trace["name"]} for trace in traces["traces"]]
    point = {"nominal": 97.4, "log": "cavity.csv", "window_minutes": 15, "sensors": sensors}
    changed = client.patch(url, {"as_found": {"points": [point]}, "version": client.get(url).json()["version"]})
    assert changed.status_code == 200, changed.json()
    client.post(f"{url}compute/")
    tasks.run_waiting()
    answer = client.get(f"{url}result/").json()
    builders.assert_matches(answer["results"]["as_found"], "survey-cavity")
    unmet = [check["name"] for check in answer["checks"] if not check["passed"]]
    assert unmet == ["Every sensor has a correction", "The sensors' placement is recorded"]


def test_ambiguous_dates_are_asked_about_without_a_second_upload(pages, api, technician, run):
    client, url = pages(technician), f"/runs/{run.pk}/measurements/new/"
    assert "date_order" not in filled(client.get(url))
    upload = SimpleUploadedFile("log.csv", log((50, 0.01, 0.1), stamp="%d/%m/%Y %H:%M"))
    asked = client.post(url, {"nominal": "50", "log": upload})
    assert "more than one way" in asked.context_data["form"].errors["date_order"][0]
    assert client.post(url, filled(asked) | {"date_order": "mdy"}).status_code == 302
    run.refresh_from_db()
    assert outcome_of(run).result["points"][0]["start"] == "2026-04-03T09:00:00"

    del run.as_found["points"][0]["date_order"]
    unanswered = RunStatus(builders.computed(runs.save_run(technician, run)))
    assert [problem.key for problem in unanswered.worker_blockers] == ["as_found.points.0.date_order"]
    assert list(api(technician).get(f"/api/v1/run-files/{run.files.get().pk}/traces/").json()) == ["date_order"]


@pytest.mark.parametrize("content", [b"A,B\n50.1,50.2\n50.2,50.3\n", b"%PDF-1.7", b"Time (s),A (mV)\n0,5\n9,6\n"])
def test_a_file_that_is_no_log_is_refused_at_its_field_and_not_kept(pages, technician, run, content):
    posted = {"nominal": "50", "log": SimpleUploadedFile("log.csv", content)}
    response = pages(technician).post(f"/runs/{run.pk}/measurements/new/", posted)
    assert list(response.context_data["form"].errors) == ["log"]
    assert not run.files.exists()


def test_a_sensor_that_is_a_standard_is_corrected_by_its_table_and_cited(pages, technician, signatory, run, measure):
    client, url, standard = pages(technician), measure(log((50, 0.01, 0.1)), 50), thermometer("REF-B")
    typed = {"placement": "radial", "channel.0.correction": "0,01", "channel.1.standard": standard.pk}
    assert client.post(url, filled(client.get(url)) | typed).status_code == 302
    tasks.run_waiting()
    certificate = certificates.issue(signatory, certificates.submit(technician, Run.objects.get(pk=run.pk)))
    content = certificate.content
    assert (content["title"], [one["code"] for one in content["standards"]]) == ("Survey report", ["BTH-1", "REF-B"])
    # B reads 0.04 high and A 0.01 low, so 0.1 between them is 0.05.
    [row] = sections.results(content)[0].blocks[0].rows
    assert row[3:] == ["0.010", "0.050", "0.020", "0.050"]
    assert client.get(url).url == run.get_absolute_url()
    # A's correction was typed, with no certificate behind it.
    html = render_html(content)
    assert "stated only for sensors that are listed" in html
    assert "are traceable" not in html


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"window_start_minutes": "30"}, "window_start_minutes"),
        ({"plateau_end_minutes": "41"}, "plateau_end_minutes"),
        ({"window_minutes": "NaN"}, "window_minutes"),
        ({"channel.0.used": [], "channel.1.used": []}, "__all__"),
        ({"channel.0.used": [], "channel.1.standard": "REF-B"}, "channel.1.standard"),
        ({"channel.1.standard": "REF-B", "channel.1.correction": "0.1"}, "channel.1.correction"),
        ({"version": "1"}, "__all__"),
    ],
)
def test_a_refused_choice_comes_back_as_typed(pages, technician, run, measure, typed, field):
    client, url, standard = pages(technician), measure(log((100, 0.01, 0.1)), 100), thermometer("REF-B")
    typed = {key: standard.pk if value == "REF-B" else value for key, value in typed.items()}
    response = client.post(url, filled(client.get(url)) | typed | {"channel.1.position": "Left"})
    assert list(response.context_data["form"].errors) == [field]
    assert filled(response)["channel.1.position"] == ["Left"]
    assert Run.objects.get(pk=run.pk).as_found == run.as_found


def test_trying_a_window_saves_nothing(pages, technician, run, measure):
    client, url = pages(technician), measure(log((50, 0.01, 0.1)), 50)
    response = client.post(url, filled(client.get(url)) | {"window_start_minutes": "22", "figures": "alone"})
    assert response.context_data["figures"]["blocks"][0].rows[0][3] == "0.020"
    assert Run.objects.get(pk=run.pk).version == run.version


def test_a_log_of_another_day_is_pointed_out(pages, technician, run, measure):
    assert "The log is from 4 Mar 2026" in pages(technician).get(measure(log((50, 0.01, 0.1)), 50)).text
    run.measured_on = date(2026, 3, 5)
    assert services.warnings_about_the_day(run, {"start": "2026-03-04T23:50:00"}) == []
    assert services.warnings_about_the_day(run, {"start": 600.0}) == []


def test_the_runs_form_keeps_the_measurements_and_removing_one_frees_its_standard(pages, technician, run, measure):
    measure(log((50, 0.01, 0.1)), 50, sensors=[{"name": "A", "standard": thermometer("REF-A")}])
    client, url = pages(technician), f"/runs/{run.pk}/edit/"
    assert client.post(url, filled(client.get(url)) | {"remarks": "Kept"}).status_code == 302
    saved = Run.objects.get(pk=run.pk)
    assert (saved.remarks, saved.as_found, list(saved.standards)) == ("Kept", run.as_found, ["medium", "sensor_1"])
    url = f"/runs/{run.pk}/measurements/0/remove/"
    client.post(url, filled(client.get(url)))
    saved = Run.objects.get(pk=run.pk)
    assert (saved.as_found, list(saved.standards), saved.files.count()) == ({}, ["medium"], 1)


def test_a_log_that_was_taken_off_blocks_the_run(pages, technician, run, measure):
    url = measure(log((50, 0.01, 0.1)), 50)
    runs.detach_file(technician, run.files.get())
    assert [problem.key for problem in RunStatus(run).evaluation_blockers] == ["as_found.points.0.log"]
    assert "no longer attached" in pages(technician).get(url, follow=True).text
    assert "is not attached to the run" in pages(technician).get(f"/runs/{run.pk}/edit/?check").text


def test_only_technicians_reach_the_pages_and_only_staff_the_traces(pages, api, signatory, customer_user, run, measure):
    url = measure(log((50, 0.01, 0.1)), 50)
    for person in (signatory, customer_user):
        for address in (url, f"{url}remove/", f"/runs/{run.pk}/measurements/new/"):
            assert pages(person).get(address).status_code == pages(person).post(address).status_code == 403
    assert api(customer_user).get(f"/api/v1/run-files/{run.files.get().pk}/traces/").status_code == 403


def test_the_worst_figures_of_two_temperatures_reach_a_later_comparison(technician, customer, bath, run, measure):
    content = log((0, 0.01, 0.1), (100, 0.03, 0.2))
    for nominal in (0, 100):
        measure(content, nominal, placement="radial", sensors=CORRECTED)
    earlier = {"survey": [{"at": 0, "radial": 9, "axial": 0.05}, {"at": 100, "axial": 0.07}]}
    outcome = outcome_of(run)
    titles = [block.title for block in run.definition.certificate_blocks(outcome)]
    assert titles[-2:] == ["Measurement 2, at 100\xa0°C · Curves", "Measurement 2, at 100\xa0°C · Sensors"]
    figures = run.definition.standard_figures(outcome, bath, earlier)
    builders.calibration(bath, figures, calibrated_on=builders.days_ago(2))
    assert RunStatus(run).result == "current"
    later = builders.pt100_draft(technician, customer, standards=builders.pt100_standards() | {"medium": bath})
    terms = {term["name"]: term["u"] for term in outcome_of(later).result["points"][1]["budget"]}
    # Half-way between the doubled swings of the plateaus' second halves; each whole range is taken as a half-width.
    for key, whole in {"stability": (0.02 + 0.06) / 2, "radial": (0.1 + 0.2) / 2, "axial": 0.06}.items():
        assert terms[f"medium.{key}"] == pytest.approx(whole / math.sqrt(3))


def test_a_source_keeps_its_emissivity_and_its_other_temperatures(run, measure):
    measure(log((50, 0.01, 0.1)), 50)
    outcome, emissivity = outcome_of(run), {"value": 0.995, "half_width": 0.002}
    other = {"at": 200, "uniformity": 0.4, "stability": 0.1}
    figures = {"emissivity": emissivity, "survey": [{"at": 50, "uniformity": 9, "heat_exchange": 0.03}, other]}
    source = builders.standard("BB-1", "blackbody", figures)
    made = builders.calibration(source, run.definition.standard_figures(outcome, source, figures)).figures
    assert made["emissivity"] == emissivity
    assert made["survey"] == [{"at": 50, "uniformity": 0.1, "stability": 0.02, "heat_exchange": 0.03}, other]
    new = equipment.save_standard(
        builders.keeper(), Standard(code="BB-2", kind="blackbody", description="New", serial_number="2")
    )
    with pytest.raises(Refused, match="emissivity"):
        run.definition.standard_figures(outcome, new, {})
