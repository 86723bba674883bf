"""Comparisons with their optional features drawn in combination, against a model written anew with GTC.

An error that acts at every point is one uncertain number there, so GTC does the pooling that a fit needs.
"""

import math
import random
from collections import defaultdict

import GTC
import numpy as np
import pytest
from scipy import stats

from labcal.metrology import evaluate
from labcal.metrology.sensors import standard_emf

A, B, C = 3.9083e-3, -5.775e-7, -4.183e-12
ROOT_3, ROOT_12 = math.sqrt(3), math.sqrt(12)


def below_zero(t):
    return (t - 100) * t**3 if GTC.value(t) < 0 else 0


def pt100(t):
    return 100 * (1 + A * t + B * t * t + C * below_zero(t))


def type_k(t):
    """The reference function has its own tests against NIST's tables. Here it is linear about the estimate."""
    at, curve = GTC.value(t), standard_emf("K")
    return float(curve.standard(at)) + float(curve.slope(at)) * (t - at)


def inverse(curve, signal):
    return GTC.function.implicit(lambda t: curve(t) - signal, -150, 800)


def slope(curve, t):
    return (curve(t + 1e-4) - curve(t - 1e-4)) / 2e-4


def drawn(seed):
    rng = random.Random(seed)

    def maybe(chance=0.5, **keys):
        return keys if rng.random() < chance else {}

    def standard(low, high, size):
        rows = [
            {"at": at, "error": rng.uniform(-2, 2) * size, "U": rng.uniform(1, 3) * size, "k": 2} for at in (low, high)
        ]
        limit = rng.choice([size, {"constant": size, "percent": 0.01}, {"percent": 0.02}])
        return {"calibration": rows} | maybe(drift=size) | maybe(specification=limit) | maybe(resolution=size)

    def readings(value, scatter):
        return [value + rng.gauss(0, scatter) for _ in range(rng.randint(1, 4))]

    kind = rng.choice(["prt", "prt", "thermocouple", "direct"])
    ohmmeter = standard(50, 300, 0.003)
    in_ohms = {"sensor": {"kind": "prt"}, "readout": ohmmeter}
    document = {
        "format": "labcal-run/1",
        "method": "comparison",
        "instrument": {"sensor": {"kind": kind} | ({"type": "K"} if kind == "thermocouple" else {})}
        | maybe(resolution=0.01)
        | maybe(stem_conduction=0.02),
        "reference": standard(-90, 450, 0.01) | maybe(**in_ohms),
        **maybe(second_reference=standard(-90, 450, 0.02) | maybe(0.7, **in_ohms)),
        **maybe(medium={"survey": [{"at": at, "stability": 0.01, "radial": 0.02} for at in (-90, 450)]}),
        **maybe(extra_terms=[{"name": "Whole run", "half_width": 0.02} | maybe(value=-0.03) | maybe(sensitivity=2)]),
        **maybe(cmc=[{"from": -30, "to": 450, "U": rng.choice([0.01, 0.2])}]),
        **maybe(conformity={"tolerance": 0.3, "rule": "guard_band"}),
        **maybe(coverage={"k": 2}),
    }
    if kind == "prt":
        document |= maybe(readout=standard(50, 300, 0.004)) | maybe(ice_point={"before": 100.05, "after": 100.056})
        document |= maybe(0.8, fit="cvd", table_step=100)
    if kind == "thermocouple":
        document |= {"cold_junction": {"value": 21, "half_width": 0.1}} | maybe(readout=standard(-5, 20, 0.001))
        document |= maybe(0.8, fit="deviation", table_step=100)
    own = rng.choice([None, {}, {"dof": 9}, {"independent": True}])
    document["points"] = []
    for nominal in [rng.choice([-60, -10, 20]), 50, 100, 200, 300, 400]:
        true, shown = nominal + rng.uniform(-0.2, 0.2), rng.uniform(0.1, 0.2)
        signals = {"prt": pt100, "thermocouple": lambda t: type_k(t) - type_k(21), "direct": float}
        point = {"nominal": nominal, "indication": readings(signals[kind](true + shown), 0.001)}
        for role in filter(document.__contains__, ("reference", "second_reference")):
            point[role] = readings(pt100(true) if "sensor" in document[role] else true, 0.002)
        if own is not None:
            point["extra_terms"] = [{"name": "Each point", "half_width": 0.02 + abs(nominal) / 5000} | own]
        document["points"].append(point)
    return document


