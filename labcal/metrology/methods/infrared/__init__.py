"""A radiation thermometer against a blackbody cavity, a flat plate or an ice point."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from labcal.messages import Numeral, Refused, message, numeral
from labcal.metrology import report_units
from labcal.metrology.budget import Budget
from labcal.metrology.certified import Certified, FigureRole, error_row, figure_of
from labcal.metrology.context import Context
from labcal.metrology.gum import rounding
from labcal.metrology.gum.terms import TermType, full_width, half_width, type_a
from labcal.metrology.methods.infrared.document import Document
from labcal.metrology.methods.infrared.sighting import Sighting
from labcal.metrology.point import evaluate_point
from labcal.metrology.reference import reference_terms
from labcal.metrology.tables import table

__all__ = ["TERMS", "Document", "certified", "evaluate", "lines"]

TERMS = {
    **reference_terms(),
    "source.realisation": TermType(message("Source: realisation of the ice point")),
    "source.uniformity": half_width(message("Source: uniformity")),
    "source.stability": half_width(message("Source: stability"), shared=False),
    "source.heat_exchange": half_width(message("Source: heat exchange")),
    "source.emissivity": TermType(message("Source: emissivity")),
    "source.wall_emissivity": TermType(message("Source: emissivity of the cavity's wall")),
    "ambient": TermType(message("Ambient temperature")),
    "path.absorption": half_width(message("Absorption by the air")),
    "detector.first_reading": full_width(message("Detector temperature: first reading"), shared=False),
    "detector.second_reading": full_width(message("Detector temperature: second reading"), shared=False),
    "instrument.detector": half_width(message("Instrument: detector's offset from ambient")),
    "instrument.repeatability": type_a(message("Instrument: repeatability")),
    "instrument.resolution": full_width(message("Instrument: resolution"), shared=False),
    "instrument.size_of_source": half_width(message("Instrument: size-of-source effect")),
    "instrument.hysteresis": half_width(message("Instrument: hysteresis")),
}
# Where the approximation serves: bands inside these, in µm, and sources between these, in °C.
_BANDS = ((3.0, 5.5), (7.0, 15.0))
_COLDEST, _HOTTEST = -50.0, 500.0
_DEFAULT_ABSORPTION_REACH = 1000.0
# A detector this far from the room's temperature, in °C, suggests a slip in its two readings.
_FAR_FROM_AMBIENT = 15.0


def evaluate(run: Document, context: Context) -> dict[str, Any]:
    shortest, longest = run.instrument.band
    if not any(low <= shortest and longest <= high for low, high in _BANDS):
        context.warn(
            "band_outside_model",
            message("The model's approximation serves bands near 4 µm or 8–14 µm; this band is neither."),
        )
    sightings = [Sighting(run.at(index), Budget(run, context, TERMS, index)) for index in range(len(run.points))]
    hysteresis = _hysteresis(run, sightings)
    return {"points": [_point(run, sighting, hysteresis) for sighting in sightings]}


def _hysteresis(run: Document, sightings: Sequence[Sighting]) -> float | None:
    """From `ice_point`, or else from the run's own first and last points if both are ice points."""
    if run.ice_point:
        return abs(run.ice_point.after - run.ice_point.before)
    first, last = sightings[0], sightings[-1]
    if first is not last and first.source.kind == last.source.kind == "ice":
        return abs((last.indication - last.expected) - (first.indication - first.expected))
    return None


def _point(run: Document, sighting: Sighting, hysteresis: float | None) -> dict[str, Any]:
    budget = sighting.budget
    budget.add("instrument.hysteresis", hysteresis, sensitivity=1.0)
    _check_temperatures(sighting)
    view = _field_of_view(run, sighting)
    values = {"reference": sighting.reference, "expected": sighting.expected, "indication": sighting.indication}
    result = evaluate_point(budget, sighting.error, values)
    conditions = {
        "ambient": sighting.ambient,
        "detector": sighting.detector,
        "emissivity": sighting.emissivity,
        "emissivity_setting": sighting.setting,
    }
    result["reported"] |= {
        "ambient": report_units.temperature(sighting.ambient, run.report_unit, -1),
        "detector": report_units.temperature(sighting.detector, run.report_unit, -1),
        "emissivity": rounding.significant(sighting.emissivity, 5, trim=True),
        "emissivity_setting": rounding.to_place(sighting.setting, None),
        **{key: rounding.significant(length, 4, trim=True) for key, length in view.items() if length is not None},
    }
    kind = sighting.source.kind or ("cavity" if sighting.source.cavity else None)
    return result | conditions | view | {"source": kind}


def _check_temperatures(sighting: Sighting) -> None:
    context, nominal = sighting.budget.context, sighting.point.nominal
    if not _COLDEST <= nominal <= _HOTTEST:
        text = message(
            "The model's approximation serves from about -50 to 500 °C; %(nominal)s °C is outside that.",
            nominal=numeral(nominal),
        )
        context.warn("temperature_outside_model", text)
    if abs(sighting.detector - sighting.ambient) > _FAR_FROM_AMBIENT:
        text = message(
            "At %(nominal)s °C the two settings put the detector at %(detector)s °C, far from the room's temperature.",
            nominal=numeral(nominal),
            detector=Numeral(rounding.to_place(sighting.detector, -1)),
        )
        context.warn("detector_far_from_room", text)


def _field_of_view(run: Document, sighting: Sighting) -> dict[str, float | None]:
    """The distance, and the diameters of the spot and of the source's aperture."""
    budget, source, ratio = sighting.budget, sighting.source, run.instrument.distance_to_spot
    distance = sighting.point.distance or run.distance
    aperture = source.aperture or (2 * source.cavity.radius if source.cavity else None)
    spot = round(distance / ratio, 9) if distance and ratio else None
    if distance and distance > _DEFAULT_ABSORPTION_REACH and run.absorption is None:
        budget.context.warn(
            "path_too_long", message("The default absorption holds up to 1 m. Give a figure for this longer path.")
        )
    if spot is None or aperture is None:
        budget.context.warn(
            "field_of_view_not_checked",
            message(
                "The field of view is not checked where the distance, distance-to-spot ratio or aperture is missing."
            ),
        )
    elif aperture < 2 * spot:
        sizes = {"distance": numeral(distance), "spot": numeral(spot, ".4g"), "aperture": numeral(aperture)}
        if aperture < spot:
            text = message(
                "At %(distance)s mm the spot diameter is %(spot)s mm, which is larger than the %(aperture)s mm "
                "aperture.",
                **sizes,
            )
            raise Refused(text, *(budget.path if sighting.point.distance else ()), "distance")
        budget.context.warn(
            "spot_too_wide",
            message(
                "From %(distance)s mm the spot is %(spot)s mm wide, over half of the aperture's %(aperture)s mm.",
                **sizes,
            ),
        )
    return {"distance": distance, "spot": spot, "aperture": aperture}


def lines(result: Mapping[str, Any]) -> Iterator[str]:
    keys = ("reference", "emissivity", "emissivity_setting", "ambient", "detector")
    rows = [[point["reported"][key] for key in keys] for point in result["points"]]
    unit = report_units.report_unit_of(result)
    titles = [f"Reference/{unit}", "Source's emissivity", "Setting", f"Ambient/{unit}", f"Detector/{unit}"]
    yield from table(titles, rows)


def certified(result: Mapping[str, Any]) -> Certified:
    label = message("Expected indication")
    points = enumerate(result["points"])
    return Certified(
        [error_row(index, point, {FigureRole.EXPECTED: figure_of(point, "expected", label)}) for index, point in points]
    )
