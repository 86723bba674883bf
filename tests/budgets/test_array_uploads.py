import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from budgets.methods.array.names import match_names
from budgets.methods.array.uploads import add_frames
from budgets.models import Run
from budgets.runs import services
from budgets.runs.status import RunStatus
from labcal.core.errors import explain
from labcal.core.models import StoredFile
from labcal.messages import Refused
from labcal.metrology.methods.array import recordings
from tests import builders
from tests.array_builders import SENSOR, SET_POINTS, Bench, upload
from tests.forms import filled


@pytest.fixture
def bench(laboratory, tmp_path):
    return Bench(tmp_path)


@pytest.fixture
def bare(bench, technician, customer):
    return bench.draft(technician, customer, uploads=[])


def fresh(run):
    return Run.objects.get(pk=run.pk)


def blockers(run):
    return {problem.key: explain(problem) for problem in RunStatus(fresh(run)).evaluation_blockers}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("30.csv", 30),
        ("MLX90640_30.0_take2.CSV", 30),
        ("run10-30C.npy", 30),
        ("36,5 °C.txt", 36.5),
        ("t36p5.csv", 36.5),
        ("bb-30.csv", 30),
        ("bb_-10.csv", -10),
        ("m10C.csv", -10),
        ("cam10.csv", 10),
        ("bb-10.csv", None),
        ("10_30.csv", None),
        ("30_45degC.csv", None),
        ("130.csv", None),
        ("frames.csv", None),
    ],
)
def test_the_set_point_in_a_name(name, expected):
    assert match_names([name], [-10, 10, 30, 36.5]).get(name) == expected


def test_a_frame_counter_is_not_taken_for_a_set_point():
    names = {f"t{at}_{frame}.csv": at for at in (10, 30) for frame in range(1, 12)}
    assert match_names(names, [10, 30]) == names


def test_good_files_are_kept_and_each_bad_one_is_named_with_its_cause(pages, technician, bench, bare):
    holed = SENSOR.frames(45).astype(float)
    holed[2, 3, 4] = np.nan
    ragged = "\n".join(",".join(["7"] * count) for count in (48, 48, 47, 48)).encode()
    bad = [
        upload("holed.npy", holed),
        upload("small.npy", np.ones((10, 4, 4))),
        SimpleUploadedFile("ragged.csv", ragged),
        SimpleUploadedFile("empty.csv", b""),
    ]
    client = pages(technician)
    form = filled(client.get(f"/runs/{bare.pk}/edit/")) | {"as_found-frames": [*bad, *bench.uploads()]}
    page = client.post(f"/runs/{bare.pk}/frames/", form, follow=True).content.decode()
    for told in (
        "holed.npy: Frame 3 has NaN or infinity at pixel [3, 4].",
        "is 10 × 4 × 4, but a frame is 6 × 8.",
        "ragged.csv: The rows have different lengths: line 3",
        "empty.csv: ",
        "5 files are attached",
    ):
        assert told in page
    rows = [{"file": path.name, "nominal": at} for path, at in zip(bench.paths, SET_POINTS, strict=True)]
    assert fresh(bare).as_found["frames"] == rows
    assert (bare.files.count(), blockers(bare)) == (5, {})


def test_uploads_outlive_a_wrong_field_and_follow_the_typed_set_points(pages, technician, bare):
    client = pages(technician)
    form = filled(client.get(f"/runs/{bare.pk}/edit/")) | {"setup-distance": "far"}
    form["as_found-points:nominal"][0] = "32,5"
    chosen = [upload("32.5.npy", SENSOR.frames(32)), upload("unnamed.npy", SENSOR.frames(40))]
    refused = client.post(f"/runs/{bare.pk}/frames/", form | {"as_found-frames": chosen})
    assert fresh(bare).as_found["frames"] == [{"file": "32.5.npy", "nominal": 32.5}, {"file": "unnamed.npy"}]

    form = filled(refused)
    assert (form["setup-distance"], form["as_found-frames:nominal"][:2]) == (["far"], ["32.5", ""])
    form["setup-distance"], form["as_found-frames:nominal"][1] = "50", "40"
    assert client.post(f"/runs/{bare.pk}/frames/", form).url == f"/runs/{bare.pk}/edit/"
    assert [row["nominal"] for row in fresh(bare).as_found["frames"]] == [32.5, 40]
    assert blockers(bare)["as_found.frames"].startswith("There are no frames for 50\xa0°C, 60\xa0°C, 70\xa0°C.")


