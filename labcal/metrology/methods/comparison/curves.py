"""The two curves that a comparison can fit: Callendar–Van Dusen, and a thermocouple's deviation polynomial."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from labcal.messages import Refused, message
from labcal.metrology.context import Context
from labcal.metrology.faults import fault_at
from labcal.metrology.methods.comparison.document import Document
from labcal.metrology.methods.comparison.fitting import LinearFit, Observation, distinct_count
from labcal.metrology.sensors import Thermocouple, Transducer, standard_emf
from labcal.metrology.thermometry import platinum
from labcal.metrology.thermometry.platinum import below_zero

NOT_RISING = message("The fitted curve does not rise with temperature over its range. Check the readings.")

_C_NEEDED_BELOW = -1.0
# At −15 °C, C moves a Pt100 by 0.16 mΩ. Warmer points cannot tell it from their scatter.
_C_FITTED_FROM = -15.0


@dataclass(frozen=True)
class Coefficient:
    """`reach` is the most that the signal moves, within the range, per unit of the coefficient."""

    name: str
    unit: str
    value: float
    reach: float
    # The standard's own value, which the points could not determine.
    is_kept: bool = False


def _anchor(run: Document, observations: Sequence[Observation], context: Context) -> Observation | None:
    """The ice points, which are entered corrected for the readout alone."""
    if not run.ice_point or not isinstance(sensor := run.instrument.sensor, Transducer):
        return None
    resistance = (run.ice_point.before + run.ice_point.after) / 2
    shift = sum(term.value * term.sensitivity for term in run.extra_terms)
    if shift and context.corrects("ice_point_correction"):
        resistance += shift * float(sensor.curve.slope(0.0))
    # They have no budget of their own. The nearest point's is taken for it.
    index, nearest = min(enumerate(observations), key=lambda pair: abs(pair[1].temperature))
    faults = _faults_in_ice(run.at(index), nearest, resistance)
    return Observation(0.0, resistance, nearest.contributions, faults, nearest.sources)


class CallendarVanDusenFit:
    equation = "R = R0·[1 + A·t + B·t² + C·(t − 100)·t³]"

    def __init__(self, run: Document, observations: Sequence[Observation], context: Context) -> None:
        coldest = min(point.nominal for point in run.points)
        earlier_count = 4 if min(one.temperature for one in observations) < _C_NEEDED_BELOW else 3
        # A cold set point whose reference is not below 0 °C is a slip, and determines no C either.
        count = earlier_count if coldest <= _C_FITTED_FROM else 3
        is_c_kept = count == 3 and coldest < _C_NEEDED_BELOW
        if (is_c_kept or count != earlier_count) and not context.corrects("c_near_zero"):
            is_c_kept, count = False, earlier_count
        kept = platinum.C if is_c_kept else 0.0
        anchor = _anchor(run, observations, context)
        self.fit = LinearFit(
            lambda t: [1 + kept * below_zero(t), t, t * t, below_zero(t)][:count], observations, anchor
        )
        r0, *products = self.fit.coefficients
        if r0 <= 0:
            raise Refused(NOT_RISING, "fit")
        a, b, c = [*(product / r0 for product in products), kept][:3]
        reaches = np.abs(self.fit.design(np.array(self.fit.range))).max(axis=0) * r0
        self.coefficients = [
            Coefficient("R0", "Ω", r0, 4.0),
            Coefficient("A", "°C⁻¹", a, reaches[1]),
            Coefficient("B", "°C⁻²", b, reaches[2]),
            Coefficient("C", "°C⁻⁴", c, reaches[3] if count == 4 else 0.0, is_c_kept),
        ]

    def keys(self, values: Sequence[Any]) -> dict[str, Any]:
        return dict(zip(("r0", "a", "b", "c"), values, strict=True))

    def sensor(self, values: Sequence[float]) -> dict[str, Any]:
        return {"kind": "prt", **self.keys(values)}


def _faults_in_ice(run: Document, nearest: Observation, signal: float) -> dict[str, float]:
    """The faults' contributions if the ice points were read without the reference: only the readout's, there."""
    terms = {term.name: term for term, _contribution in nearest.contributions if term.name.endswith(".fault")}
    found = dict.fromkeys(terms, 0.0)
    if run.readout and (fault := fault_at(run.readout, signal)):
        references = {"reference": run.reference, "second_reference": run.second_reference}
        shared = (
            f"{role}.readout.fault"
            for role, one in references.items()
            if one and one.readout and one.readout.calibration == run.readout.calibration
        )
        name = "readout.fault" if "readout.fault" in terms else next(shared)
        found[name] = -fault / terms[name].divisor / (signal * platinum.A)
    return found


class DeviationFit:
    def __init__(self, run: Document, sensor: Thermocouple, observations: Sequence[Observation]) -> None:
        self._letter = sensor.type
        standard = standard_emf(sensor.type).standard
        deviations = [replace(one, signal=one.signal - float(standard(one.temperature))) for one in observations]
        degree = run.fit_degree
        if degree is None:
            degree = 2 if distinct_count([one.temperature for one in observations]) >= 4 else 1
        powers = range(degree + 1)
        self.fit = LinearFit(lambda t: [t**power for power in powers], deviations)
        self.equation = "E − E_ref(t) = " + " + ".join(["d0", "d1·t", "d2·t²", "d3·t³", "d4·t⁴"][: degree + 1])
        units = ["mV", "mV/°C", "mV/°C²", "mV/°C³", "mV/°C⁴"]
        farthest = max(1.0, *map(abs, self.fit.range))
        self.coefficients = [Coefficient(f"d{n}", units[n], self.fit.coefficients[n], farthest**n) for n in powers]

    def keys(self, values: Sequence[Any]) -> dict[str, Any]:
        return {"deviation": list(values)}

    def sensor(self, values: Sequence[float]) -> dict[str, Any]:
        return {"kind": "thermocouple", "type": self._letter, **self.keys(values)}
