"""Seeded recalls that combine the optional features, against GTC. All readings are simulated.

The expected values come from the measurement's own model, with the fault's share as one more input. They use none of
labcal's corrected tables.
"""

import random
from dataclasses import dataclass

import numpy as np
import pytest
from GTC import type_b, uncertainty, ureal, value
from scipy.optimize import brentq

from budgets.runs import services as runs
from budgets.scope.models import ScopeLine
from budgets.scope.services import save_scope_line
from certificates.traceability.services import adopt
from tests import builders
from tests.builders import days_ago
from tests.traceability.pyramid import impact_of, readings, table
from tests.traceability.test_replacement_values import replaced

pytestmark = pytest.mark.slow

A, B = 3.9083e-3, -5.775e-7
NOMINALS = (5, 50, 100, 150)
CALIBRATED, MEASURED, FOUND = 1000, 300, 10
KNOWLEDGE = ("unknown", "drift", "step before", "step after", "step that day", "start")
FEATURES = ("pt100", "fit", "second_reference", "readout_at_fault", "as_left", "cmc", "conformity")
# Half of the cases know nothing, since that has the most to go wrong.
CASES = [(seed, KNOWLEDGE[seed // 2] if seed % 2 else "unknown") for seed in range(12)]


def ohms(t):
    return 100 * (1 + A * t + B * t * t)


def slope(t):
    return 100 * (A + 2 * B * t)


def celsius(resistance):
    return (-A + (A * A - 4 * B * (1 - resistance / 100)) ** 0.5) / (2 * B)


def rectangular(half_width):
    return ureal(0, type_b.uniform(half_width))


@dataclass
class Standard:
    """Its errors are straight lines through the two ends of its table, before and after the fault."""

    at: tuple
    errors: list
    expanded: list

    def figures(self, index):
        return table(*self.errors[index], at=self.at, expanded=self.expanded[index])

    def correcting(self, low, high):
        share = (low + high) / 2 + rectangular((high - low) / 2)
        calibration = ureal(0, max((1 - f) * self.expanded[0] + f * self.expanded[1] for f in (low, high)) / 2)

        def corrected(reading):
            old, new = (float(np.interp(reading, self.at, errors)) for errors in self.errors)
            return reading - old - share * (new - old) + calibration

        return corrected


def drawn(draw, at, size):
    errors = [[draw.uniform(-limit, limit) for _end in at] for limit in (size / 10, size)]
    return Standard(at, errors, [draw.uniform(size / 30, size / 10) for _one in errors])


def shares(knowledge):
    elapsed = (CALIBRATED - MEASURED) / (CALIBRATED - FOUND)
    known = {"drift": elapsed, "step before": 1, "step after": 0, "start": 1}
    return (known[knowledge],) * 2 if knowledge in known else (0, 1)


def features_of(seed):
    """Each is in half of the cases."""
    has = {name: seed in random.Random(name).sample(range(len(CASES)), len(CASES) // 2) for name in FEATURES}
    return has | {"pt100": has["pt100"] or has["fit"] or has["readout_at_fault"]}


def check(certificate, stage, errors, cmc, tolerance, within):
    for point, error in zip(certificate.content["results"][stage]["points"], errors, strict=True):
        expanded = max(2 * uncertainty(error), cmc)
        assert point["error"] == pytest.approx(value(error), abs=within / 100)
        assert point["U"] == pytest.approx(expanded, rel=within)
        if tolerance:
            assert (point["verdict"] == "pass") == (abs(value(error)) + expanded <= tolerance)


@pytest.mark.parametrize(("seed", "knowledge"), CASES)
def test_two_generations_of_replacements_agree_with_gtc(bench, seed, knowledge):
    draw, has = random.Random(seed), features_of(seed)
    thermometer, meter = drawn(draw, (-10, 200), 0.4), drawn(draw, (90, 180), 0.1)
    cmc, tolerance = has["cmc"] * draw.uniform(0.02, 0.1), has["conformity"] * draw.uniform(0.1, 0.4)
    if cmc:
        save_scope_line(bench.manager, ScopeLine(method="comparison", range_low=-10, range_high=200, cmc=cmc))
    top, mid = bench.outside("TOP", thermometer.figures(0)), bench.standard("MID", unit="Ω" if has["pt100"] else "°C")
    roles = {"second_reference": bench.outside("OTHER")} if has["second_reference"] else {}
    if has["pt100"]:
        roles["readout"] = bench.outside("DMM", meter.figures(0), "readout", unit="Ω")
    signal = ohms if has["pt100"] else float
    offsets = {stage: draw.uniform(-0.05, 0.05) for stage in ["as_found", "as_left"][: 1 + has["as_left"]]}
    shown = {stage: [signal(t + offset) for t in NOMINALS] for stage, offset in offsets.items()}
    setup = {"current": 1, "fit": has["fit"]} if has["pt100"] else {}
    options = {"nominals": NOMINALS, "read": NOMINALS, "shown": shown["as_found"], "standards": roles, "setup": setup}
    run = bench.draft(bench.own_item(mid, MEASURED), top, MEASURED, **options)
    if has["as_left"]:
        run.as_left, run.adjustment = readings(NOMINALS, shown["as_left"], NOMINALS), "Offset"
    for stage in run.stages.values() if has["second_reference"] else ():
        for point in stage["points"]:
            point["second_reference"] = point["reference"]
    parent = bench.issue(builders.computed(runs.save_run(bench.technician, run)))
    adopt(bench.manager, parent, days_ago(-9))
    # The second generation is measured in between the first one's set points, on an exact meter.
    between = (20, 75, 140)
    exact = (
        {"reference_readout": bench.outside("EXACT", table(at=meter.at, expanded=0), "readout", unit="Ω")}
        if has["pt100"]
        else {}
    )
    asked = {"conformity": {"tolerance": tolerance, "rule": "guard_band"}} if tolerance else {}
    options = {"nominals": between, "read": [signal(t) for t in between], "shown": between, "standards": exact}
    child = bench.certify(mid, 100, asked=asked, **options)

    faulty, model = (roles["readout"], meter) if has["readout_at_fault"] else (top, thermometer)
    later = builders.calibration(faulty, model.figures(1), calibrated_on=days_ago(FOUND))
    step = {"step before": MEASURED + 1, "step after": MEASURED - 1, "step that day": MEASURED}.get(knowledge)
    onset = {"onset": knowledge.split()[0], "onset_on": step and days_ago(step)}
    nonconformity = bench.recall(faulty, as_found=later, doubt_from=None, **onset)
    foreseen = [point["replacement"]["U"] for point in impact_of(nonconformity, child).points]
    new_parent = replaced(bench, nonconformity, parent)
    adopt(bench.manager, new_parent)
    new_child = replaced(bench, nonconformity, child)

    reference, readout = (
        one.correcting(*(shares(knowledge) if one is model else (0, 0))) for one in (thermometer, meter)
    )
    other, uniformity = ureal(0, 0.005), rectangular(0.004) + rectangular(0.004)
    true = [(reference(t) + t + other) / 2 if has["second_reference"] else reference(t) for t in NOMINALS]
    true = [t + uniformity + rectangular(0.004) for t in true]
    for stage, signals in shown.items():
        indicated = [celsius(readout(one)) if has["pt100"] else one for one in signals]
        errors = [one - t for one, t in zip(indicated, true, strict=True)]
        check(new_parent, stage, errors, cmc, 0, 1e-5)
    of_mid = (_fitted if has["fit"] else _tabulated)(indicated, true, between, cmc)
    own = rectangular(0.005) + rectangular(0.004) + rectangular(0.004) + rectangular(0.004)
    check(new_child, "as_found", [error + own for error in of_mid], cmc, tolerance, 2e-3)
    assert [point["U"] for point in new_child.content["results"]["as_found"]["points"]] == pytest.approx(foreseen)


def _tabulated(indicated, true, readings, cmc):
    """A certificate's errors and U, interpolated."""
    at, errors = list(map(value, indicated)), [one - t for one, t in zip(indicated, true, strict=True)]
    us = [max(uncertainty(error), cmc / 2) for error in errors]
    return [ureal(np.interp(t, at, list(map(value, errors))), np.interp(t, at, us)) for t in readings]


def _fitted(indicated, true, readings, cmc):
    """The error of IEC 60751's curve by a least-squares parabola, whose U is handed on in 21 rows."""
    at = np.array(list(map(value, true)))
    solver = np.linalg.pinv(np.vander(at / 100, 3))
    resistances = [ohms(one) - slope(value(one)) * (t - value(t)) for one, t in zip(indicated, true, strict=True)]

    def curve(t):
        return sum(
            float(weight) * one for weight, one in zip(np.vander([t / 100], 3)[0] @ solver, resistances, strict=True)
        )

    rows = np.linspace(at.min(), at.max(), 21)
    us = [max(uncertainty(curve(t)) / slope(t), cmc / 2) for t in rows]
    found = [brentq(lambda t, one=one: value(curve(t)) - ohms(one), -10, 200) for one in readings]
    return [ureal(one - t, np.interp(t, rows, us)) for one, t in zip(readings, found, strict=True)]
