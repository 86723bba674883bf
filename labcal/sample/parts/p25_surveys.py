"""Surveys of the laboratory's bath, from simulated logs: a report at two temperatures, and a draft to try the plot."""

from datetime import date, datetime, time, timedelta

import numpy as np

from budgets.methods.survey import services as surveys
from budgets.models import Run
from budgets.runs.services import start_run
from instruments.models import Standard, StandardKind
from labcal.sample import records
from labcal.sample.accounts import Sample

# Each sensor's position, its own error and the bath's offset there at 100 °C.
SENSORS = {
    "T1": ("Centre", -0.01, 0.0),
    "T2": ("Front left", -0.021, -0.009),
    "T3": ("Front right", 0.008, 0.006),
    "T4": ("Back, by the heater", 0.016, 0.017),
}
PLATEAU_MINUTES = 100


def populate(sample: Sample) -> None:
    earlier = {"survey": [{"at": at, "stability": 0.02, "radial": 0.04, "axial": 0.02} for at in (40, 150)]}
    bath = records.standard(
        sample, "BTH-01", StandardKind.BATH, "Stirred oil bath", earlier, range_low=35, range_high=160
    )
    procedure = records.procedure(sample, "P-SV", "Surveys of baths, blocks and sources", "survey")
    reference = Standard.objects.get(code="REF-DB")

    def survey(title: str, age: int, set_points: list[float]) -> Run:
        run = start_run(
            sample.technician,
            procedure,
            standards={"medium": bath},
            measured_on=records.days_ago(age),
            title=title,
            conditions={"room": records.ROOM},
            setup={"immersion": 180, "arrangement": "Silicone oil, stirred; the sensors held in the lid."},
            remarks="The log is simulated.",
        )
        log = surveys.attach_log(sample.technician, run, "simulated-bath.csv", _log(run.measured_on, set_points))
        sensors = [{"name": name, "position": at, "correction": -error} for name, (at, error, _) in SENSORS.items()]
        sensors[0] = {"name": "T1", "position": "Centre", "standard": reference}
        for nominal in set_points:
            index = surveys.add_measurement(sample.technician, run, log, nominal)
            chosen = surveys.measurements_of(run)[index] | {"placement": "radial", "sensors": sensors}
            surveys.save_measurement(sample.technician, run, index, chosen)
        return run

    records.issued(sample, survey("Oil bath BTH-01 at 40 °C and 150 °C", 6, [40, 150]))
    records.computed(sample, survey("Oil bath BTH-01 at 100 °C", 1, [100]))


def _log(day: date, set_points: list[float]) -> bytes:
    """The bath approaches each set point in turn and cycles about it; it is read every 30 s."""
    random, lines, level = np.random.default_rng(25), [",".join(["time", *SENSORS])], 23.0
    _, errors, offsets = (np.array(column) for column in zip(*SENSORS.values(), strict=True))
    for row, nominal in enumerate(np.repeat(set_points, 2 * PLATEAU_MINUTES)):
        level += (nominal - level) * 0.12
        cycling = (0.002 + nominal / 30_000) * np.sin(row / 2.3) * (1 + 0.4 * np.sin(row / 31))
        readings = level + cycling + errors + offsets * nominal / 100 + random.normal(0, 0.0007, len(SENSORS))
        moment = datetime.combine(day, time(8)) + timedelta(seconds=30 * row)
        lines.append(",".join([moment.isoformat(), *(f"{reading:.3f}" for reading in readings)]))
    return "\n".join(lines).encode()
