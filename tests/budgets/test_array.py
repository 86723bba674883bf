import hashlib
import io
import math
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from budgets.methods.array import maps, printed_maps
from budgets.methods.array.kinds import ArraySheet
from budgets.models import Run
from budgets.runs import services
from budgets.runs.status import RunStatus
from certificates.issuing import services as certificates
from labcal import metrology
from labcal.core import tasks
from labcal.core.errors import explain
from labcal.core.web.blocks import Table
from labcal.messages import Refused
from labcal.metrology.methods.array import Coefficients
from tests import builders
from tests.array_builders import ROOM, SENSOR, SET_POINTS, Bench, upload
from tests.forms import filled


@pytest.fixture
def bench(laboratory, tmp_path):
    return Bench(tmp_path)


@pytest.fixture
def run(bench, technician, customer):
    return builders.computed(bench.draft(technician, customer))


def outcome_of(run):
    return RunStatus(run).outcomes["as_found"]


def figures(point):
    return {term["name"]: term["figure"] for term in point["budget"]}


def test_from_a_token_to_a_pixels_budget(api, technician, customer, bench):
    client = api(technician)
    body = {
        "procedure": bench.procedure.pk,
        "item": bench.item(customer).pk,
        "standards": {role: standard.pk for role, standard in bench.standards().items()},
        "conditions": {"room": ROOM},
        "setup": bench.setup,
        "as_found": {"points": bench.points},
    }
    url = f"/api/v1/runs/{client.post('/api/v1/runs/', body).json()['id']}/"
    empty = SimpleUploadedFile("empty.csv", b"")
    receipt = client.post(f"{url}frames/", {"files": [*bench.uploads(), empty]}, format="multipart").json()
    assert [row["nominal"] for row in receipt["kept"]] == [30, 40, 50, 60, 70]
    assert [row["file"] for row in receipt["refused"]] == ["empty.csv"]
    assert client.get(f"{url}pixel/?point=0&row=0&column=0").status_code == 409
    assert client.post(f"{url}compute/").status_code == 202
    tasks.run_waiting()
    answer = client.get(f"{url}result/").json()
    assert (answer["status"], answer["hindrances"]) == ("current", [])

    # The records must say what the simulation's own document says.
    result, direct = answer["results"]["as_found"], metrology.evaluate(bench.document, files=bench.folder.joinpath)
    assert (result["points"], result["bad_pixels"]) == (direct["points"], [[1, 6]])

    # This pixel's noise, from its frames and the coefficients, and so its u.
    coefficients = Coefficients.load(client.get(f"{url}output/?name=coefficients.npz").getvalue())
    noise = coefficients.apply(np.load(bench.paths[1]))[0][:, 4, 7].std(ddof=1)
    shared = [term["contribution"] for term in direct["points"][1]["budget"] if term["name"] != "array.noise"]
    pixel = client.get(f"{url}pixel/?point=1&row=4&column=7").json()
    assert pixel["u"] == pytest.approx(math.hypot(*shared, noise / math.sqrt(10)))
    assert (pixel["maps"]["noise"], pixel["maps"]["U"]) == pytest.approx((noise, pixel["U"]), rel=1e-5)
    assert "budget" not in client.get(f"{url}pixel/?point=1&row=1&column=6").json()
    for query in ("point=1&row=6&column=0", "point=5&row=0&column=0", "point=0&row=0&column=0&stage=as_left"):
        assert client.get(f"{url}pixel/?{query}").status_code == 400
    assert client.get(f"{url}output/?name=other.npy").status_code == 404


def test_the_sources_figures_come_from_its_record(technician, customer, bench):
    cavity = {"wall_emissivity": {"value": 0.9, "half_width": 0.05}, "radius": 20, "length": 100}
    survey = [{"at": 30, "uniformity": 0.1, "stability": 0.02}, {"at": 70, "uniformity": 0.3}]
    run = bench.draft(technician, customer, standards=bench.standards(cavity=cavity, survey=survey))
    [problem] = RunStatus(run).evaluation_blockers
    assert (problem.key, explain(problem)[:34]) == ("standards.source", "40\xa0°C is outside the survey of BB-")

    survey[1]["stability"] = 0.02
    builders.calibration(
        run.standards["source"], {"cavity": cavity, "survey": survey}, calibrated_on=builders.days_ago(9)
    )
    document = RunStatus(Run.objects.get(pk=run.pk)).documents["as_found"]
    # 1 − (1 − 0.9)·(20/100)², and 0.05·(20/100)².
    assert document["source"] == {"emissivity": pytest.approx({"value": 0.996, "half_width": 0.002})}
    assert [point["uniformity"] for point in document["points"]] == pytest.approx([0.1, 0.15, 0.2, 0.25, 0.3])


