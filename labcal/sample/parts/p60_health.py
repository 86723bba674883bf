"""Two standards with years of simulated history: one is nearly due, and the other's check is overdue."""

import numpy as np

from instruments.health import services
from instruments.models import CheckPlan, IntermediateCheck, MaintenanceCategory, MaintenanceRecord, Standard
from instruments.standards import services as equipment
from labcal.sample import records
from labcal.sample.accounts import Sample

# By the age of the calibration in days, the errors at each reading.
THERMOMETER_ERRORS = {
    1442: {0: 0.002, 100: -0.011, 200: -0.020},
    1077: {0: 0.009, 100: -0.003, 200: -0.006},
    712: {0: 0.013, 100: 0.008, 200: 0.003},
    347: {0: 0.021, 100: 0.015, 200: 0.018},
}
READOUT_ERRORS = {
    1150: {100: 0.0021, 200: 0.0046},
    790: {100: 0.0034, 200: 0.0070},
    430: {100: -0.0002, 200: 0.0003},
    70: {100: 0.0009, 200: 0.0025},
}


def populate(sample: Sample) -> None:
    thermometer = Standard(code="REF-06", kind="thermometer", description="Working reference thermometer")
    thermometer.resolution, thermometer.acceptance_limit = 0.001, 0.025
    _calibrated(sample, thermometer, THERMOMETER_ERRORS, expanded=0.012, drift=0.01)
    _log(sample, thermometer, MaintenanceCategory.MAINTENANCE, 500, "The connector was cleaned.")
    how = "Shaved ice of distilled water, drained. Immerse 200 mm and read after 10 min."
    ice = CheckPlan(standard=thermometer, name="Ice point", instructions=how, expected=0.021, limit=0.015)
    _checked(sample, ice, interval=14, count=25, last_age=6, scatter=0.0018, creep=0.0001)

    readout = Standard(code="DMM-06", kind="readout", description="Resistance bridge", unit="Ω")
    readout.resolution, readout.acceptance_limit = 0.0001, 0.005
    _calibrated(sample, readout, READOUT_ERRORS, expanded=0.001, drift=0.004)
    _log(sample, readout, MaintenanceCategory.ADJUSTMENT, 430, "The gain was adjusted before the calibration.")
    resistor = CheckPlan(standard=readout, name="100 Ω standard resistor", unit="Ω", expected=100.0009, limit=0.002)
    _checked(sample, resistor, interval=7, count=8, last_age=10, scatter=0.0003, creep=0)


def _calibrated(
    sample: Sample, standard: Standard, errors: dict[int, dict[int, float]], expanded: float, drift: float
) -> None:
    standard.maker, standard.serial_number = "Example Instruments", f"EX-{standard.code}"
    standard.location, standard.notes = "Bench 2", "Its history is simulated."
    equipment.save_standard(sample.quality_manager, standard)
    for age, by_reading in errors.items():
        rows = [{"at": at, "error": error, "U": expanded, "k": 2} for at, error in by_reading.items()]
        figures = {"calibration": rows, "drift": drift}
        records.calibration(sample, standard, figures, age, valid_until=records.days_ago(age - 365))


def _log(sample: Sample, standard: Standard, category: str, age: int, description: str) -> None:
    entry = MaintenanceRecord(standard=standard, category=category, occurred_on=records.days_ago(age))
    entry.description = description
    services.record_maintenance(sample.technician, entry)


def _checked(
    sample: Sample, plan: CheckPlan, *, interval: int, count: int, last_age: int, scatter: float, creep: float
) -> None:
    days = [records.days_ago(last_age + interval * back) for back in reversed(range(count))]
    plan.interval_days, plan.starts_on = interval, days[0]
    services.save_plan(sample.quality_manager, plan)
    deviations = np.random.default_rng(6).normal(0, scatter, count) + creep * np.arange(count)
    decimals = -round(np.log10(plan.standard.resolution or 1))
    for day, deviation in zip(days, deviations, strict=True):
        value = round(plan.expected + float(deviation), decimals)
        services.record_check(sample.technician, IntermediateCheck(plan=plan, checked_on=day, value=value))
