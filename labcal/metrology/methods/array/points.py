"""One set point: every pixel's temperature, noise and budget, and the pixel that the point reports."""

from typing import Any

import numpy as np

from labcal.messages import Refused, message
from labcal.metrology.conformity import Conformity, Tolerance
from labcal.metrology.context import Context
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
# What versions before the correction "array_knots" compared with the maker's figure.
_WITHIN_BY_U = Conformity.model_validate({"tolerance": 1.0, "rule": "guard_band"})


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
    errors_left_out = _errors(curve, left_out, expected - shift, of_all=run.instrument.accuracy is not None)
    figures = {
        "deviation": max(-lowest, highest),
        "deviation_left_out": None if left_out is None else _deviation(curve, left_out, expected),
        "deviation_raw": _deviation(curve, response.raw(budget.index), expected),
        "largest_error": max(lowest + shift, highest + shift, key=abs),
        "largest_error_left_out": None if errors_left_out is None else _largest(errors_left_out),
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
    is_corrected = not (run.conformity or run.instrument.accuracy) or budget.context.corrects("array_knots")
    if run.conformity:
        _judge(run.conformity, point, budget.context, with_knot_left_out=is_corrected)
    if run.instrument.accuracy:
        errors = errors_left_out if point["knot"] and is_corrected else good_deviations + shift
        rule = run.conformity if is_corrected else _WITHIN_BY_U
        point["accuracy"] = _against_the_maker(run.instrument.accuracy, point, errors, rule)
    return point


def _errors(curve: Curve, signals: Floats | None, true: float, *, of_all: bool) -> Floats | None:
    """Of all these pixels, or only of the two extreme ones. None where the curve has no temperature for one."""
    if signals is None:
        return None
    errors = curve.temperature(signals if of_all else np.array([signals.min(), signals.max()])) - true
    return errors if np.isfinite(errors).all() else None


def _largest(errors: Floats) -> float:
    return max(float(errors.min()), float(errors.max()), key=abs)


def _judge(rule: Conformity, point: dict[str, Any], context: Context, *, with_knot_left_out: bool) -> None:
    """The statement is about the whole array, so it takes the pixel that is furthest out, with the largest U."""
    key = "largest_error"
    if with_knot_left_out and abs(point["largest_error_left_out"] or 0.0) > abs(point[key]):
        point["judged"] = key = "largest_error_left_out"
    point |= rule.judge(point | {"error": point[key]}, None, context)
    if point["tolerance"] is not None:
        point["reported"]["conformity_percent"] = rounding.to_place(100 * point["conformity_probability"], -1)


def _deviation(curve: Curve, signals: Floats, expected: float) -> float | None:
    """The curve is monotonic, so the extreme signals have the extreme temperatures."""
    largest = float(np.abs(curve.temperature([signals.min(), signals.max()]) - expected).max())
    return largest if np.isfinite(largest) else None


def _against_the_maker(
    accuracy: float | Tolerance, point: dict[str, Any], errors: Floats | None, rule: Conformity | None
) -> dict[str, Any]:
    """`errors` are the good pixels', at a knot with that knot left out. The first and the last knot have none.

    Saying that it is `within` is a statement of conformity, which takes the run's decision rule.
    """
    limit = accuracy.at(point["expected"]) if isinstance(accuracy, Tolerance) else accuracy
    error = None if errors is None else _largest(errors)
    achieved = None if error is None else abs(error) + point["U"]
    verdict = rule.verdict(error, point["U"], limit) if rule and error is not None else None
    place = min(rounding.last_place(limit, 2) or 0, rounding.last_place(point["U"], 2) or 0)
    figures = {"stated": limit, "achieved": achieved, "error": error}
    return {
        **figures,
        "verdict": verdict,
        "within": verdict and verdict == "pass",
        "pixels_outside": None if errors is None else int(np.count_nonzero(np.abs(errors) > limit)),
        "reported": {key: None if value is None else rounding.to_place(value, place) for key, value in figures.items()},
    }
