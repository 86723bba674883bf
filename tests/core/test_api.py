import json
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from labcal import metrology
from labcal.core.models import Customer, User

EXAMPLES = Path(metrology.__file__).parent / "examples"
NEW = "a much longer phrase"


def example(name):
    return json.loads((EXAMPLES / f"{name}.json").read_text())


def test_a_customer_reads_only_their_own(customer_user, customer, other_customer, technician, api):
    api(technician)
    client = api(customer_user)
    assert [found["id"] for found in client.get("/api/v1/customers/").json()["results"]] == [customer.pk]
    assert client.get("/api/v1/tokens/").json()["count"] == 1
    assert client.get(f"/api/v1/customers/{other_customer.pk}/").status_code == 404
    assert client.patch(f"/api/v1/customers/{customer.pk}/", {"name": "X"}).status_code == 403
    assert client.patch("/api/v1/me/", {"language": "en", "roles": ["administrator"]}).status_code == 400
    for route in ("people", "tasks", "audit-entries", "laboratory", "laboratory/logo", "evaluate/schema"):
        assert client.get(f"/api/v1/{route}/").status_code == 403
    assert client.post("/api/v1/evaluate/", {}).status_code == 403


def test_a_stale_version_is_a_conflict(technician, customer, api):
    client, url = api(technician), f"/api/v1/customers/{customer.pk}/"
    assert client.patch(url, {"phone": "1", "version": 1}).json()["version"] == 2
    assert client.patch(url, {"phone": "2", "version": 1}).status_code == 409
    assert Customer.objects.get().phone == "1"


def test_people(administrator, technician, api):
    body = {"username": "new", "roles": ["signatory"], "password": NEW}
    assert api(technician).post("/api/v1/people/", body).status_code == 403
    client = api(administrator)
    assert "password" in client.post("/api/v1/people/", body | {"password": "short"}).json()
    assert "customer" in client.post("/api/v1/people/", body | {"roles": ["customer"]}).json()
    assert "password" not in client.post("/api/v1/people/", body).json()
    assert User.objects.get(username="new").check_password(NEW)
    assert client.get("/api/v1/people/?role=signatory").json()["count"] == 1
    assert client.patch(f"/api/v1/people/{administrator.pk}/", {"is_active": False}).status_code == 400


def test_tokens(technician, api, client):
    own = api(technician)
    made = own.post("/api/v1/tokens/", {"name": "Logger"}).json()
    header = {"Authorization": f"Token {made['token']}"}
    assert "token" not in client.get(f"/api/v1/tokens/{made['id']}/", headers=header).json()
    assert own.post(f"/api/v1/tokens/{made['id']}/revoke/").json()["revoked_at"]
    assert client.get("/api/v1/me/", headers=header).status_code == 401


def test_laboratory(administrator, technician, api, picture):
    client, url = api(administrator), "/api/v1/laboratory/"
    assert api(technician).patch(url, {"name": "X"}).status_code == 403
    assert "time_zone" in client.patch(url, {"time_zone": "Mars/Olympus"}).json()
    assert client.patch(url, {"time_zone": "Europe/Lisbon"}).json()["time_zone"] == "Europe/Lisbon"
    assert client.patch(url, {"name": "X", "version": 1}).status_code == 409
    mark = f"{url}accreditation-mark/"
    assert client.put(mark, {"file": picture}, format="multipart").json()["has_accreditation_mark"]
    assert b"".join(client.get(mark).streaming_content).startswith(b"\x89PNG")
    assert not client.delete(mark).json()["has_accreditation_mark"]


def test_malformed_bodies_are_refused(administrator, api):
    bodies = [
        *(b'{"name": %s}' % value for value in (b"NaN", b"1e999", b"9" * 400, b"9" * 5000, b'"\\u0000"', b'"\\ud800"')),
        *(b'{"\\ud800": 1}', b'{"name": "a", "name": "b"}', b"[]", b"null", b"{", b'{"name": "\xff"}'),
        *(b'{"name": %s%s}' % (b"[" * depth, b"]" * depth) for depth in (500, 100_000)),
    ]
    client = api(administrator)
    for route in ("customers", "people", "tokens", "evaluate"):
        for body in bodies:
            response = client.post(f"/api/v1/{route}/", body, content_type="application/json")
            assert response.status_code == 400, (route, body[:30])
    assert not Customer.objects.exists()


def test_a_body_past_the_limit_is_refused(technician, api, settings):
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 100
    assert api(technician).post("/api/v1/customers/", {"name": "x" * 150}).status_code == 413


def test_evaluate_gives_the_engines_result_or_its_refusal(technician, api):
    client, document = api(technician), example("comparison-pt100")
    assert client.post("/api/v1/evaluate/", document).json() == metrology.evaluate(document)
    assert list(client.post("/api/v1/evaluate/", document | {"digits": 7}).json()) == ["digits"]
    assert client.get("/api/v1/evaluate/schema/").json()["title"] == "labcal run document"


def test_evaluate_refuses_heavy_monte_carlo(technician, api):
    document = example("comparison-pt100")
    document |= {"points": document["points"][:1] * 100, "monte_carlo": {}}
    assert "500000 trials" in api(technician).post("/api/v1/evaluate/", document).json()["monte_carlo.trials"][0]


@pytest.mark.parametrize("as_file", [False, True])
def test_evaluate_reads_uploaded_files(technician, api, as_file):
    document = example("survey-cavity")
    text = json.dumps(document)
    parts = {
        "document": SimpleUploadedFile("run.json", text.encode()) if as_file else text,
        "files": SimpleUploadedFile("survey-cavity.csv", (EXAMPLES / "survey-cavity.csv").read_bytes()),
    }
    result = api(technician).post("/api/v1/evaluate/", parts, format="multipart").json()
    assert result == metrology.evaluate(document, files=EXAMPLES.joinpath)


def test_evaluate_reads_no_file_of_the_server(technician, api):
    document = example("survey-cavity") | {"log": str(EXAMPLES / "survey-cavity.csv")}
    assert "was not sent with" in api(technician).post("/api/v1/evaluate/", document).json()["log"][0]
