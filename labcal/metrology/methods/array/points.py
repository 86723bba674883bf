"""One set point: every pixel's temperature, noise and budget, and the pixel that the point reports."""

from typing import Any

import numpy as np

from labcal.messages import Refused, message
from labcal.metrology.conformity import Tolerance
from labcal.metrology.gum import rounding
from labcal.metrology.gum.propagation import OVERFLOW
from labcal.metrology.gum.terms import Inputs
from labcal.metrology.methods.array.curves import Curve, Floats
from labcal.metrology.methods.array.document import Document
from labcal.metrology.methods.array.faults import median
from labcal.metrology.methods.array.outputs import Outputs
from labcal.metrology.methods.array.recordings import Recording
from labcal.metrology.methods.array.scene import Scene
from labcal.metrology.methods.array.uniformity import Response
from labcal.metrology.point import evaluate_point

_NEAR_ZERO = 1.0  # °C within which a percentage of the temperature says nothing


def evaluate_pixels(
    run: Document, scene: Scene, recording: Recording, response: Response, curve: Curve, outputs: Outputs
) -> dict[str, Any]:
    budget, expected, count = scene.budget, scene.expected, len(recording.frames)
    corrected = response.corrected(budget.index)
    deviations = curve.temperature(corrected)
    deviations -= expected
    _, noise = recording.statistics(lambda raw, pixels: curve.convert(response.correction.apply(raw, pixels)))
    good_deviations, good_noise = response.good(deviations), response.good(noise)
    if not np.isfinite(good_deviations.sum() + good_noise.sum()):
        raise recording.refusal(message("The curve has no temperature for some of these signals. Try another curve."))
    deviations[response.bad] = noise[response.bad] = np.nan
    lowest, highest = float(good_deviations.min()), float(good_deviations.max())

    budget.add("array.noise", noise, divisor=count**0.5, dof=count - 1, sensitivity=1.0)
    budget.add("array.fit", max(-lowest, highest), dof=count - 1, sensitivity=1.0)
    expanded = budget.per_pixel(scene).U
    if not np.isfinite(response.good(expanded)).all():
        raise Refused(OVERFLOW, *budget.path)
    worst = int(np.nanargmax(expanded))
    scene.budget = budget = budget.at_pixel(worst)  # lets go of this point's maps
    indication = expected + float(deviations[worst])

    def error(inputs: Inputs) -> Any:
        return indication - scene(inputs)

    point = evaluate_point(
        budget, error, {"reference": scene.reference.value, "expected": expected, "indication": indication}
    )
    if point.get("cmc"):
        np.maximum(expanded, point["cmc"], out=expanded)
    percent = 100 / abs(expected) if abs(expected) >= _NEAR_ZERO else None
    outputs.add(U=expanded, relative_U=expanded * (percent or np.nan), noise=noise, deviation=deviations)

    # An extra term's value shifts every pixel's error alike.
    shift = point["error"] - float(deviations[worst])
    left_out = response.left_out(budget.index)
    figures = {
        "deviation": max(-lowest, highest),
        "deviation_left_out": None if left_out is None else _deviation(curve, left_out, expected),
        "deviation_raw": _deviation(curve, response.raw(budget.index), expected),
        "largest_error": max(lowest + shift, highest + shift, key=abs),
        "array_temperature": expected + float(good_deviations.mean()),
    }
    small = {
        "noise": float(noise[worst]),
        "noise_median": median(good_noise),
        "U_least": float(np.fmin.reduce(expanded)),
        "relative_U": percent and percent * point["U"],
    }
    uniformity = response.non_uniformities(budget.index, corrected)
    point |= {
        "pixel": list(divmod(worst, run.instrument.shape[1])),
        "frames": count,
        "knot": budget.nominal in response.knots,
        "array_signal": float(response.signals[budget.index]),
        **figures,
        **small,
        **uniformity,
    }
    place = rounding.uncertainty(point["U"], run.digits, at_least=point.get("cmc") or 0.0)[1]
    point["reported"] |= {
        **{key: rounding.to_place(value, place) for key, value in figures.items() if value is not None},
        **{key: rounding.significant(value, 2) for key, value in small.items() if value is not None},
        **{key: rounding.to_place(value, -3) for key, value in uniformity.items() if value is not None},
        "U_least": rounding.uncertainty(point["U_least"], run.digits, at_least=point.get("cmc") or 0.0)[0],
        "array_signal": rounding.significant(point["array_signal"], 7),
    }
    if run.conformity:
        # The statement is about the whole array, so it rests on the pixel that is furthest out, with the largest U.
        point |= run.conformity.judge(point | {"error": point["largest_error"]}, None, budget.context)
        if point["tolerance"] is not None:
            point["reported"]["conformity_percent"] = rounding.to_place(100 * point["conformity_probability"], -1)
    if run.instrument.accuracy:
        point["accuracy"] = _against_the_maker(run.instrument.accuracy, point, good_deviations + shift)
    return point


def _deviation(curve: Curve, signals: Floats, expected: float) -> float | None:
    """The curve is monotonic, so the extreme signals have the extreme temperatures."""
    largest = float(np.abs(curve.temperature([signals.min(), signals.max()]) - expected).max())
    return largest if np.isfinite(largest) else None


def _against_the_maker(accuracy: float | Tolerance, point: dict[str, Any], errors: Floats) -> dict[str, Any]:
    """The array is `within` the statement if its largest error is, with U added. `errors` are the good pixels'."""
    limit = accuracy.at(point["expected"]) if isinstance(accuracy, Tolerance) else accuracy
    achieved = abs(point["largest_error"]) + point["U"]
    outside = int(np.count_nonzero(np.abs(errors) > limit))
    place = min(rounding.last_place(limit, 2) or 0, rounding.last_place(point["U"], 2) or 0)
    return {
        "stated": limit,
        "achieved": achieved,
        "within": achieved <= limit,
        "pixels_outside": outside,
        "reported": {"stated": rounding.to_place(limit, place), "achieved": rounding.to_place(achieved, place)},
    }