def test_a_reference_camera_a_window_and_listed_knots(pages, technician, customer, bench):
    run = bench.draft(technician, customer)
    seen = np.full((1, 4, 4), 99.0)
    seen[0, 1, 2:] = 49.9, 50.1
    services.attach_upload(technician, run, "camera.npy", upload("camera.npy", seen))
    views = [{"readings": [30, 30.3, 30.6]}, {"nominal": 50, "frames": "camera.npy"}]
    run.setup |= {
        "camera": {"U": 0.8, "k": 2, "shape": [4, 4], "region": [1, 2, 1, 2], "views": views},
        "transmission": {"value": 0.9, "half_width": 0.01},
        "reflected_uncertainty": {"U": 1, "k": 2},
        "correction": "knots",
        "nuc": [30, 60, 70],
        "curve": "polynomial",
        "degree": 2,
    }
    run.as_found["points"][0]["reflected"] = 25
    run = builders.computed(services.save_run(technician, run))
    result = outcome_of(run).result
    uniformities = [figures(point)["source.uniformity"] for point in result["points"][1:3]]
    assert uniformities == pytest.approx([0.5, math.sqrt(0.02 + 0.16)])
    assert {"path.transmission", "reflected"} <= figures(result["points"][0]).keys()
    assert result["nuc"]["knots"] == [30, 60, 70]
    assert {"a2", "a3"} & {one["name"] for one in result["fit"]["coefficients"]} == {"a2"}

    # Opening the form and saving it changes nothing.
    client = pages(technician)
    assert client.post(f"/runs/{run.pk}/edit/", filled(client.get(f"/runs/{run.pk}/edit/"))).status_code == 302
    assert RunStatus(Run.objects.get(pk=run.pk)).result == "current"


@pytest.mark.parametrize(
    ("change", "key", "told"),
    [
        ("constant", "as_found.frames.4.file", "at-70C.npy: Every value is 900"),
        ("saturated", "as_found.frames.4.file", "at-70C.npy: 24 of 48 pixels are saturated."),
        ("two points", "as_found.points", "Too few set points"),
        ("no such knot", "setup.nuc.1", "No point has the nominal value 45 °C."),
    ],
)
def test_the_workers_refusal_is_shown_at_its_cause(pages, technician, customer, bench, change, key, told):
    uploads, clipped = bench.uploads(), SENSOR.frames(70)
    clipped[:, 3:] = 65535
    changes = {
        "constant": {"uploads": [upload("x-at-70C.npy", np.full((10, 6, 8), 900)), *uploads[:4]]},
        "saturated": {"uploads": [upload("x-at-70C.npy", clipped), *uploads[:4]]},
        "two points": {"uploads": uploads[:2], "as_found": {"points": bench.points[:2]}},
        "no such knot": {"setup": bench.setup | {"correction": "knots", "nuc": [30, 45]}},
    }
    run = builders.computed(bench.draft(technician, customer, **changes[change]))
    assert [problem.key for problem in RunStatus(run).worker_blockers] == [key]
    for address in (f"/runs/{run.pk}/", f"/runs/{run.pk}/edit/?check"):
        assert told in pages(technician).get(address).content.decode()


def test_maps_share_one_scale_and_mark_the_bad_pixel(pages, technician, customer_user, run):
    client, values = pages(technician), maps.load(outcome_of(run), "U")

    def colour(point, row, column, query=""):
        picture = client.get(f"/runs/{run.pk}/maps/as_found/U/{point}.png{query}").content
        return Image.open(io.BytesIO(picture)).convert("RGB").getpixel((int(column), int(row)))

    def place(find, array):
        return np.unravel_index(find(array), array.shape)

    # The two ends of viridis are #440154 and #fde725.
    least, most = place(np.nanargmin, values), place(np.nanargmax, values)
    assert [*colour(*least), *colour(*most)] == pytest.approx([0x44, 0x01, 0x54, 0xFD, 0xE7, 0x25], abs=1)
    worst_of_best_point = (least[0], *place(np.nanargmax, values[least[0]]))
    assert colour(*worst_of_best_point) != colour(*most) == colour(*worst_of_best_point, "?own_scale=on")
    assert colour(2, 1, 6) == maps.BAD_COLOUR
    assert client.get(f"/runs/{run.pk}/maps/as_found/U/5.png").status_code == 404
    assert pages(customer_user).get(f"/runs/{run.pk}/maps/as_found/U/0.png").status_code == 403

    pixel = f"/runs/{run.pk}/pixel/as_found/?point=2&row=1&column="
    assert b"This is a bad pixel" in client.get(f"{pixel}6").content
    assert b"Combined standard uncertainty" in client.get(f"{pixel}5").content
    assert b"less than or equal to 7" in client.get(f"{pixel}8").content
    run.setup["ambient"] = 22
    services.save_run(technician, run)
    assert client.get(f"{pixel}5").status_code == 404


def test_a_printed_map_hides_no_large_value():
    values = np.zeros((5, 7))
    values[4, 6], values[0, 0], values[1, 1] = 9, np.nan, 3
    assert printed_maps._largest_of_blocks(values, 3).tolist() == [[3, 0, 0], [0, 0, 9]]


