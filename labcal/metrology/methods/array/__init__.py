"""A thermopile array or thermal camera before a blackbody, pixel by pixel (Paes 2021).

Besides what every method has: `Coefficients` for what the customer loads, and `load_map` and `pixel_budget` for the
files that an evaluation leaves in its `output` folder.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from labcal.messages import message
from labcal.metrology.budget import Budget
from labcal.metrology.certified import Certified, FigureRole, Row, evaluated_row, figure_of, fitted_curve
from labcal.metrology.context import Context
from labcal.metrology.methods.array.coefficients import Coefficients
from labcal.metrology.methods.array.document import Document
from labcal.metrology.methods.array.faults import FAULTS, Screening
from labcal.metrology.methods.array.fits import describe, fit_curves
from labcal.metrology.methods.array.outputs import FILES, Outputs, load_map, pixel_budget, staged
from labcal.metrology.methods.array.points import evaluate_pixels
from labcal.metrology.methods.array.recordings import read_recordings
from labcal.metrology.methods.array.scene import TERMS, Scene
from labcal.metrology.methods.array.text import lines
from labcal.metrology.methods.array.uniformity import Response

__all__ = ["TERMS", "Coefficients", "Document", "evaluate", "lines", "load_map", "pixel_budget"]


_KNOT_LEFT_OUT = message(
    "At a knot the error is almost zero by construction. Where the error with that knot left out is larger, it is "
    "the one that is shown and judged here."
)


def evaluate(run: Document, context: Context) -> dict[str, Any]:
    def stage(start: float, end: float) -> Callable[[float], None]:
        return lambda fraction: context.progress(start + (end - start) * fraction)

    surveyed: dict[int, float] = {}
    scenes = [Scene(run, Budget(run, context, TERMS, index), surveyed) for index in range(len(run.points))]
    expected = [scene.expected for scene in scenes]
    recordings = read_recordings(run, context, stage(0, 0.2))
    response = Response(run, Screening(recordings, expected, run.instrument.signal_range, context, stage(0.2, 0.4)))
    if len(response.knots) == len(run.nominals):
        text = message(
            "Every set point is a knot, where the correction is exact by construction, so U says nothing of the "
            "error between them. See the deviations with a knot left out."
        )
        context.warn("every_point_is_a_knot", text)
    signals = response.signals
    curves = fit_curves(run, signals, np.array(expected), context)
    curve, codes = curves[run.curve], response.codes.reshape(run.instrument.shape)
    ranges = (min(expected), max(expected)), (float(signals.min()), float(signals.max()))
    with staged(context.output) as folder:
        outputs = Outputs(folder, Coefficients(response.correction, curve, codes, *ranges), len(scenes))
        points = []
        for scene, recording in zip(scenes, recordings, strict=True):
            points.append(evaluate_pixels(run, scene, recording, response, curve, outputs))
            stage(0.4, 1)(len(points) / len(scenes))
    fits = {kind: describe(one, run, points) for kind, one in curves.items()}
    return {
        "points": points,
        "shape": list(codes.shape),
        "radiometry": run.radiometry,
        "coverage": run.coverage.model_dump(exclude_none=True),
        "digits": run.digits,
        "bad_pixels": np.argwhere(codes).tolist(),
        "faults": [
            {"name": name, "code": code, "label": label.to_json(), "count": int(np.count_nonzero(codes & code))}
            for code, (name, label) in FAULTS.items()
        ],
        "nuc": {
            "knots": response.knots,
            "two_point": response.two_point_knots,
            "multi_point": response.multi_point_knots,
        },
        "fit": fits[run.curve],
        "fits": fits,
        "maps": outputs.describe(),
        "outputs": dict(FILES),
    }


def certified(result: Mapping[str, Any]) -> Certified:
    rows = [_certified_row(index, point) for index, point in enumerate(result["points"])]
    return Certified(rows, fitted_curve(result["fit"]))


def _certified_row(index: int, point: Mapping[str, Any]) -> Row:
    """A point's `error` and `indication` are those of the pixel with the largest U, and are not certified."""
    error = figure_of(point, "largest_error", message("Largest error of any pixel"), is_difference=True)
    beside = {
        FigureRole.REFERENCE: figure_of(point, "reference", message("Reference")),
        FigureRole.EXPECTED: figure_of(point, "expected", message("Expected indication")),
        FigureRole.MEAN: figure_of(point, "array_temperature", message("Mean of the array")),
    }
    note = message("The error and U are the largest of any good pixel.")
    row = evaluated_row(index, point, "error", error, beside=beside, note=note, is_fitted_to_reference=True)
    if verdict := point.get("accuracy", {}).get("verdict"):
        row = replace(row, other_verdicts={message("Manufacturer's accuracy"): verdict})
    if row.judgement and "judged" in point:
        judged = figure_of(point, point["judged"], message("Largest error with the knot left out"), is_difference=True)
        return replace(row, judgement=replace(row.judgement, error=judged, basis=_KNOT_LEFT_OUT))
    return row
