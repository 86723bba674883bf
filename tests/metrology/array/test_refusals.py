import os

import numpy as np
import pytest


def with_nan(frames):
    frames = frames.astype(float)
    frames[3, 1, 2] = np.nan
    return frames


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        (with_nan, "NaN"),
        (lambda frames: frames[:, :7], "8 × 8"),
        (lambda frames: frames[:1], "Too few frames"),
        (lambda frames: frames.repeat(1001, axis=0), "Too many frames"),
        (lambda frames: frames * 0 + 4095, "constant"),
        (lambda frames: frames.clip(None, int(np.median(frames))), "saturated"),
        (lambda frames: frames - 3000, "mixed up"),
        (lambda frames: frames * 1e200, "too large"),
    ],
)
def test_unusable_frames_name_the_key_the_file_and_the_cause(bench, how, cause):
    run = bench()
    run.change(5, how)
    refusal = run.refusal()
    assert refusal.startswith(f"points.5.frames: {run.file(5).name}: ")
    assert cause in refusal


def test_ragged_text(bench):
    run = bench(text=True)
    lines = run.file(2).read_text().splitlines()
    lines[4] = lines[4].rsplit(",", 1)[0]
    run.file(2).write_text("\n".join(lines))
    assert f"points.2.frames: {run.file(2).name}: The rows have different lengths: line 5" in run.refusal()


def test_the_same_frames_at_every_point(bench):
    run = bench()
    points = [point | {"frames": run.file(0).name} for point in run.document["points"]]
    assert "does not follow the source" in run.refusal(points=points)


def test_a_file_that_is_missing_or_listed_twice(bench):
    run = bench()
    name = run.file(0).name
    run.document["points"][0]["frames"] = [name, name]
    assert run.refusal() == f"points.0.frames.1: {name}: This file is listed twice."
    run.document["points"][0]["frames"] = [name, "absent.npy"]
    assert run.refusal().startswith("points.0.frames.1: absent.npy")


def test_over_a_gigabyte_is_refused_before_anything_is_read(bench):
    run = bench()
    for point in (0, 1):
        os.truncate(run.file(point), 600_000_000)  # sparse
    assert (
        run.refusal()
        == f"points.1.frames: {run.file(1).name}: With this file the run's frames exceed the limit of 1 GB."
    )


@pytest.mark.parametrize("stated", [False, True])
def test_a_few_saturated_pixels_are_bad_pixels(bench, stated):
    run = bench(shape=(16, 16))
    frames = np.load(run.file(5))
    ceiling = int(np.sort(frames.min(axis=0).ravel())[-1 if stated else -12])
    run.change(5, lambda frames: frames.clip(None, ceiling))
    run.document["instrument"] |= {"signal_range": [0, ceiling]} if stated else {}
    result = run.evaluate()
    assert result["bad_pixels"] == np.argwhere(frames.max(axis=0) >= ceiling).tolist()
    assert any(run.file(5).name in warning and "saturated" in warning for warning in result["warnings"])


def test_a_dead_pixel_whose_noise_touches_zero_is_not_called_saturated(bench):
    run = bench()
    for point in range(6):
        frames = np.load(run.file(point))
        frames[:, 2, 3] = np.random.default_rng(point).normal(0, 3, len(frames)).clip(0)
        np.save(run.file(point), frames)
    result = run.evaluate()
    counts = {fault["name"]: fault["count"] for fault in result["faults"]}
    assert (result["bad_pixels"], counts["span"], counts["saturated"]) == ([[2, 3]], 1, 0)


def test_a_coarse_and_uniform_sensor_is_not_taken_for_saturated(bench):
    run = bench(response="linear", counts=100, gain_spread=0.001, offset_spread=0.1, noise=0.05, shape=(24, 32))
    for point in range(6):
        run.change(point, lambda frames: frames - (np.arange(frames.size).reshape(frames.shape) % 97 == 0))
    assert run.evaluate()["bad_pixels"] == []


def test_a_mostly_bad_sensor(bench):
    run = bench(faults={(row, column): "weak" for row in range(3) for column in range(8)})
    assert "24 of 64 pixels are bad, and the limit is 16" in run.refusal()


def test_negative_signals_suit_only_the_rbf_curve(bench):
    run = bench(pedestal=-4000, quantised=False)
    assert run.refusal(curve="sakuma_hattori").startswith("curve: The Sakuma–Hattori curve needs signals above zero")
    result = run.evaluate(curve="rbf")
    assert list(result["fits"]) == ["rbf"]
    assert any("not shown for comparison" in warning for warning in result["warnings"])


def test_a_late_refusal_leaves_earlier_outputs_alone(bench):
    run = bench()
    run.evaluate()
    before = {path.name: path.read_bytes() for path in run.output.iterdir()}
    assert run.refusal(nuc=[30], conformity={"class": 1, "rule": "simple"}).startswith("conformity.thermocouple")
    assert {path.name: path.read_bytes() for path in run.output.iterdir()} == before


@pytest.mark.parametrize(
    ("keys", "start"),
    [
        ({"curve": "rbf"}, "points: Too few set points"),
        ({"curve": "polynomial", "degree": 3}, "points: Too few set points"),
        ({"degree": 2}, "degree:"),
        ({"nuc": [30, 45]}, "nuc.1: No point"),
        ({"nuc": [30, 30]}, "nuc.1: 30 °C is listed twice"),
        ({"instrument": {"shape": [8, 8]}}, "instrument.band:"),
        ({"instrument": {"shape": [1025, 1280]}}, "instrument.shape: The limit"),
        ({"instrument": {"shape": [8, 8], "band": [14, 8]}}, "instrument.band:"),
        ({"instrument": {"shape": [8, 8], "bits": 12}}, "instrument.span:"),
        ({"source": {}}, "source.emissivity:"),
        ({"source": {"emissivity": {"value": 95, "u": 1}}}, "source.emissivity.value:"),
        ({"source": {"uniformity": {"camera": {"u": 1}}}}, "source.uniformity: Give either"),
        (
            {"source": {"uniformity": {"camera": {"u": 1}, "frames": "a", "shape": [4, 4], "region": [3, 3, 2, 2]}}},
            "source.uniformity.region:",
        ),
        ({"air_uncertainty": {"u": 1}}, "air_uncertainty:"),
        ({"ambient_uncertainty": {"value": 20, "u": 1}}, "ambient_uncertainty.value:"),
    ],
)
def test_documents_that_are_refused(bench, keys, start):
    assert bench([30, 50, 70, 50]).refusal(**keys).startswith(start)
