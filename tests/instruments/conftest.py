from datetime import timedelta

import pytest

from instruments.instruments import services
from instruments.jobs import services as jobs
from instruments.models import Calibration, Instrument, Job, JobItem, Standard
from instruments.standards import services as standards
from tests.scenes import remembered


@pytest.fixture
def today(laboratory):
    return laboratory.today()


@pytest.fixture
def make_instrument(technician, customer):
    def make(serial_number="P-1", **fields):
        fields = {"customer": customer, "kind": "prt", "description": "Pt100 probe", **fields}
        return services.save_instrument(technician, Instrument(serial_number=serial_number, **fields))

    return make


@pytest.fixture
def make_standard(technician):
    def make(code="REF-01", kind="thermometer", **fields):
        standard = Standard(code=code, kind=kind, description="Reference", serial_number=f"S-{code}", **fields)
        return standards.save_standard(technician, standard)

    return make


@pytest.fixture
def calibrate(technician, today):
    """calibrate(standard, age, left) is a calibration made `age` days ago with `left` days to go."""

    def make(standard, age=100, left=265, **fields):
        rows = [{"at": 0, "error": 0.011, "U": 0.02, "k": 2}, {"at": 100, "error": -0.033, "U": 0.03, "k": 2}]
        fields = {"figures": {"calibration": rows, "drift": 0.01}, "certificate_number": f"C-{age}", **fields}
        dates = {"calibrated_on": today - timedelta(age), "valid_until": today + timedelta(left)}
        return standards.save_calibration(technician, Calibration(standard=standard, issuer="NMI", **dates, **fields))

    return make


@pytest.fixture
@remembered
def instrument(make_instrument):
    return make_instrument(notes="Staff remark")


@pytest.fixture
@remembered
def standard(make_standard):
    return make_standard()


@pytest.fixture
@remembered
def calibration(calibrate, standard):
    return calibrate(standard)


@pytest.fixture
def receive(technician, today):
    def make(*instruments, **fields):
        job = Job(**{"customer": instruments[0].customer, "received_on": today, **fields})
        return jobs.receive_job(technician, job, [JobItem(instrument=one, condition="Good") for one in instruments])

    return make


@pytest.fixture
@remembered
def job(receive, instrument):
    return receive(instrument, notes="Staff remark")


@pytest.fixture
def item(job):
    return job.items.get()
