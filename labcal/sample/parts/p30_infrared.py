"""Two infrared thermometers: one certified before a cavity and ice, and one measured before a flat plate."""

from typing import Any

from budgets.runs import services
from instruments.models import Instrument, StandardKind
from labcal.metrology import examples
from labcal.sample import records
from labcal.sample.accounts import Sample

SIMULATED = "The readings of this sample run are simulated."
CONDITIONS = {
    "room": records.ROOM,
    "checks": {
        "time_in_the_laboratory_beforehand": 120,
        "sources_time_at_each_set_point": 60,
        "references_standard_deviation_over_15_min": 0.012,
        "time_between_readings": 30,
    },
}
ICE = {"emissivity_half_width": 0.01, "aperture": 80, "realisation": 0.01}
SETUP = {
    "distance": 150,
    "ambient": 23,
    "ambient_uncertainty": {"U": 0.5, "k": 2},
    "detector_offset": 2,
    "size_of_source": 0.1,
    "ice": ICE | {"uniformity": 0.05, "stability": 0.02, "heat_exchange": 0.02},
}
# In steps of the last digit.
_SCATTER = (0, 1, 0, -1, 0, 0, 1, -1, 0, 1)


def _point(nominal: float, indication: float, **own: Any) -> dict[str, Any]:
    point = {"nominal": nominal, "indication": [round(indication + step / 10, 1) for step in _SCATTER], **own}
    if nominal:
        return point | {"reference": [round(nominal + 0.03 - step / 100, 2) for step in reversed(_SCATTER)]}
    return point | {"source": "ice"}


def _survey(*uniformities: tuple[float, float]) -> list[dict[str, float]]:
    return [{"at": at, "uniformity": figure, "stability": 0.05, "heat_exchange": 0.05} for at, figure in uniformities]


def populate(sample: Sample) -> None:
    example = examples.load("infrared-fixed-emissivity")
    reference = records.standard(
        sample,
        "REF-IR",
        StandardKind.THERMOMETER,
        "Blackbody's reference thermometer",
        example["reference"] | {"specification": 0.02},
    )
    cavity = {"cavity": example["source"]["cavity"], "survey": _survey((30, 0.12), (250, 0.45))}
    plate = {
        "emissivity": {"value": 0.95, "half_width": 0.005},
        "kind": "plate",
        "aperture": 150,
        "survey": _survey((30, 0.2), (200, 0.6)),
    }
    procedure = records.procedure(sample, "P-IR", "Infrared thermometers", "infrared")

    def measured(instrument: Instrument, source: Any, setup: dict[str, Any], points: list[dict[str, Any]]) -> Any:
        return services.start_run(
            sample.technician,
            procedure,
            records.received(sample, instrument, age=9),
            {"reference": reference, "source": source},
            records.days_ago(6),
            conditions=CONDITIONS,
            setup=SETUP | setup,
            as_found={"points": points},
            remarks=SIMULATED,
        )

    fixed = measured(
        _thermometer(sample, "Food infrared thermometer", "IR-3104", emissivity=0.95),
        records.standard(sample, "BB-CAV", StandardKind.BLACKBODY, "Blackbody cavity", cavity),
        {},
        [_point(0, -0.1), _point(50, 51.6), _point(100, 103.7), _point(150, 155.6), _point(0, -0.2)],
    )
    records.issued(sample, fixed)
    adjustable = measured(
        _thermometer(sample, "Infrared thermometer", "IR-5520", emissivity=0.95, adjustable=True),
        records.standard(sample, "BB-PLT", StandardKind.BLACKBODY, "Flat-plate blackbody", plate),
        {"distance": 400, "detector_settings": [0.5, 1]},
        [
            _point(0, 0.3, emissivity_setting=0.96),
            _point(50, 50.4, detector=[70.0, 49.2]),
            _point(100, 100.7, detector=[149.1, 97.6]),
            _point(150, 151.2),
            _point(0, 0.4, emissivity_setting=0.96),
        ],
    )
    records.computed(sample, adjustable)


def _thermometer(sample: Sample, description: str, serial_number: str, **details: Any) -> Instrument:
    return Instrument(
        customer=sample.customers[0],
        kind="infrared",
        description=description,
        model=serial_number[:5],
        serial_number=serial_number,
        details={"band": [8, 14], "resolution": 0.1, "distance_to_spot": 12, **details},
    )