class Oracle:
    def __init__(self, document):
        self.document, self.kind = document, document["instrument"]["sensor"]["kind"]
        self.curve = {"prt": pt100, "thermocouple": type_k}.get(self.kind)
        self.shared = defaultdict(lambda: GTC.ureal(0, 1))
        self.errors, self.signals, self.truths = zip(*map(self.point, document["points"]), strict=True)

    def corrected(self, value, standard, name):
        low, high = standard["calibration"]
        error, expanded = (np.interp(value.x, [low["at"], high["at"]], [low[key], high[key]]) for key in ("error", "U"))
        limit = standard.get("specification", 0)
        if isinstance(limit, dict):
            limit = limit.get("constant", 0) + limit["percent"] / 100 * abs(value.x)
        sizes = {"U": expanded / 2, "drift": standard.get("drift", 0) / ROOT_3, "limit": limit / ROOT_3}
        return value - float(error) + sum(float(size) * self.shared[name, key] for key, size in sizes.items())

    def read(self, readings, *resolutions):
        mean = GTC.type_a.estimate(readings) if len(readings) > 1 else GTC.ureal(readings[0], 0)
        return mean + sum(GTC.ureal(0, one.get("resolution", 0) / ROOT_12) for one in resolutions)

    def reference(self, point, role):
        standard = self.document[role]
        shown = self.read(point[role], standard, standard.get("readout", {}))
        if "sensor" in standard:
            shown = inverse(pt100, self.corrected(shown, standard["readout"], "the references' ohmmeter"))
        return self.corrected(shown, standard, role)

    def point(self, point):
        document, instrument = self.document, self.document["instrument"]
        references = [self.reference(point, role) for role in ("reference", "second_reference") if role in document]
        signal = self.read(point["indication"], instrument, document.get("readout", {}))
        if "readout" in document:
            signal = self.corrected(signal, document["readout"], "readout")
        if ice := document.get("ice_point"):
            signal += (ice["after"] - ice["before"]) / ROOT_3 * self.shared["hysteresis"]
        if self.kind == "thermocouple":
            signal += type_k(21 + 0.1 / ROOT_3 * self.shared["junction"])
        true = sum(references) / len(references) - instrument.get("stem_conduction", 0) / ROOT_3 * self.shared["stem"]
        if "medium" in document:
            true += GTC.ureal(0, 0.01 / ROOT_3) + 0.02 / ROOT_3 * self.shared["radial"]
        for term in [*document.get("extra_terms", ()), *point.get("extra_terms", ())]:
            is_own = "dof" in term or "independent" in term
            unit = GTC.ureal(0, 1, term.get("dof", math.inf)) if is_own else self.shared[term["name"]]
            true -= term.get("sensitivity", 1) * (term.get("value", 0) + term["half_width"] / ROOT_3 * unit)
        return (inverse(self.curve, signal) if self.curve else signal) - true, signal.x, true.x

    def fitted(self, at):
        """The signal at a temperature by least squares, and its uncertainty in °C."""
        coldest = self.document["points"][0]["nominal"]
        base = type_k if self.kind == "thermocouple" else lambda t: 0

        def design(t):
            kept = C * below_zero(t) if self.kind == "prt" and -15 < coldest < -1 else 0
            fitted = [below_zero(t) / 1e8] if self.kind == "prt" and coldest <= -15 else []
            return [1 + kept, t / 100, (t / 100) ** 2, *fitted]

        rows = np.array([design(t) for t in self.truths])
        # A point's error moves its signal by the sensor's slope.
        signals = [
            signal - base(t) + slope(self.curve, t) * (error - error.x)
            for signal, t, error in zip(self.signals, self.truths, self.errors, strict=True)
        ]
        here, r0 = np.array(design(at)), 0
        if ice := self.document.get("ice_point"):
            shift = sum(
                term.get("value", 0) * term.get("sensitivity", 1) for term in self.document.get("extra_terms", ())
            )
            # Another measurement with the budget of the point nearest to 0 °C.
            nearest = self.point(min(self.document["points"], key=lambda point: abs(point["nominal"])))[0]
            r0 = (ice["before"] + ice["after"]) / 2 + slope(pt100, 0) * (shift + nearest - nearest.x)
            signals = [signal - r0 * float(row[0]) for signal, row in zip(signals, rows, strict=True)]
            rows, here, r0 = rows[:, 1:], here[1:], r0 * float(here[0])
        solver = np.linalg.solve(rows.T @ rows, rows.T)
        values, weights = np.array([signal.x for signal in signals]), here @ solver
        residuals = values - rows @ solver @ values
        scatter = math.sqrt(residuals @ residuals / (len(rows) - rows.shape[1]) * (1 + weights @ weights))
        signal = base(at) + r0 + sum(float(weight) * one for weight, one in zip(weights, signals, strict=True))
        return signal.x, math.hypot(signal.u, scatter) / slope(self.curve, at)


def floor(document, t):
    return next((row["U"] for row in document.get("cmc", ()) if row["from"] <= t <= row["to"]), 0)


@pytest.mark.parametrize("seed", range(60))
def test_a_comparison_with_any_options(seed):
    document = drawn(seed)
    result, oracle = evaluate(document), Oracle(document)
    for point, error in zip(result["points"], oracle.errors, strict=True):
        assert point["error"] == pytest.approx(error.x, abs=1e-6)
        assert point["u"] == pytest.approx(error.u, rel=1e-3)
        assert 1 / (point["dof"] or math.inf) == pytest.approx(1 / error.df, rel=5e-3)
        k = 2 if "coverage" in document else stats.t.ppf(0.97725, min(point["dof"] or 1e12, 1e12) // 1)
        expanded = max(k * error.u, floor(document, point["nominal"]))
        assert point["U"] == pytest.approx(expanded, rel=1e-3)
        if "conformity" in document:
            assert point["verdict"] == ("pass" if abs(error.x) <= 0.3 - expanded else "fail")
    for row in result["fit"]["table"] if "fit" in document else ():
        signal, u = oracle.fitted(row["temperature"])
        assert row["signal"] == pytest.approx(signal, abs=u * slope(oracle.curve, row["temperature"]) / 100)
        assert row["u"] == pytest.approx(u, rel=5e-3)
        assert row["U"] == pytest.approx(max(row["k"] * u, floor(document, row["temperature"])), rel=5e-3)
