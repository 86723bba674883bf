import csv
import io
import json
import math
import zipfile

import numpy as np
import pytest

from labcal.cli import main
from labcal.messages import Refused
from labcal.metrology.methods.array import Coefficients


@pytest.fixture
def run(bench, monkeypatch):
    run = bench(shape=(6, 10), faults={(1, 7): "dead"}, noise=1, curvature_spread=0.002)
    run.evaluate()
    np.savetxt(run.folder / "scene.csv", run.sensor.frames(44.0, 2).reshape(2, -1), fmt="%d", delimiter=",")
    monkeypatch.chdir(run.folder)
    return run


def apply(*arguments):
    return main(["apply", "output/coefficients.npz", *arguments])


def test_frames_become_temperatures_and_bad_pixels_are_missing(run, capsys):
    assert apply("scene.csv", "--json", "--output", "t.npy") == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["warnings"] == []
    assert printed["frames"][1][1][7] is None
    truth = np.full((2, 6, 10), 44.0)
    truth[:, 1, 7] = np.nan
    assert np.array(printed["frames"], dtype=float) == pytest.approx(truth, abs=0.1, nan_ok=True)
    assert np.load("t.npy") == pytest.approx(truth, abs=0.1, nan_ok=True)
    assert apply("scene.csv") == 0
    table = np.genfromtxt(io.StringIO(capsys.readouterr().out), delimiter=",")
    assert table.reshape(2, 6, 10) == pytest.approx(np.load("t.npy"), abs=1e-4, nan_ok=True)


def test_out_of_range_is_warned_of(run, capsys):
    np.save("hot.npy", run.sensor.frames(95.0, 3))
    assert apply("hot.npy", "--output", "t.csv") == 0
    low, high = run.evaluate()["fit"]["range"]
    assert f"outside the calibrated range of {low:.1f} to {high:.1f} °C: {3 * 59}." in capsys.readouterr().err
    temperatures, warnings = run.coefficients().apply(np.full((1, 6, 10), -5000.0))
    assert np.isnan(temperatures).all()
    assert "no temperature for it: 59." in warnings[1]


def test_the_plain_table_is_enough_for_firmware(run):
    assert apply("--export", "plain.csv") == 0
    lines = (run.folder / "plain.csv").read_text().splitlines()
    about = dict(line[2:].split(",") for line in lines if line.startswith("#"))
    a, b, c = (float(about[name]) for name in "ABC")
    frame = run.sensor.frames(57.0, 1)[0]
    pixels = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    assert [(pixel["row"], pixel["column"]) for pixel in pixels if pixel["bad"] != "0"] == [("1", "7")]
    for pixel in (pixel for pixel in pixels if pixel["bad"] == "0"):
        raw = int(frame[int(pixel["row"]), int(pixel["column"])])
        segment = sum(raw > float(pixel[f"knot_{inner}"]) for inner in (1, 2))
        signal = float(pixel[f"gain_{segment}"]) * raw + float(pixel[f"offset_{segment}"])
        assert (14388 / math.log(c / signal + 1) - b) / a - 273.15 == pytest.approx(57, abs=0.1)


@pytest.mark.parametrize("nuc", [[], [50], [30, 50, 80]])
def test_json_and_archive_hold_the_same_and_the_bytes_repeat(run, nuc, monkeypatch):
    run.evaluate(nuc=nuc)
    first = (run.output / "coefficients.npz").read_bytes()
    assert np.load(run.output / "coefficients.npz")["knots"].shape == (len(nuc), 6, 10)
    assert apply("--export", "plain.json") == 0
    monkeypatch.setattr("time.time", lambda: 2e9)
    again = io.BytesIO()
    Coefficients.load("plain.json").write_npz(again)
    assert again.getvalue() == first


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["scene.csv", "scene.csv"], "scene.csv: This is not a labcal coefficients file"),
        (["absent.npz", "scene.csv"], "absent.npz: The file cannot be read"),
        (["output/coefficients.npz", "output/U.npy"], "U.npy: Frame 1 has NaN"),
        (["output/coefficients.npz", "scene.csv", "--output", "scene.csv"], "would be overwritten"),
        (["output/coefficients.npz", "scene.csv", "--output", "t.png"], "must end in"),
        (["output/coefficients.npz", "scene.csv", "--output", "absent/t.csv"], "cannot be written"),
    ],
)
def test_refusals(run, capsys, arguments, said):
    assert main(["apply", *arguments]) == 2
    assert said in capsys.readouterr().err


def test_damaged_and_foreign_files_are_refused(run):
    whole, plain, pickled = (run.output / "coefficients.npz").read_bytes(), io.BytesIO(), io.BytesIO()
    run.coefficients().write_json(plain)
    parts = json.loads(plain.getvalue())
    np.savez(pickled, bad=np.array([{}]))
    with zipfile.ZipFile(pickled, "a") as archive:
        archive.writestr("header.json", json.dumps({"format": parts["format"]}))
    changes = [{"shape": [10, 6]}, {"gains": parts["gains"][:1]}, {"curve": "spline"}, {"coefficients": {"A": 0}}]
    flipped = whole[:2000] + bytes([whole[2000] ^ 1]) + whole[2001:]
    for content in [b"", whole[:-50], flipped, pickled.getvalue(), *(json.dumps(parts | c).encode() for c in changes)]:
        with pytest.raises(Refused, match="damaged"):
            Coefficients.load(content)
    with pytest.raises(Refused, match="coefficients/2, but"):
        Coefficients.load(json.dumps(parts | {"format": "labcal-array-coefficients/2"}).encode())
    with pytest.raises(Refused, match="6 × 10 pixels, but the data is 1 × 10 × 6"):
        run.coefficients().apply(np.ones((1, 10, 6)))


def test_the_command_evaluates_into_a_folder(run, capsys):
    run.document["instrument"]["accuracy"] = 2.5
    (run.folder / "run.json").write_text(json.dumps(run.document))
    assert main(["evaluate", "run.json", "--output", "new/folder"]) == 0
    printed = capsys.readouterr().out
    assert "Bad pixels: 1 of 60 [1, 7]" in printed
    assert "Manufacturer's accuracy" in printed
    assert (run.folder / "new/folder/coefficients.npz").read_bytes() == (run.output / "coefficients.npz").read_bytes()
    assert main(["evaluate", "run.json", "--output", "scene.csv"]) == 2
    assert "cannot be written to" in capsys.readouterr().err
