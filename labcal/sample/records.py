"""Short ways for the sample's parts to make records, all through the services."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from budgets.models import Procedure, Run
from budgets.procedures import services as procedures
from budgets.runs import evaluations
from certificates.issuing import services as certificates
from certificates.models import Certificate
from instruments.instruments import services as items
from instruments.jobs import services as jobs
from instruments.models import Calibration, Instrument, Job, JobItem, Standard
from instruments.standards import services
from labcal.core import tasks
from labcal.core.models import Laboratory
from labcal.sample.accounts import Sample

ROOM = {"temperature": {"low": 22.6, "high": 23.4}, "humidity": {"low": 52, "high": 56}}
# Simulated, like the readings.
CONTACT_TERMS = [
    {"term": "instrument.stem_conduction", "negligible": "Probes are immersed to more than 20 times their diameter."},
    {"term": "instrument.self_heating", "negligible": "Calibrated at the measuring current at which it is used."},
    {"term": "instrument.inhomogeneity", "half_width": 0.02},
]


def days_ago(days: int) -> date:
    return Laboratory.current().today() - timedelta(days=days)


def standard(
    sample: Sample, code: str, kind: str, description: str, block: Mapping[str, Any], **fields: Any
) -> Standard:
    """A standard with one calibration by an outside laboratory, from a run document's block for it."""
    usual = {"maker": "Example Instruments", "serial_number": f"EX-{code}", "resolution": block.get("resolution")}
    made = Standard(code=code, kind=kind, description=description, location="Bench 1", **usual | fields)
    services.save_standard(sample.quality_manager, made)
    calibration(sample, made, {key: value for key, value in block.items() if key != "resolution"})
    return made


def calibration(sample: Sample, of: Standard, figures: Mapping[str, Any], age: int = 120, **fields: Any) -> Calibration:
    usual = {
        "issuer": "Example National Metrology Institute",
        "certificate_number": f"ENMI-{days_ago(age).year}-{Calibration.objects.count() + 101}",
        "calibrated_on": days_ago(age),
        "valid_until": days_ago(age - 730),
    }
    made = Calibration(standard=of, figures=dict(figures), **usual | fields)
    return services.save_calibration(sample.quality_manager, made)


def procedure(sample: Sample, code: str, title: str, method: str, **defaults: Any) -> Procedure:
    """A procedure with its method's suggested defaults, changed by these."""
    made = Procedure(code=code, title=title, method=method)
    return procedures.save_procedure(
        sample.quality_manager, made, procedures.starting_defaults(made.definition) | defaults
    )


def received(sample: Sample, instrument: Instrument, age: int, **asked: Any) -> JobItem:
    """The instrument, received that many days ago in a job of its own."""
    if instrument.pk is None:
        instrument.maker = instrument.maker or "Example Instruments"
        items.save_instrument(sample.technician, instrument)
    job = Job(customer=instrument.customer, received_on=days_ago(age), due_on=days_ago(age - 14))
    item = JobItem(instrument=instrument, **{"condition": "Good; no visible damage"} | asked)
    return jobs.receive_job(sample.technician, job, [item]).items.get()


def computed(sample: Sample, run: Run) -> Run:
    evaluations.compute(sample.technician, run)
    tasks.run_waiting()
    return Run.objects.get(pk=run.pk)


def submitted(sample: Sample, run: Run) -> Run:
    certificates.submit(sample.technician, computed(sample, run))
    return Run.objects.get(pk=run.pk)


def issued(sample: Sample, run: Run) -> Certificate:
    return certificates.issue(sample.signatory, submitted(sample, run))