def test_verdicts_and_the_makers_figure_rest_on_the_largest_error(technician, customer, bench):
    accuracy = {"constant": 0.1, "percent": 2, "combine": "larger"}
    item = bench.item(customer, {"rule": "simple", "tolerance": 2}, accuracy=accuracy)
    run = builders.computed(bench.draft(technician, customer, item=item, setup=bench.setup | {"radiometry": "none"}))
    outcome = outcome_of(run)
    tables = {block.title: block for block in run.definition.result_blocks(outcome) if isinstance(block, Table)}
    deviations = maps.load(outcome, "deviation")[1].ravel()
    largest = deviations[np.nanargmax(abs(deviations))]
    shown = tables["Statement of conformity"].rows[1]
    assert (float(shown[1].replace("−", "-")), shown[-1]) == (pytest.approx(largest, abs=0.005), "Pass")
    stated = [row[1] for row in tables["Comparison with the manufacturer's stated accuracy"].rows]
    assert stated == ["0.60", "0.80", "1.00", "1.20", "1.40"]


@pytest.mark.parametrize(
    ("details", "key"),
    [
        ({"span": 100}, "bits"),
        ({"span": 100, "bits": 12, "resolution": 0.1}, "resolution"),
        ({"signal_range": [None, 4095]}, "signal_range.1"),
        ({"accuracy": {"constant": 2, "percent": 2}}, "accuracy.combine"),
    ],
)
def test_the_items_details_are_checked_at_entry(details, key):
    with pytest.raises(Refused) as refusal:
        ArraySheet().validated({"shape": [8, 8], **details})
    assert [problem.key for problem in refusal.value.problems] == [key]


def test_the_customer_gets_the_coefficients_that_the_certificate_names(
    pages, api, technician, signatory, quality_manager, customer_user, outsider, run, monkeypatch
):
    certificates.submit(technician, run)
    certificate = certificates.issue(signatory, Run.objects.get(pk=run.pk))
    address = f"/certificates/{certificate.pk}/files/as_found/"
    content = pages(customer_user).get(f"{address}coefficients.npz").getvalue()
    digest = hashlib.sha256(content).hexdigest()
    page = pages(customer_user).get(f"/certificates/{certificate.pk}/").content.decode()
    for told in (f"SHA-256 {digest}", "U is for a mean of 10 frames", "[1,\xa06]", "Budget of the worst pixel"):
        assert told in page
    assert f"{address}coefficients.npz" in page

    temperatures, _warnings = Coefficients.load(content).apply(SENSOR.frames(44.0, 50, take=77))
    assert np.nanmax(abs(temperatures.mean(axis=0) - 44)) < 0.15

    client = api(customer_user)
    listed = client.get(f"/api/v1/certificates/{certificate.pk}/files/").json()
    assert {"stage": "as_found", "name": "coefficients.npz", "size": len(content), "sha256": digest} in listed
    assert client.get(f"/api/v1{address}coefficients.npz/").getvalue() == content
    monkeypatch.setattr("certificates.issuing.services.pdfs.signed_pdf", lambda content, dcc: (b"%PDF", None))
    tasks.run_waiting()
    archive = zipfile.ZipFile(io.BytesIO(client.get("/api/v1/certificates/archive/").getvalue()))
    assert archive.read(f"{certificate.number}-coefficients.npz") == content
    assert client.get(f"/api/v1{address}noise.npy/").status_code == 404
    assert api(outsider).get(f"/api/v1{address}coefficients.npz/").status_code == 404
    assert api(outsider).get(f"/api/v1/certificates/{certificate.pk}/files/").status_code == 404
    assert pages(outsider).get(f"{address}coefficients.npz").status_code == 404

    certificates.withdraw(quality_manager, certificate, "The source had drifted.")
    named = pages(customer_user).get(f"{address}coefficients.npz")["Content-Disposition"]
    assert f"{certificate.number}-withdrawn-coefficients.npz" in named


def test_each_stage_has_its_own_frames_and_files(pages, api, technician, signatory, customer, customer_user, bench):
    run = bench.draft(technician, customer, as_left={"points": bench.points}, adjustment="The lens was cleaned.")
    cleaned = replace(SENSOR, faults={})
    after = [upload(f"after-{at}.npy", cleaned.frames(at)) for at in SET_POINTS]
    api(technician).post(f"/api/v1/runs/{run.pk}/frames/", {"files": after, "stage": "as_left"}, format="multipart")
    certificates.submit(technician, builders.computed(run))
    certificate = certificates.issue(signatory, Run.objects.get(pk=run.pk))
    for stage, bad in (("as_found", 1), ("as_left", 0)):
        response = pages(customer_user).get(f"/certificates/{certificate.pk}/files/{stage}/coefficients.npz")
        assert f"{certificate.number}-{stage}-coefficients.npz" in response["Content-Disposition"]
        assert np.count_nonzero(Coefficients.load(response.getvalue()).bad) == bad
