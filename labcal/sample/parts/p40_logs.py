"""Two jobs of Pt100s with a simulated log each: one has filled its runs, and one waits at its windows."""

from datetime import datetime, time

from budgets.logs import services as logs
from budgets.logs.models import LogImport
from budgets.models import Procedure
from budgets.runs.services import save_run
from instruments.instruments import services as service_items
from instruments.jobs import services
from instruments.models import Instrument, Job, JobItem, Standard
from labcal.core.models import Customer
from labcal.sample import records
from labcal.sample.accounts import Sample
from labcal.sample.simulated_log import pt100_log

POINTS = [0, 50, 100]
# Each Pt100's error at 0 °C, and its slope.
ERRORS = [(0.05, 0.0004), (-0.08, 0.001), (0.11, -0.0006), (0.02, 0.0015), (-0.13, -0.0003)]
REFERENCE_ERROR, READOUT_ERROR = 0.012, 0.003


def populate(sample: Sample) -> None:
    plateau = {"limit": 0.02, "minutes": 10, "window_minutes": 5}
    settled = {"label": "Settling time at each point", "unit": "min", "at_least": 10}
    title = "Pt100s in a bath, from a scanner's log"
    procedure = records.procedure(sample, "P-40", title, "comparison", plateau=plateau, checks=[settled])
    standards = _standards(sample)
    dairy, foundry = sample.customers
    filled = _described_log(sample, _job(sample, dairy, "PT-41", 3), procedure, standards)
    for run in logs.fill_runs(sample.technician, filled):
        run.remarks = "The readings are simulated."
        records.submitted(sample, save_run(sample.technician, run))
    waiting = _described_log(sample, _job(sample, foundry, "PT-42", 5), procedure, standards)
    logs.save_map(sample.technician, waiting, "Scanner, channels 101 to 105")


def _standards(sample: Sample) -> dict[str, Standard]:
    def table(ends: tuple[float, float], error: float, expanded: float) -> list[dict[str, float]]:
        return [{"at": at, "error": error, "U": expanded, "k": 2} for at in ends]

    reference = {"resolution": 0.001, "drift": 0.005, "calibration": table((-20, 150), REFERENCE_ERROR, 0.015)}
    scanner = {"resolution": 0.0001, "drift": 0.002, "calibration": table((80, 200), READOUT_ERROR, 0.004)}
    bath = {"survey": [{"at": at, "stability": 0.006, "radial": 0.005, "axial": 0.008} for at in (-10, 120)]}
    return {
        "reference": records.standard(sample, "REF-40", "thermometer", "Precision thermometer", reference),
        "readout": records.standard(sample, "SCN-40", "readout", "Resistance scanner", scanner, unit="Ω"),
        "medium": records.standard(sample, "BTH-40", "bath", "Stirred oil bath", bath),
    }


def _job(sample: Sample, customer: Customer, series: str, count: int) -> Job:
    names = {"description": "Pt100 probe", "maker": "Example Instruments", "model": "PT-3"}
    items = []
    for number in range(1, count + 1):
        details = {"sensor": {"r0": 100}, "wires": 4}
        probe = Instrument(
            customer=customer, kind="prt", serial_number=f"{series}{number:02}", details=details, **names
        )
        service_items.save_instrument(sample.technician, probe)
        items.append(JobItem(instrument=probe, condition="Good; no visible damage", points=POINTS))
    job = Job(customer=customer, received_on=records.days_ago(4), due_on=records.days_ago(-10))
    return services.receive_job(sample.technician, job, items)


def _described_log(sample: Sample, job: Job, procedure: Procedure, standards: dict[str, Standard]) -> LogImport:
    items, began = list(job.items.all()), datetime.combine(records.days_ago(2), time(9))
    errors = {"reference_error": REFERENCE_ERROR, "readout_error": READOUT_ERROR}
    content = pt100_log(began, [*POINTS, 0], ERRORS[: len(items)], **errors)
    log = logs.upload_log(sample.technician, job, (f"simulated-bath-{job.number}.csv", content.encode()))
    effects = {"stem_conduction": 0.005, "self_heating": 0.004}
    return logs.update_log(
        sample.technician,
        log,
        procedure=procedure,
        standards={role: standards[role].pk for role in ("reference", "medium")},
        readouts={"prt": standards["readout"].pk},
        references={"reference": {"channel": "Ref"}},
        items=[{"item": item.pk, "channel": str(101 + index)} for index, item in enumerate(items)],
        conditions={"room": records.ROOM, "checks": {"settling_time_at_each_point": 15}},
        setups={"prt": {"immersion": 150, "current": 1, "instrument": effects}},
    )
