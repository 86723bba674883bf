import math

import numpy as np
import pytest
from GTC import type_a, ureal
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import brentq

from labcal.messages import Refused
from labcal.metrology.methods.array import load_map, pixel_budget

PATH = {"transmission": {"value": 0.97, "u": 0.004}, "reflected_uncertainty": {"u": 1.5}, "air_uncertainty": {"u": 2}}


def row(point, name):
    return next(one for one in point["budget"] if one["name"] == name)


@pytest.mark.parametrize("own_surroundings", [False, True])
def test_every_pixels_budget_agrees_with_gtc(bench, own_surroundings):
    run = bench(frames=6, noise=40, faults={(1, 1): "dead"})
    run.document["points"][3] |= {"reflected": 35, "air": 15} if own_surroundings else {}
    result = run.evaluate(radiometry="total", **PATH if own_surroundings else {"transmission": PATH["transmission"]})
    point = result["points"][3]

    reference = type_a.estimate([59.98, 60, 60.02]) + ureal(273.15, 0.025)
    reference += ureal(0, 0.02 / 3**0.5) + ureal(0, 0.001 / 12**0.5)
    emissivity, tau = ureal(0.95, 0.005 / 3**0.5), ureal(0.97, 0.004)
    reflected, air = (ureal(308.15, 1.5), ureal(288.15, 2)) if own_surroundings else [ureal(294.15, 0.2)] * 2
    expected = (emissivity * tau * reference**4 + (1 - emissivity) * tau * reflected**4 + (1 - tau) * air**4) ** 0.25
    assert point["expected"] == pytest.approx(expected.x - 273.15, abs=1e-9)
    shared = expected + sum(ureal(0, width / 3**0.5) for width in (0.15, 0.05, 0.01, 0.025))
    shared += ureal(0, point["deviation"] / 3**0.5, 5)

    scatter = run.coefficients().apply(np.load(run.file(3)))[0].std(axis=0, ddof=1)
    expanded = np.full((8, 8), np.nan)
    for pixel in set(np.ndindex(8, 8)) - {(1, 1)}:
        theirs = shared + ureal(0, scatter[pixel] / 6**0.5, 5)
        expanded[pixel] = stats.t.ppf(0.97725, math.floor(theirs.df)) * theirs.u
        ours = pixel_budget(result, run.output, 3, *pixel)
        assert [ours["u"], ours["dof"], ours["U"]] == pytest.approx([theirs.u, theirs.df, expanded[pixel]], rel=1e-5)
    assert load_map(run.output, "U")[3] == pytest.approx(expanded, rel=1e-5, nan_ok=True)
    relative = 100 * expanded / point["expected"]
    assert load_map(run.output, "relative_U")[3] == pytest.approx(relative, rel=1e-5, nan_ok=True)
    assert expanded[tuple(point["pixel"])] == np.nanmax(expanded) == pytest.approx(point["U"], rel=1e-5)
    assert sum(one["share"] for one in point["budget"]) == pytest.approx(1)


def test_with_no_transmission_the_air_drops_out_with_a_warning(bench):
    run = bench()
    run.document["points"][3]["air"] = 40
    result = run.evaluate(radiometry="total")
    expected = (0.95 * 333.15**4 + 0.05 * 294.15**4) ** 0.25 - 273.15
    assert result["points"][3]["expected"] == pytest.approx(expected, abs=1e-9)
    assert "The air's temperature counts only with a transmission." in result["warnings"]


def test_band_radiometry_against_quadrature(bench):
    def radiance(t):
        return quad(lambda w: w**-5 / math.expm1(14388 / w / (t + 273.15)), 3, 5, epsabs=0, epsrel=1e-12)[0]

    def expected(emissivity):
        return brentq(lambda t: radiance(t) - emissivity * radiance(80) - (1 - emissivity) * radiance(21), 0, 100)

    point = bench(band=(3, 5)).evaluate()["points"][-1]
    assert point["expected"] == pytest.approx(expected(0.95), abs=1e-8)
    slope = (expected(0.9501) - expected(0.9499)) / 0.0002
    assert row(point, "source.emissivity")["sensitivity"] == pytest.approx(-slope, rel=1e-5)


def test_without_radiometry_the_reference_stands_and_gaps_are_named(bench):
    result = bench().evaluate(radiometry="none", source={}, instrument={"shape": [8, 8], "span": 102.4, "bits": 12})
    point = result["points"][0]
    assert point["expected"] == point["reference"] == pytest.approx(30)
    assert row(point, "instrument.resolution")["u"] == pytest.approx(0.025 / 12**0.5)
    assert any("source.uniformity" in warning for warning in result["warnings"])


