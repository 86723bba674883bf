"""The reference temperature at a point, for every method: one thermometer or the mean of two."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from labcal.messages import Message, Refused, message, numeral
from labcal.metrology.budget import Budget
from labcal.metrology.channel import Channel, add_standard, standard_terms
from labcal.metrology.document import CalibrationRun, Series
from labcal.metrology.faults import add_fault, fault_at
from labcal.metrology.fields import BELOW_ABSOLUTE_ZERO
from labcal.metrology.fixed_points import FixedPoint
from labcal.metrology.gum.terms import Inputs, Model, TermType, mean, type_a
from labcal.metrology.standards import Calibration, Reference
from labcal.units import ABSOLUTE_ZERO

_ROLES = {
    "reference": (message("Reference"), message("Reference's readout")),
    "second_reference": (message("Second reference"), message("Second reference's readout")),
}
# A set point this far from the reference temperature, in °C, is more likely a slip than a poor controller.
_FAR_FROM_NOMINAL = 10.0


def reference_terms(series: Mapping[str, Message] | None = None) -> dict[str, TermType]:
    """The references' part of a method's `TERMS`.

    The type A term is `reference.repeatability`, or with named `series` one `reference.repeatability.NAME` for each.
    """
    kinds: dict[str, TermType] = {}
    for role, (name, readout) in _ROLES.items():
        if series is None:
            kinds[f"{role}.repeatability"] = type_a(message("%(standard)s: repeatability", standard=name))
        for key, label in (series or {}).items():
            text = message("%(standard)s: repeatability, %(series)s", standard=name, series=label)
            kinds[f"{role}.repeatability.{key}"] = type_a(text)
        kinds |= standard_terms(role, name) | standard_terms(f"{role}.readout", readout)
        kinds[f"{role}.cold_junction"] = TermType(message("%(standard)s: cold junction", standard=name))
    return kinds | {"references.correlation": TermType(message("References: error in common"))}


class _Thermometer:
    """One reference at one point. The series share its terms and are corrected at the mean of their means.

    `first` is given for the second of two references.
    """

    def __init__(
        self, budget: Budget, role: str, standard: Reference, series: Mapping[str, Series], first: Self | None = None
    ) -> None:
        self._standard = standard
        self._channel = Channel(standard.sensor, standard.readout, standard.cold_junction, f"{role}.")
        self._scatter = [f"{role}.repeatability.{key}".rstrip(".") for key in series]
        unit = standard.sensor.unit
        means: dict[str, float] = {}
        self.series: dict[str, float] = {}
        for name, (key, one) in zip(self._scatter, series.items(), strict=True):
            try:
                readings = getattr(one, role)
                if readings is None and first is None:
                    raise Refused(message("This is required."))
                if readings is None:
                    raise Refused(message("The run has a second reference, so its readings are required."))
                self._channel.check(readings)
                means[key] = budget.add_readings(name, readings, unit)
                shown = self._channel.temperature(self._channel.corrected(means[key]), budget)
                figures = standard.calibration_at(shown, role, "°C")
                if shown - figures.error < ABSOLUTE_ZERO:
                    raise Refused(BELOW_ABSOLUTE_ZERO)
            except Refused as refusal:
                raise refusal.under(*budget.path, *filter(None, [key]), role) from None
            self.series[key] = shown - figures.error
        reading = mean(list(means.values()))
        self._signal = self._channel.corrected(reading)
        if len(series) > 1:
            shown = self._channel.temperature(self._signal, budget)
            figures = standard.calibration_at(shown, role, "°C")
        self._error = figures.error
        self.value = shown - figures.error
        self.u = figures.U / figures.k
        self._on_temperature = add_standard(budget, role, standard, figures, "°C")
        budget.add(f"{role}.resolution", standard.resolution, unit, optional=standard.readout is not None)
        self._readout: Calibration | None = self._channel.readout_figures(reading)
        self._shared = self._shared_with(first, budget) if first else {}
        own = self._channel.add_terms(budget, reading, is_readout_shared=bool(self._shared))
        self._on_signal = [f"{role}.resolution", *own]
        self._signal_fault = self._channel.add_fault(budget, reading)
        self._fault = add_fault(budget, role, standard, shown, "°C")
        self.u_with_fault = math.hypot(self.u, (fault_at(standard, shown) or 0.0) / math.sqrt(3))

    def _shared_with(self, first: Self, budget: Budget) -> dict[str, float]:
        """The terms of the first's readout that act on this signal too, each with its scale here.

        Readouts with the same figures are one instrument, whose errors do not average down (JCGM 100, 5.2.4).
        """
        ours, theirs = self._standard, first._standard
        here, there = self._readout, first._readout
        if not here or not there or (ours.readout, ours.sensor.unit) != (theirs.readout, theirs.sensor.unit):
            return {}
        sizes = {
            "calibration": (here.U / here.k, there.U / there.k),
            "specification": (here.specification or 0.0, there.specification or 0.0),
        }
        # A term that is zero for the first cannot carry the second's.
        if any(own and not other for own, other in sizes.values()):
            return {}
        if not there.U and not budget.context.corrects("shared_readout"):
            return {}
        scales = {key: own / other if other else 0.0 for key, (own, other) in sizes.items()} | {"drift": 1.0}
        return {f"reference.readout.{key}": scale for key, scale in scales.items()}

    def __call__(self, inputs: Inputs) -> Any:
        scatter = inputs.total(*self._scatter)
        if len(self._scatter) > 1:
            scatter = scatter / len(self._scatter)
        signal = self._signal + scatter + inputs.total(*self._on_signal) + self._signal_fault(inputs)
        for name, scale in self._shared.items():
            signal = signal + scale * inputs[name]
        on_temperature = inputs.total(*self._on_temperature) + self._fault(inputs)
        return self._channel.model(signal, inputs) - self._error + on_temperature


@dataclass(frozen=True)
class ReferenceTemperature:
    """`value` is the corrected temperature in °C, and `series` that of each named series.

    Inside a model function, call it with the inputs to get the temperature with all its terms.
    """

    value: float
    series: dict[str, float]
    _thermometers: Sequence[Model]

    def __call__(self, inputs: Inputs) -> Any:
        first, *second = self._thermometers
        if not second:
            return first(inputs)
        return (first(inputs) + second[0](inputs)) / 2 + inputs["references.correlation"]


def measure_reference(
    budget: Budget, run: CalibrationRun, readings: Series | Mapping[str, Series]
) -> ReferenceTemperature:
    """Corrects a point's reference readings and adds their terms to the budget.

    `readings` is the point itself, or its series by their keys in the point, such as `rising` and `falling`.
    """
    series = {"": readings} if isinstance(readings, Series) else readings
    thermometers = [_Thermometer(budget, "reference", run.reference, series)]
    if run.second_reference:
        thermometers.append(_Thermometer(budget, "second_reference", run.second_reference, series, thermometers[0]))
        _compare(budget, *thermometers)
        if run.correlated_references:
            # With it the mean's variance is ((a + b) / 2)², that of full correlation, instead of (a² + b²) / 4.
            budget.add("references.correlation", math.sqrt(math.prod(one.u_with_fault for one in thermometers) / 2))
    else:
        for key, one in series.items():
            if one.second_reference is not None:
                text = message("These readings need a second_reference in the run.")
                raise Refused(text, *budget.path, *filter(None, [key]), "second_reference")
    value = mean([thermometer.value for thermometer in thermometers])
    _check_set_point(budget, value)
    by_series = {key: mean([thermometer.series[key] for thermometer in thermometers]) for key in series}
    return ReferenceTemperature(value, by_series, thermometers)


def at_fixed_point(budget: Budget, cell: FixedPoint) -> ReferenceTemperature:
    budget.add_spread("fixed_point", cell, value=0.0)
    _check_set_point(budget, cell.temperature)
    return ReferenceTemperature(cell.temperature, {}, [lambda inputs: cell.temperature + inputs["fixed_point"]])


def _check_set_point(budget: Budget, value: float) -> None:
    if budget.nominal is not None and abs(value - budget.nominal) > _FAR_FROM_NOMINAL:
        text = message(
            "At the nominal %(nominal)s °C the reference gives %(value)s °C. Check that the readings belong here.",
            nominal=numeral(budget.nominal),
            value=numeral(value, ".5g"),
        )
        budget.context.warn("far_from_set_point", text)


def _compare(budget: Budget, first: _Thermometer, second: _Thermometer) -> None:
    difference = abs(first.value - second.value)
    if difference > 2 * math.hypot(first.u_with_fault, second.u_with_fault):
        text = message(
            "At %(nominal)s °C the two references differ by %(difference)s °C, more than their calibrations explain.",
            nominal=numeral(budget.nominal),
            difference=numeral(difference, ".2g"),
        )
        budget.context.warn("references_differ", text)
