"""Gathers a run's records as plain data. Nothing downstream reads the database."""

from typing import Any

from budgets.methods.base import Entries
from budgets.models import Run
from budgets.scope.capabilities import cmc_rows
from instruments.models import Calibration, Standard


def calibrations_of(run: Run) -> dict[str, tuple[Standard, Calibration | None]]:
    """By role, the run's standards, each with the calibration that applies on the day of measurement."""
    if run.pk is None:
        return {}
    uses = run.uses.select_related("standard").prefetch_related("standard__calibrations")
    roles = run.definition.roles(run.kind)
    return {
        use.role: (
            use.standard,
            use.standard.calibration_on(run.measured_on) if roles[use.role].needs_calibration else None,
        )
        for use in uses
    }


def entries_of(run: Run) -> Entries:
    item, instrument = run.item, run.instrument
    return Entries(
        method_name=run.method,
        defaults=run.revision.defaults,
        conditions=run.conditions,
        setup=run.setup,
        budget=run.budget,
        stages=run.stages,
        kind=run.kind,
        details=instrument.details if instrument else {},
        range=[instrument.range_low, instrument.range_high] if instrument else [None, None],
        points_asked_for=item.points if item else [],
        conformity=item.conformity if item else {},
        standards=_standard_entries(run),
        files=dict(run.files.values_list("name", "file__sha256")) if run.pk else {},
        cmc=cmc_rows(run.method, run.kind),
    )


def _standard_entries(run: Run) -> dict[str, dict[str, Any]]:
    entries = {role: standard_entry(*pair) for role, pair in sorted(calibrations_of(run).items())}
    for role, recall in run.uses.values_list("role", "recall") if entries else ():
        if recall.get("measured_on") == run.measured_on.isoformat():
            entries[role]["recalls"] = recall["numbers"]
            if "figures" in recall and recall["calibration"] == entries[role]["calibration"]:
                entries[role] |= {"figures": recall["figures"], "corrected": True}
    return entries


def standard_entry(standard: Standard, calibration: Calibration | None) -> dict[str, Any]:
    return {
        "code": standard.code,
        "kind": standard.kind,
        "unit": standard.unit,
        "resolution": standard.resolution,
        "calibration": calibration.pk if calibration else None,
        "figures": calibration.figures if calibration else {},
    }
