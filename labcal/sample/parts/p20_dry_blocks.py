"""A customer's dry block. Its axial figures are those of cg-13's section 4.2.2; all readings are simulated."""

from budgets.runs.services import start_run
from instruments.models import Instrument, StandardKind
from labcal.metrology import examples
from labcal.sample import records
from labcal.sample.accounts import Sample


def populate(sample: Sample) -> None:
    example = examples.load("dry-block-interpolation")
    reference = records.standard(
        sample, "REF-DB", StandardKind.THERMOMETER, "Reference thermometer for blocks", example["reference"]
    )
    calibrator = Instrument(
        customer=sample.customers[0],
        kind="dry_block",
        description="Dry-block calibrator",
        model="DB-200",
        serial_number="DB-3101",
        range_low=-35,
        range_high=205,
        details=example["instrument"],
    )
    axial = [{"nominal": row["at"], "readings": row["readings"]} for row in example["characterisation"]["axial"]]
    borings = ["A", "B", "C"]
    setup = {
        "instrument": {
            "insert": "INS-4",
            "boring": "A, in the centre",
            "boring_diameter": 6.4,
            "boring_depth": 150,
            "zone_length": 40,
            "control": "built_in",
        },
        "thermometer_diameter": 6,
        "ambient": example["ambient"],
        "axial": {"way": "short_sensor", "sensor_length": 5, "short_sensor": axial},
        "radial": [
            {
                "nominal": -30,
                "borings": borings,
                "readings": [-30.05, -30.04, -30.02],
                "fixed": [-30.04, -30.04, -30.03],
            },
            {
                "nominal": 200,
                "borings": borings,
                "readings": [200.12, 200.09, 200.06],
                "fixed": [200.1, 200.11, 200.09],
            },
        ],
        "stability": [
            {"nominal": -30, "minutes": 30, "difference": 0.02},
            {"nominal": 200, "minutes": 30, "difference": 0.04},
        ],
        "conduction": [{"nominal": 200, "readings": [200.12, 200.1]}],
    }
    room = records.ROOM | {"temperature": {"low": example["ambient"] - 0.4, "high": example["ambient"] + 0.4}}
    run = start_run(
        sample.technician,
        records.procedure(sample, "P-DB", "Dry-block calibrators", "dry_block", points=[50, 125, 200]),
        records.received(sample, calibrator, 11, points=[point["nominal"] for point in example["points"]]),
        {"reference": reference},
        records.days_ago(7),
        conditions={"room": room, "checks": {"borings_and_insert_clean_and_undamaged": "yes"}},
        setup=setup,
        as_found={"points": example["points"]},
        remarks="The readings are simulated.",
    )
    records.issued(sample, run)
