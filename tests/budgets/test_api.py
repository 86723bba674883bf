import hashlib

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from budgets.models import Run
from labcal.core import tasks
from labcal.core.models import AuditEntry
from tests import builders
from tests.builders import CONDITIONS, READINGS, SETUP, assert_matches
from tests.scenes import remembered

RUNS = "/api/v1/runs/"


@pytest.fixture
def client(api, technician):
    return api(technician)


@pytest.fixture
@remembered
def body(customer):
    return {
        "procedure": builders.procedure().pk,
        "item": builders.item(builders.instrument(customer)).pk,
        "standards": {role: standard.pk for role, standard in builders.pt100_standards().items()},
        "conditions": CONDITIONS,
        "setup": SETUP,
        "as_found": READINGS,
    }


@pytest.fixture
def made(body, client):
    response = client.post(RUNS, body)
    assert response.status_code == 201, response.json()
    return response.json()


def test_from_readings_to_the_published_result(made, client, body):
    assert {key: made[key] for key in body} == body
    url = f"{RUNS}{made['id']}/"
    assert client.get(f"{url}result/").json()["status"] == "none"
    started = client.post(f"{url}compute/")
    assert (started.status_code, started.json()["status"]) == (202, "working")
    tasks.run_waiting()
    answer = client.get(f"{url}result/").json()
    assert (answer["status"], answer["hindrances"]) == ("current", [])
    assert_matches(answer["results"]["as_found"], "comparison-pt100")
    assert client.get(f"{url}budget/?export=xlsx").getvalue().startswith(b"PK")


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"readings": {}}, "readings"),
        ({"setup": {"imersion": 1}}, "setup.imersion"),
        ({"setup": [1]}, "setup"),
        ({"as_found": {"points": [{"nominal": 0, "indication": ["1x"]}]}}, "as_found.points.0.indication.0"),
        ({"as_found": {"points": "none"}}, "as_found.points"),
        ({"conditions": {"room": {"humidity": {"low": 60, "high": 50}}}}, "conditions.room.humidity.high"),
        ({"standards": {"thermometer": None}}, "standards.thermometer"),
        ({"item": None}, "item"),
    ],
)
def test_bad_input_is_refused_at_its_key_and_leaves_nothing(body, client, change, key):
    response = client.post(RUNS, body | change)
    assert (response.status_code, list(response.json())) == (400, [key])
    assert not Run.objects.exists()


def test_a_standard_of_the_wrong_kind_is_refused(body, client):
    body["standards"]["reference"] = body["standards"]["medium"]
    assert list(client.post(RUNS, body).json()) == ["standards.reference"]


def test_a_change_needs_the_version_that_was_read(made, client):
    url, change = f"{RUNS}{made['id']}/", {"remarks": "First", "version": made["version"], "reason": "Forgot"}
    assert client.patch(url, {"remarks": "Blind"}).status_code == 400
    assert client.patch(url, change).json()["version"] == made["version"] + 1
    assert client.patch(url, change | {"remarks": "Second"}).status_code == 409
    entry = AuditEntry.objects.first()
    assert (entry.channel, entry.reason, entry.changes) == ("api", "Forgot", {"remarks": ["", "First"]})


def test_a_blocked_run_says_why(made, client):
    url = f"{RUNS}{made['id']}/"
    client.patch(url, {"version": made["version"], "standards": {"readout": None}})
    response = client.post(f"{url}compute/")
    assert (response.status_code, list(response.json())) == (400, ["standards.readout"])


def test_a_run_describes_its_own_keys(made, client):
    fields = client.get(f"{RUNS}{made['id']}/fields/").json()
    assert fields["standards"]["medium"]["kinds"] == ["bath", "block"]
    assert fields["conditions"]["checks.insulation_resistance_at_100_v"]["unit"] == "MΩ"
    assert fields["as_found"]["points"]["series"] == ["reference", "indication"]


def test_raw_data_is_kept_with_its_hash(made, client):
    upload = {"run": made["id"], "file": SimpleUploadedFile("bench.txt", b"50,05")}
    kept = client.post("/api/v1/run-files/", upload, format="multipart").json()
    assert kept["sha256"] == hashlib.sha256(b"50,05").hexdigest()
    assert client.get(f"/api/v1/run-files/{kept['id']}/content/").getvalue() == b"50,05"
    assert client.delete(f"/api/v1/run-files/{kept['id']}/").status_code == 204


def test_lists_filter_and_paginate(made, client, body, django_assert_max_num_queries):
    second = client.post(RUNS, body).json()
    client.post(f"{RUNS}{second['id']}/cancel/", {"reason": "Twice"})
    assert [run["id"] for run in client.get(RUNS, {"state": "draft"}).json()["results"]] == [made["id"]]
    with django_assert_max_num_queries(6):
        page = client.get(RUNS, {"page_size": 1, "ordering": "number"}).json()
    assert (page["count"], page["results"][0]["id"], "page=2" in page["next"]) == (2, made["id"], True)


def test_procedures_and_their_revisions(api, quality_manager, client):
    new = {"code": "P-7", "title": "Probes", "method": "comparison"}
    assert client.post("/api/v1/procedures/", new).status_code == 403
    manager = api(quality_manager)
    made = manager.post("/api/v1/procedures/", new).json()
    url, defaults = f"/api/v1/procedures/{made['id']}/", made["defaults"] | {"readings_per_point": 5}
    revised = manager.patch(url, {"defaults": defaults, "reason": "More readings"}).json()
    assert (revised["revision_number"], revised["defaults"]) == (2, defaults)
    assert [one["defaults"]["readings_per_point"] for one in client.get(f"{url}revisions/").json()["results"]] == [5, 3]
    wrong = {"defaults": {"divisors": [{"term": "nothing", "divisor": 2}]}, "reason": "Slip"}
    assert list(manager.patch(url, wrong).json()) == ["defaults.divisors.0.term"]


def test_a_customer_reaches_no_run_not_even_of_their_own_item(api, customer_user, made):
    for url in (RUNS, f"{RUNS}{made['id']}/", f"{RUNS}{made['id']}/result/", "/api/v1/procedures/"):
        assert api(customer_user).get(url).status_code == 403
