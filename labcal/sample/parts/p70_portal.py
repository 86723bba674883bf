"""A thermometer that has come back twice, so that its customer has a history to look at and a date that falls due."""

from budgets.models import Procedure
from budgets.runs.services import start_run
from instruments.models import Instrument, Standard
from labcal.metrology import examples
from labcal.sample import records
from labcal.sample.accounts import Sample

# By age in days: about how much it read too high at 0, 50 and 100 °C, as found and as left.
VISITS = {
    520: {"as_found": (0.1, 0.3, 0.4)},
    340: {"as_found": (0.7, 1.0, 1.3), "as_left": (0.0, 0.1, 0.2)},
    160: {"as_found": (0.2, 0.4, 0.6)},
}


def populate(sample: Sample) -> None:
    published = examples.load("comparison-pt100")
    standards = {
        "reference": _standard(sample, "REF-07", "thermometer", "Reference thermometer", published["reference"]),
        "medium": _standard(sample, "BLK-07", "block", "Portable dry block", published["medium"]),
    }
    names = {
        "description": "Digital probe thermometer",
        "model": "HT-2",
        "serial_number": "HT-1070",
        "tag": "Cheese vat",
    }
    instrument = Instrument(customer=sample.customers[0], kind="direct", details={"resolution": 0.1}, **names)
    for age, stages in VISITS.items():
        run = start_run(
            sample.technician,
            Procedure.objects.get(code="P-01"),
            records.received(sample, instrument, age + 2, agreed_interval_months=6),
            standards,
            records.days_ago(age),
            conditions={"room": records.ROOM, "checks": {"settling_time_at_each_point": 45}},
            setup={"immersion": 120},
            adjustment="Its offset and gain were reset." if "as_left" in stages else "",
            remarks="The readings are simulated.",
            **{stage: _readings(errors) for stage, errors in stages.items()},
        )
        records.issued(sample, run)


def _standard(sample: Sample, code: str, kind: str, description: str, block: dict) -> Standard:
    """With an earlier calibration too, which covers the first visits."""
    made = records.standard(sample, code, kind, description, block)
    records.calibration(sample, made, made.calibrations.get().figures, age=600)
    return made


def _readings(errors: tuple[float, ...]) -> dict:
    points = [
        {
            "nominal": nominal,
            "reference": [round(nominal + above, 2) for above in (0.13, 0.14, 0.13)],
            "indication": [round(nominal + error + above, 1) for above in (0, 0, 0.1)],
        }
        for nominal, error in zip((0, 50, 100), errors, strict=True)
    ]
    return {"points": points, "ice_point": {"before": errors[0], "after": errors[0]}}
