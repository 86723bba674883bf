"""A job of Pt100s, its standards, and simulated logs of them."""

from datetime import datetime, time

from budgets.logs import services
from budgets.runs.status import RunStatus
from instruments.jobs import services as equipment
from instruments.models import Job, JobItem
from labcal.sample.simulated_log import pt100_log
from tests import builders

POINTS = [0, 50, 100]
ERRORS = [(0.05, 0.0004), (-0.08, 0.001), (0.11, -0.0006), (0.02, 0.0015), (-0.13, -0.0003)]
REFERENCE_ERROR, READOUT_ERROR = 0.012, 0.03
PLATEAU = {"limit": 0.02, "minutes": 5}
# The simulated noise is 1.4 mK a reading, so a mean of 16 is within this at more than five standard deviations.
WITHIN = 0.002


def table(ends, error=0.0, expanded=0.01):
    return [{"at": at, "error": error, "U": expanded, "k": 2} for at in ends]


def standards():
    reference = {"resolution": 0.001, "drift": 0.005, "calibration": table((-20, 300), REFERENCE_ERROR)}
    scanner = {"resolution": 0.0001, "drift": 0.002, "calibration": table((80, 220), READOUT_ERROR, 0.004)}
    bath = {"survey": [{"at": at, "stability": 0.006, "radial": 0.005, "axial": 0.008} for at in (-10, 120)]}
    return {
        "reference": builders.standard("REF-L", "thermometer", reference),
        "readout": builders.standard("SCN-L", "readout", scanner, unit="Ω"),
        "medium": builders.standard("BTH-L", "bath", bath),
    }


def job_of(instruments, **asked):
    job = Job(customer=instruments[0].customer, received_on=builders.days_ago(3))
    items = [JobItem(instrument=instrument, condition="Good", **asked) for instrument in instruments]
    return equipment.receive_job(builders.keeper(), job, items)


def began():
    return datetime.combine(builders.days_ago(1), time(9))


def simulated(count=2, points=POINTS, **options):
    errors = {"reference_error": REFERENCE_ERROR, "readout_error": READOUT_ERROR}
    return pt100_log(began(), points, ERRORS[:count], **errors | options)


def true_errors(index, points=POINTS):
    offset, slope = ERRORS[index]
    return [offset + slope * point for point in points]


def edited(content, edit):
    """The log after `edit(row, cells)` has changed each row's cells in place. Rows count from 0."""
    header, *lines = content.splitlines()
    rows = [line.split(",") for line in lines]
    for index, cells in enumerate(rows):
        edit(index, cells)
    return "\n".join([header, *map(",".join, rows)])


def errors_of(run, stage="as_found"):
    return [point["error"] for point in RunStatus(builders.computed(run)).outcomes[stage].result["points"]]


class Pt100s:
    def __init__(self, technician, customer, count=2, **defaults):
        self.technician, self.count = technician, count
        self.job = job_of([builders.instrument(customer) for _ in range(count)])
        self.items = list(self.job.items.all())
        self.standards = standards()
        self.procedure = builders.procedure(**{"plateau": PLATEAU, "ice_point": "optional"} | defaults)

    def description(self):
        return {
            "procedure": self.procedure,
            "standards": {role: self.standards[role].pk for role in ("reference", "medium")},
            "readouts": {"prt": self.standards["readout"].pk},
            "references": {"reference": {"channel": "Ref"}},
            "items": self.wires(),
            "conditions": builders.CONDITIONS,
            "setups": {"prt": builders.SETUP},
        }

    def wires(self, **first):
        wires = [{"item": item.pk, "channel": str(101 + index)} for index, item in enumerate(self.items)]
        return [wires[0] | first, *wires[1:]]

    def upload(self, content=None, **options):
        content = content or simulated(self.count)
        return services.upload_log(self.technician, self.job, ("bath.csv", content.encode()), **options)

    def described(self, content=None, **changes):
        return services.update_log(self.technician, self.upload(content), **self.description() | changes)

    def fill(self, content=None, **changes):
        return services.fill_runs(self.technician, self.described(content, **changes))

    def draft(self, **entered):
        usual = {"item": self.items[0], "standards": self.standards, "procedure": self.procedure}
        return builders.pt100_draft(self.technician, None, **usual | entered)
