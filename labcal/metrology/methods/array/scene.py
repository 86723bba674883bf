"""What the array looks at: the blackbody's radiance temperature, and the terms that all pixels share."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from labcal.messages import Refused, message
from labcal.metrology.budget import Budget
from labcal.metrology.context import Context
from labcal.metrology.fields import BELOW_ABSOLUTE_ZERO
from labcal.metrology.gum.terms import Inputs, TermType, full_width, half_width, standard_deviation, type_a
from labcal.metrology.methods.array.document import CameraSurvey, Document
from labcal.metrology.methods.array.recordings import read_file
from labcal.metrology.reference import measure_reference, reference_terms
from labcal.metrology.thermometry import planck
from labcal.units import ABSOLUTE_ZERO

TERMS = {
    **reference_terms(),
    "source.emissivity": TermType(message("Source: emissivity")),
    "ambient": TermType(message("Ambient temperature")),
    "reflected": TermType(message("Reflected temperature")),
    "air": TermType(message("Air temperature")),
    "path.transmission": TermType(message("Path: transmission")),
    "source.uniformity": half_width(message("Source: uniformity")),
    "source.stability": half_width(message("Source: stability"), shared=False),
    "source.heat_exchange": half_width(message("Source: heat exchange")),
    "instrument.resolution": full_width(message("Instrument: resolution"), shared=False),
    "array.noise": type_a(message("Array: the pixel's noise")),
    "array.fit": half_width(message("Array: correction and curve"), shared=False),
}


class Scene:
    """One point. Making it adds the shared terms to the budget; calling it gives the radiance temperature."""

    def __init__(self, run: Document, budget: Budget, surveyed: dict[int, float]) -> None:
        """`surveyed` remembers each camera survey's figure for the run's other points."""
        self.budget = budget
        self._run, self._point = run, run.points[budget.index]
        self.reference = measure_reference(budget, run, self._point)
        if run.radiometry != "none":
            self._add_radiometry()
        elif run.source.emissivity or run.transmission:
            budget.context.warn(
                "radiometry_not_applied", message("With radiometry none, emissivity and transmission are not applied.")
            )
        self.expected = float(self(budget.estimates()))
        if not ABSOLUTE_ZERO < self.expected < math.inf:
            raise Refused(message("These temperatures give no radiance to calibrate against."), *budget.path)
        self._add_source(surveyed)
        budget.add("instrument.resolution", run.instrument.step, sensitivity=1.0)

    def __call__(self, inputs: Inputs) -> Any:
        if self._run.radiometry == "none":
            return self.reference(inputs)
        radiance, temperature = self._law()
        emissivity = inputs["source.emissivity"]
        seen = emissivity * radiance(self.reference(inputs))
        seen = seen + (1 - emissivity) * radiance(self._surroundings("reflected", inputs))
        if self._run.transmission:
            transmission = inputs["path.transmission"]
            seen = transmission * seen + (1 - transmission) * radiance(self._surroundings("air", inputs))
        return temperature(seen)

    def _law(self) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
        if self._run.radiometry == "total":
            return planck.total_radiance, planck.total_temperature
        band: Any = tuple(self._run.instrument.band or ())
        return partial(planck.band_radiance, band=band), partial(planck.band_temperature, band=band)

    def _key(self, role: str) -> str:
        """A temperature that the point does not give is the ambient one: the same input, not a second like it."""
        return "ambient" if getattr(self._point, role) is None else role

    def _surroundings(self, role: str, inputs: Inputs) -> Any:
        return np.float64(getattr(self._point, self._key(role))) + inputs[self._key(role)]

    def _add_radiometry(self) -> None:
        run, budget = self._run, self.budget
        budget.add_spread("source.emissivity", run.source.emissivity, "1")
        for key in dict.fromkeys(map(self._key, ["reflected", "air"] if run.transmission else ["reflected"])):
            budget.add_spread(key, getattr(run, f"{key}_uncertainty"))
        if run.transmission:
            budget.add_spread("path.transmission", run.transmission, "1")
        elif self._point.air is not None:
            budget.context.warn(
                "air_temperature_not_used", message("The air's temperature counts only with a transmission.")
            )

    def _add_source(self, surveyed: dict[int, float]) -> None:
        for key in ("uniformity", "stability", "heat_exchange"):
            figure, path = getattr(self._point, key), self.budget.path
            if figure is None:
                figure, path = getattr(self._run.source, key), ("source",)
            options: dict[str, Any] = {}
            if isinstance(figure, CameraSurvey):
                if id(figure) not in surveyed:
                    surveyed[id(figure)] = _uniformity(figure, self.budget.context, *path, key)
                figure, options = surveyed[id(figure)], {"divisor": 1.0, "distribution": "normal"}
            self.budget.add(f"source.{key}", figure, sensitivity=1.0, **options)


def _uniformity(survey: CameraSurvey, context: Context, *path: str | int) -> float:
    """√(s² + u²) with s over the region's pixels, not divided by their number: a pixel sees one spot, not the mean."""
    if survey.frames and survey.shape:
        row, column, rows, columns = survey.region or [0, 0, *survey.shape]
        frames = read_file(survey.frames, survey.shape, context, *path, "frames")
        region = frames[:, row : row + rows, column : column + columns].mean(axis=0, dtype=float)
        if region.min() < ABSOLUTE_ZERO:
            raise Refused(BELOW_ABSOLUTE_ZERO, *path, "frames")
        scatter = float(region.std(ddof=1))
    else:
        scatter = standard_deviation(survey.readings or [])
    return math.hypot(scatter, survey.camera.figure / survey.camera.divisor)
