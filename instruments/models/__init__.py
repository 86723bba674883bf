from instruments.models.health import (
    CheckPlan,
    DueNotice,
    IntermediateCheck,
    MaintenanceCategory,
    MaintenanceRecord,
    Reminder,
)
from instruments.models.items import Instrument
from instruments.models.jobs import Job, JobItem
from instruments.models.standards import Calibration, Standard, StandardKind, Unit

__all__ = [
    "Calibration",
    "CheckPlan",
    "DueNotice",
    "Instrument",
    "IntermediateCheck",
    "Job",
    "JobItem",
    "MaintenanceCategory",
    "MaintenanceRecord",
    "Reminder",
    "Standard",
    "StandardKind",
    "Unit",
]