def test_a_cameras_region_gives_the_uniformity_for_one_pixel(bench):
    run, image = bench(), np.full((2, 4, 5), 20.0)
    image[:, 1:3, 2:4] = [[[50.0, 50.2], [50.4, 50.2]], [[50.0, 50.2], [50.4, 50.6]]]
    np.save(run.folder / "camera.npy", image)
    camera = {"camera": {"U": 0.6, "k": 2}}
    run.document["source"]["uniformity"] = camera | {"frames": "camera.npy", "shape": [4, 5], "region": [1, 2, 2, 2]}
    run.document["points"][1]["uniformity"] = camera | {"readings": [49.6, 50, 50.4]}
    run.document["points"][2]["uniformity"] = 0.3
    found = [row(point, "source.uniformity")["u"] for point in run.evaluate()["points"][:3]]
    assert found == pytest.approx([math.sqrt(0.11 / 3 + 0.09), 0.5, 0.3 / 3**0.5])


def test_a_pixels_budget_keeps_the_runs_settings(bench):
    run = bench(faults={(1, 1): "noisy"})
    result = run.evaluate(
        coverage={"k": 3},
        digits=1,
        cmc=[{"from": 0, "to": 55, "U": 0.95}],
        terms={"array.noise": {"divisor": 1}},
        extra_terms=[{"name": "window", "value": 0.1, "u": 0.02, "sensitivity": 2}],
    )
    for index, point in enumerate(result["points"]):
        again = pixel_budget(result, run.output, index, *point["pixel"])
        assert [again[key] for key in ("error", "u", "k", "U")] == pytest.approx(
            [point[key] for key in ("error", "u", "k", "U")]
        )
        assert again["reported"].items() <= point["reported"].items()
    assert np.nanmin(load_map(run.output, "U")[0]) == pytest.approx(0.95)
    assert [fault["name"] for fault in pixel_budget(result, run.output, 0, 1, 1)["faults"]] == ["noisy"]
    with pytest.raises(Refused, match="no such point or pixel"):
        pixel_budget(result, run.output, 0, -1, 0)
    run.evaluate(nuc=[30])
    with pytest.raises(Refused, match="another result"):
        pixel_budget(result, run.output, 1, 0, 0)


def test_conformity_and_the_makers_accuracy_rest_on_the_furthest_pixel(bench):
    run = bench(noise=1)

    def one_pixel_reads_low(frames):
        frames[:, 4, 4] -= 60  # about 1 °C
        return frames

    run.change(1, one_pixel_reads_low)
    run.document["instrument"]["accuracy"] = {"constant": 0.7, "percent": 1.5, "combine": "larger"}
    points = run.evaluate(conformity={"tolerance": 0.5, "rule": "simple"})["points"]
    assert abs(points[1]["error"]) < 0.1
    assert points[1]["largest_error"] == pytest.approx(-points[1]["deviation"])
    assert [point["verdict"] for point in points] == ["pass", "fail", *["pass"] * 4]
    assert float(points[1]["reported"]["conformity_percent"]) < 50
    assert [point["accuracy"]["pixels_outside"] for point in points] == [None, 1, 0, 0, 0, None]
    assert [point["accuracy"]["within"] for point in points] == [None, False, *[True] * 3, None]
    assert points[5]["accuracy"]["stated"] == pytest.approx(0.015 * points[5]["expected"])


def test_monte_carlo_agrees_with_the_first_order_budget(bench):
    run = bench([30, 60, 90])
    for point in run.document["points"]:
        point["reference"] *= 4
    for point in run.evaluate(monte_carlo={"trials": 20_000, "seed": 1})["points"]:
        assert point["monte_carlo"]["u"] == pytest.approx(point["u"], rel=0.03)
        assert point["monte_carlo"]["mean"] == pytest.approx(point["error"], abs=0.01)


def test_relative_uncertainty_is_missing_at_zero_celsius(bench):
    run = bench([0, 20, 40, 60])
    assert [point["relative_U"] is None for point in run.evaluate(radiometry="none")["points"]] == [1, 0, 0, 0]
    assert np.isnan(load_map(run.output, "relative_U")[0]).all()


def test_at_a_knot_an_array_is_judged_with_that_knot_left_out(bench):
    run = bench(noise=1)

    def one_pixel_reads_low(frames):
        frames[:, 4, 4] -= 60  # about 1 °C, which the correction absorbs at a knot
        return frames

    run.change(2, one_pixel_reads_low)
    run.document["instrument"]["accuracy"] = 0.8
    knots = [30, 40, 50, 60, 70, 80]
    knot = run.evaluate(nuc=knots, conformity={"tolerance": 0.8, "rule": "simple"})["points"][2]
    assert abs(knot["largest_error"]) < 0.1
    assert knot["accuracy"]["error"] == knot["largest_error_left_out"] == pytest.approx(-1, abs=0.2)
    assert (knot["verdict"], knot["accuracy"]["verdict"], knot["accuracy"]["within"]) == ("fail", "fail", False)
    without_a_rule = [point["accuracy"] for point in run.evaluate(nuc=knots)["points"]]
    assert {(one["verdict"], one["within"]) for one in without_a_rule} == {(None, None)}