def test_an_upload_does_not_overwrite_a_colleagues_change(pages, technician, bench, bare):
    client = pages(technician)
    form = filled(client.get(f"/runs/{bare.pk}/edit/"))
    bare.remarks = "Theirs"
    services.save_run(technician, bare)
    response = client.post(f"/runs/{bare.pk}/frames/", form | {"as_found-frames": bench.uploads()})
    assert b"someone else changed this" in response.content
    assert (fresh(bare).remarks, len(fresh(bare).as_found["frames"])) == ("Theirs", 5)


def test_a_file_sent_again_counts_once_and_a_new_one_under_its_name_must_be_placed(technician, customer, bench):
    run, name = bench.draft(technician, customer), bench.paths[0].name
    add_frames(technician, run, "as_found", bench.uploads())
    assert fresh(run).as_found == run.as_found
    receipt = add_frames(technician, run, "as_found", [upload(name, SENSOR.frames(30, take=9))])
    assert receipt.kept == [{"file": f"(2) {name}"}]
    assert name in receipt.warnings[0]
    assert list(blockers(run)) == ["as_found.frames.5.nominal"]


def test_the_same_frames_cannot_count_twice(technician, customer, bench):
    twin = SimpleUploadedFile("twin-30C.npy", bench.paths[0].read_bytes())
    run = bench.draft(technician, customer, [*bench.uploads(), twin])
    assert "twin-30C.npy contains the same frames as simulated-01-30C.npy" in blockers(run)["as_found.frames.5.file"]


def test_a_repeated_set_point_needs_its_visits_told(technician, customer, tmp_path):
    bench = Bench(tmp_path, set_points=[30, 50, 70, 30])
    run = bench.draft(technician, customer)
    assert list(blockers(run)) == ["as_found.frames.0.visit", "as_found.frames.3.visit"]
    run.as_found["frames"][0]["visit"], run.as_found["frames"][3]["visit"] = 1, 2
    services.save_run(technician, run)
    points = RunStatus(fresh(run)).documents["as_found"]["points"]
    assert [point["frames"] for point in points] == [[path.name] for path in bench.paths]


def test_the_limit_is_for_the_whole_run(technician, customer, bench, monkeypatch):
    run, stored = bench.draft(technician, customer), StoredFile.objects.count()
    monkeypatch.setattr(recordings, "MAX_BYTES", sum(path.stat().st_size for path in bench.paths) + 10)
    with pytest.raises(Refused, match="the limit is 1 GB"):
        add_frames(technician, run, "as_found", [upload("more.npy", SENSOR.frames(30))])
    assert StoredFile.objects.count() == stored


def test_who_may_upload_and_to_what(api, pages, technician, signatory, customer_user, customer, bench, bare):
    def send(user, run):
        return api(user).post(f"/api/v1/runs/{run.pk}/frames/", {"files": bench.uploads()}, format="multipart")

    assert send(customer_user, bare).status_code == 403
    assert pages(customer_user).post(f"/runs/{bare.pk}/frames/").status_code == 403
    other = builders.pt100_draft(technician, customer, standards={"reference": bare.standards["reference"]})
    assert send(technician, other).status_code == 404
    services.cancel_run(technician, bare, "Not wanted")
    assert (send(technician, bare).status_code, bare.files.count()) == (409, 0)
