import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from certificates.models import Certificate
from labcal.core import tasks
from tests.logs.bench import WITHIN, simulated, true_errors


def test_from_a_log_to_certificates(api, technician, signatory, bench):
    client, content = api(technician), simulated().encode()
    upload = {"job": bench.job.pk, "file": SimpleUploadedFile("bath.csv", content)}
    log = client.post("/api/v1/logs/", upload, format="multipart").json()
    assert [channel["unit"] for channel in log["content"]["channels"]] == ["°C", "Ω", "Ω"]
    url = f"/api/v1/logs/{log['id']}/"
    assert [problem["key"] for problem in client.get(f"{url}plan/").json()["problems"]] == ["procedure"]
    assert client.patch(url, bench.description() | {"procedure": bench.procedure.pk}).status_code == 200
    assert client.patch(url, {"deviation": "Late", "version": log["version"]}).status_code == 409
    saved = client.post("/api/v1/channel-mappings/", {"name": "Scanner", "log": log["id"]}).json()
    assert client.patch(url, {"items": bench.wires()[:1]}).json()["items"] == [bench.wires(run=None)[0]]
    mapped = client.patch(url, {"mapping": saved["id"]}).json()["items"]
    assert [wire["channel"] for wire in mapped] == ["101", "102"]

    plan = client.get(f"{url}plan/").json()
    assert [figures["reference"] for figures in plan["figures"]] == pytest.approx([0, 50, 100], abs=0.02)
    plan["windows"][0]["start"] -= 100
    client.patch(url, {"windows": plan["windows"]})
    assert client.get(f"{url}plan/").json()["figures"][0]["channels"][0]["n"] == 21
    runs = client.post(f"{url}fill/").json()["runs"]
    assert client.get("/api/v1/logged-readings/", {"run": runs[1]}).json()["count"] == 1
    assert b"".join(client.get(f"{url}original/").streaming_content) == content

    batch, chosen = f"/api/v1/jobs/{bench.job.pk}/batch/", {"runs": [{"run": run} for run in runs]}
    assert [line["status"] for line in client.post(f"{batch}compute/", chosen).json()["runs"]] == ["working"] * 2
    tasks.run_waiting()
    assert [line["state"] for line in client.post(f"{batch}submit/", chosen).json()["runs"]] == ["submitted"] * 2
    assert client.post(f"{batch}issue/", chosen).status_code == 403
    desk = api(signatory)
    seen = [{key: line[key] for key in ("run", "version", "fingerprint")} for line in desk.get(batch).json()["runs"]]
    for index, line in enumerate(desk.post(f"{batch}issue/", {"runs": seen}).json()["runs"]):
        points = Certificate.objects.get(pk=line["certificate"]).content["results"]["as_found"]["points"]
        assert [point["error"] for point in points] == pytest.approx(true_errors(index), abs=WITHIN)


def test_faulty_input_is_refused_at_its_key(api, technician, bench):
    client, url = api(technician), f"/api/v1/logs/{bench.described().pk}/"
    faults = [
        ("items.0.item", {"items": [{"channel": "101"}]}),
        ("items.0.item", {"items": bench.wires(item=10**9)}),
        ("items.0.channel", {"items": bench.wires(channel="none")}),
        ("items.0.checks.other", {"items": bench.wires(checks={"other": 1})}),
        ("standards.oven", {"standards": bench.description()["standards"] | {"oven": 1}}),
        ("standards.reference", {"standards": {"reference": 10**9}}),
        ("standards.second_reference", {"standards": bench.description()["standards"] | {"second_reference": 10**9}}),
        ("readouts.prt", {"readouts": {}}),
        ("references.third.channel", {"references": {"reference": {"channel": "Ref"}, "third": {"channel": "101"}}}),
        ("conditions.room", {"conditions": {}}),
        ("setups.prt", {"setups": {"prt": []}}),
        ("setups.oven", {"setups": {"oven": {}}}),
        ("windows.0.start", {"windows": [{"nominal": 0, "start": "soon"}]}),
        ("windows.0.use", {"windows": [{"nominal": 0, "use": "rising"}]}),
        ("procedure", {"procedure": None}),
        ("measured_on", {"measured_on": None}),
        ("clock_offset", {"clock_offset": "nan"}),
    ]
    for key, body in faults:
        response = client.patch(url, body)
        assert (response.status_code, key in response.json()) == (400, True), (body, response.json())


def test_a_repeated_key_is_refused(api, technician, bench):
    client, upload = api(technician), SimpleUploadedFile("bath.csv", simulated().encode())
    log = client.post("/api/v1/logs/", {"job": bench.job.pk, "file": upload}, format="multipart").json()
    twice = '{"deviation": "One", "deviation": "Other"}'
    refusal = client.patch(f"/api/v1/logs/{log['id']}/", twice, content_type="application/json")
    assert (refusal.status_code, "deviation" in refusal.text) == (400, True)
