"""Records for tests, made through the services. The figures are those of Farias et al. 2024, tables 1 to 3."""

import copy
from datetime import timedelta

import pytest

from budgets.models import Procedure, Run
from budgets.procedures import services as procedures
from budgets.runs import evaluations
from budgets.runs import services as runs
from instruments.instruments import services as items
from instruments.jobs import services as jobs
from instruments.models import Calibration, Instrument, Job, JobItem, Standard
from instruments.standards import services
from labcal.core import tasks
from labcal.core.models import Laboratory, User
from labcal.metrology import examples

PT100 = examples.load("comparison-pt100")
CONDITIONS = {
    "room": {"temperature": {"low": 22.6, "high": 23.4}, "humidity": {"low": 52, "high": 56}},
    "checks": {"insulation_resistance_at_100_v": 500, "settling_time_at_each_point": 45},
}
SETUP = {"immersion": 140, "current": 1}
READINGS = {key: PT100[key] for key in ("points", "ice_point")}


def days_ago(days):
    return Laboratory.current().today() - timedelta(days=days)


def keeper():
    """Someone who may enter standards, procedures and jobs."""
    found = User.objects.filter(username="keeper").first()
    return found or User.objects.create_user("keeper", roles=["quality_manager"])


def calibration(of, figures, **fields):
    usual = {
        "issuer": "Test Institute",
        "certificate_number": f"TI-{of.code}-{of.calibrations.count() + 1}",
        "calibrated_on": days_ago(100),
        "valid_until": days_ago(-265),
    }
    return services.save_calibration(keeper(), Calibration(standard=of, figures=figures, **usual | fields))


def standard(code, kind, block, **fields):
    """A standard with one calibration, from a run document's block for it."""
    figures = {key: value for key, value in block.items() if key != "resolution"}
    usual = {"description": f"Test {kind}", "serial_number": f"SN-{code}", "resolution": block.get("resolution")}
    made = services.save_standard(keeper(), Standard(code=code, kind=kind, **usual | fields))
    calibration(made, figures)
    return made


def pt100_standards():
    def shared(code, kind, key, **fields):
        return Standard.objects.filter(code=code).first() or standard(code, kind, PT100[key], **fields)

    return {
        "reference": shared("REF-1", "thermometer", "reference"),
        "readout": shared("DMM-1", "readout", "readout", unit="Ω"),
        "medium": shared("BLK-1", "block", "medium"),
    }


def procedure(method="comparison", **defaults):
    """A procedure with the method's suggested defaults, changed by these."""
    made = Procedure(code=f"P-{Procedure.objects.count() + 1}", title=f"Test {method}", method=method)
    return procedures.save_procedure(keeper(), made, made.definition.suggested_defaults() | defaults)


def instrument(customer, kind="prt", **fields):
    usual = {
        "description": "Pt100 probe" if kind == "prt" else f"Test {kind}",
        "maker": "Test Maker",
        "model": "M-1",
        "serial_number": f"SN-{Instrument.objects.count() + 1001}",
        "details": {"sensor": {"r0": 100}} if kind == "prt" else {},
    }
    return items.save_instrument(keeper(), Instrument(customer=customer, kind=kind, **usual | fields))


def item(of, **fields):
    """The instrument, received in a job of its own."""
    job = Job(customer=of.customer, received_on=days_ago(3))
    jobs.receive_job(keeper(), job, [JobItem(instrument=of, **{"condition": "Good"} | fields)])
    return job.items.get()


def pt100_draft(technician, customer, **changes):
    """A draft with everything entered. `changes` are arguments of start_run."""
    entered = copy.deepcopy({"conditions": CONDITIONS, "setup": SETUP, "as_found": READINGS}) | changes
    entered.setdefault("measured_on", days_ago(1))
    entered["item"] = entered.get("item") or item(instrument(customer))
    entered["standards"] = entered.get("standards") or pt100_standards()
    entered["procedure"] = entered.get("procedure") or procedure()
    return runs.start_run(technician, **entered)


def computed(run):
    evaluations.compute(run.technician, run)
    tasks.run_waiting()
    return Run.objects.get(pk=run.pk)


def pt100_run(technician, customer, **changes):
    """A computed run, ready to be submitted. At 50 °C its error is −0.95 °C and U is 0.61 °C."""
    return computed(pt100_draft(technician, customer, **changes))


def assert_matches(found, example):
    """The result holds every expected value of the example."""
    for check in examples.expected(example)["checks"]:
        value = found
        for key in check["path"].split("."):
            value = value[int(key)] if key.isdigit() else value[key]
        expected = check["equals"] if "equals" in check else pytest.approx(check["value"], abs=check["within"])
        assert value == expected, check["path"]
