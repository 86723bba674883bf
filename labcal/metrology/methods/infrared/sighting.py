"""One point of an infrared run: its terms, and the model that joins them."""

from typing import Any, cast

from labcal.messages import Refused, message, numeral
from labcal.metrology.budget import Budget
from labcal.metrology.document import Series
from labcal.metrology.fields import Spread
from labcal.metrology.gum.terms import Inputs, Model
from labcal.metrology.interpolation import between, neighbours
from labcal.metrology.methods.infrared.document import SOURCE_FIGURES, Document, Source
from labcal.metrology.reference import measure_reference
from labcal.metrology.thermometry.radiation import Band, cavity_emissivity, detector_signal, expected_signal
from labcal.units import ABSOLUTE_ZERO

ICE_EMISSIVITY = 0.96
# Air's relative absorption over up to a metre.
ABSORPTION = 0.0006
_ON_SOURCE = tuple(f"source.{key}" for key in SOURCE_FIGURES)
_FIGURE_NAMES = {
    "uniformity": message("uniformity"),
    "stability": message("stability"),
    "heat_exchange": message("heat exchange"),
}
_DETECTOR_READINGS = ("detector.first_reading", "detector.second_reading")


class Sighting:
    """The inputs that it adds to the budget are deviations from their estimates."""

    def __init__(self, run: Document, budget: Budget) -> None:
        self.budget = budget
        self.point = point = run.points[budget.index]
        # The document has checked that the point or the run gives these two.
        self.source = cast(Source, point.source or run.source)
        self.ambient = cast(float, run.ambient if point.ambient is None else point.ambient)
        self.setting = point.emissivity_setting or run.instrument.emissivity
        self._band = Band(*run.instrument.band)
        self.reference, self._reference = self._add_reference(run)
        self._add_source_figures()
        self._emissivity_term, self._given_emissivity = self._add_emissivity()
        budget.add_spread("ambient", run.ambient_uncertainty)
        budget.add("path.absorption", ABSORPTION if run.absorption is None else run.absorption, "1")
        self.indication = self._add_instrument(run)

        estimates = budget.estimates()
        self.emissivity = float(self._emissivity(estimates))
        self.detector = self._temperature(self._detector_signal(estimates), "detector")
        self.expected = self._temperature(self._expected_signal(estimates))

    def error(self, inputs: Inputs) -> Any:
        return self.indication - self._band.temperature(self._expected_signal(inputs))

    def _expected_signal(self, inputs: Inputs) -> Any:
        source = self._band.signal(self._reference(inputs) + inputs.total(*_ON_SOURCE))
        room = self._band.signal(self.ambient + inputs["ambient"])
        signal = expected_signal(source, room, self._detector_signal(inputs), self._emissivity(inputs), self.setting)
        return signal * (1 + inputs["path.absorption"])

    def _detector_signal(self, inputs: Inputs) -> Any:
        if detector := self.point.detector:
            first, second = (
                self._band.signal(reading + inputs[name])
                for reading, name in zip(detector.readings, _DETECTOR_READINGS, strict=True)
            )
            return detector_signal(first, second, *detector.emissivities)
        return self._band.signal(self.ambient + inputs.total("ambient", "instrument.detector"))

    def _emissivity(self, inputs: Inputs) -> Any:
        emissivity, cavity = self._given_emissivity + inputs[self._emissivity_term], self.source.cavity
        return cavity_emissivity(emissivity, cavity.radius, cavity.length) if cavity else emissivity

    def _temperature(self, signal: Any, *key: str) -> float:
        if signal > 0 and (temperature := float(self._band.temperature(signal))) >= ABSOLUTE_ZERO:
            return temperature
        if key:
            text = message(
                "These readings give the detector a signal at or below zero. Check that each reading matches its "
                "emissivity setting."
            )
        else:
            text = message(
                "The expected signal is at or below zero: at an emissivity setting of %(setting)s the source is too "
                "cold compared with the detector.",
                setting=numeral(self.setting),
            )
        raise Refused(text, *self.budget.path, *key)

    def _add_reference(self, run: Document) -> tuple[float, Model]:
        if self.point.reference:
            readings = Series.model_construct(
                reference=self.point.reference, second_reference=self.point.second_reference
            )
            reference = measure_reference(self.budget, run, readings)
            return reference.value, reference
        realisation = self.source.realisation
        self.budget.add_spread("source.realisation", realisation, value=0.0)
        melting = realisation.value if realisation else 0.0
        return melting, lambda inputs: melting + inputs["source.realisation"]

    def _add_source_figures(self) -> None:
        for key in SOURCE_FIGURES:
            figure = getattr(self.source, key)
            if rows := [row for row in self.source.survey if getattr(row, key) is not None]:
                found = neighbours(rows, self.point.nominal)
                if found is None:
                    text = message(
                        "%(nominal)s °C is outside the source's survey (%(term)s), which runs from %(low)s to"
                        " %(high)s °C.",
                        nominal=numeral(self.point.nominal, ".7g"),
                        term=_FIGURE_NAMES[key],
                        low=numeral(rows[0].at, ".7g"),
                        high=numeral(rows[-1].at, ".7g"),
                    )
                    raise Refused(text, *self.budget.path, "nominal")
                figure = between(getattr(found[0], key), getattr(found[1], key), found[2])
            self.budget.add(f"source.{key}", figure)

    def _add_emissivity(self) -> tuple[str, float]:
        cavity = self.source.cavity
        name = "source.wall_emissivity" if cavity else "source.emissivity"
        given = cavity.wall_emissivity if cavity else self.source.emissivity or ICE_EMISSIVITY
        self.budget.add_spread(name, given if isinstance(given, Spread) else None, "1", value=0.0)
        return name, given.value if isinstance(given, Spread) else given

    def _add_instrument(self, run: Document) -> float:
        budget, point, instrument = self.budget, self.point, run.instrument
        # At a setting of 1 the detector's temperature drops out of the model.
        if point.detector:
            for name in _DETECTOR_READINGS:
                budget.add(name, instrument.resolution, optional=self.setting == 1)
        else:
            budget.add("instrument.detector", instrument.detector_offset, optional=self.setting == 1)
        indication = budget.add_readings("instrument.repeatability", point.indication, sensitivity=1.0)
        budget.add("instrument.resolution", instrument.resolution, sensitivity=1.0)
        size_of_source = instrument.size_of_source if point.size_of_source is None else point.size_of_source
        budget.add("instrument.size_of_source", size_of_source, sensitivity=1.0)
        return indication
