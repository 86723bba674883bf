"""A simulated thermopile array of 24 × 32 pixels, three of them faulty, with its certificate."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from django.core.files import File

from budgets.methods.array.uploads import add_frames
from budgets.runs import services
from instruments.models import Instrument, StandardKind
from labcal.metrology.simulation import SimulatedArray, simulated_run
from labcal.sample import records
from labcal.sample.accounts import Sample

SENSOR = SimulatedArray(
    (24, 32), curvature_spread=0.02, noise=14, faults={(3, 27): "strong", (11, 6): "noisy", (19, 20): "weak"}
)
CHECKS = {
    "the_source_fills_the_field_of_view": "yes",
    "sensors_time_to_warm_up": 30,
    "sources_time_at_each_set_point": 20,
}


def populate(sample: Sample) -> None:
    with TemporaryDirectory(prefix="labcal-") as folder, ExitStack() as opened:
        simulated = simulated_run(SENSOR, Path(folder))
        survey = [
            {"at": at, "uniformity": uniformity, "stability": 0.05, "heat_exchange": 0.01}
            for at, uniformity in ((25, 0.08), (100, 0.25))
        ]
        plate = {"kind": "plate", "emissivity": simulated["source"]["emissivity"], "aperture": 150, "survey": survey}
        reference = simulated["reference"] | {"specification": 0.02}
        standards = {
            "reference": records.standard(
                sample, "REF-AR", StandardKind.THERMOMETER, "Extended source's thermometer", reference
            ),
            "source": records.standard(sample, "BB-EXT", StandardKind.BLACKBODY, "Extended blackbody source", plate),
        }
        array = Instrument(
            customer=sample.customers[0],
            kind="array",
            description="Thermopile array (simulated)",
            model="TA-768",
            serial_number="SIM-0768",
            details=simulated["instrument"] | {"accuracy": {"constant": 1.5}},
        )
        run = services.start_run(
            sample.technician,
            records.procedure(sample, "P-ARR", "Thermopile arrays and thermal cameras", "array"),
            records.received(sample, array, age=12),
            standards,
            records.days_ago(8),
            conditions={"room": {**records.ROOM, "temperature": {"low": 20.7, "high": 21.3}}, "checks": CHECKS},
            setup={"distance": 40, "ambient": 21, "ambient_uncertainty": simulated["ambient_uncertainty"]},
            as_found={
                "points": [{key: point[key] for key in ("nominal", "reference")} for point in simulated["points"]]
            },
            remarks="The sensor, its frames and the readings of this sample run are simulated.",
        )
        uploads = [File(opened.enter_context(path.open("rb")), path.name) for path in Path(folder).iterdir()]
        add_frames(sample.technician, run, "as_found", uploads)
    records.issued(sample, run)
