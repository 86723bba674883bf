"""Gathers a run's records as plain data. Nothing downstream reads the database."""

from typing import Any

from budgets.methods.base import Entries
from budgets.models import Run, StandardUse
from budgets.scope.capabilities import CmcRows, cmc_rows_of
from instruments.models import Calibration, Standard

Calibrations = dict[str, tuple[Standard, Calibration | None]]


def uses_of(run: Run) -> list[StandardUse]:
    """As they are stored now, with their standards and all the calibrations of those."""
    return list(run.uses.select_related("standard").prefetch_related("standard__calibrations")) if run.pk else []


def calibrations_of(run: Run, uses: list[StandardUse]) -> Calibrations:
    """By role, the run's standards, each with the calibration that applies on the day of measurement."""
    roles = run.definition.roles(run.kind)
    return {
        use.role: (
            use.standard,
            use.standard.calibration_on(run.measured_on) if roles[use.role].needs_calibration else None,
        )
        for use in uses
    }


def entries_of(run: Run, uses: list[StandardUse] | None = None) -> Entries:
    """`uses` are those of uses_of(), if the caller has read them already."""
    files = dict(run.files.values_list("name", "file__sha256")) if run.pk else {}
    return entries_from(run, uses_of(run) if uses is None else uses, files, cmc_rows_of(run))


def entries_from(run: Run, uses: list[StandardUse], files: dict[str, str], cmc: CmcRows) -> Entries:
    item, instrument = run.item, run.instrument
    return Entries(
        method_name=run.method,
        defaults=run.revision.defaults,
        **sheet_entries(run),
        kind=run.kind,
        details=instrument.details if instrument else {},
        range=[instrument.range_low, instrument.range_high] if instrument else [None, None],
        points_asked_for=item.points if item else [],
        conformity=item.conformity if item else {},
        standards=_standard_entries(run, uses),
        files=files,
        cmc=cmc,
    )


def sheet_entries(run: Run) -> dict[str, Any]:
    """The entries that are typed into the run's own sheets."""
    return {"conditions": run.conditions, "setup": run.setup, "budget": run.budget, "stages": run.stages}


def _standard_entries(run: Run, uses: list[StandardUse]) -> dict[str, dict[str, Any]]:
    entries = {role: standard_entry(*pair) for role, pair in sorted(calibrations_of(run, uses).items())}
    for role, recall in ((use.role, use.recall) for use in uses):
        if recall.get("measured_on") == run.measured_on.isoformat():
            entries[role]["recalls"] = recall["numbers"]
            if recall.get("correlated"):
                entries[role]["correlated"] = True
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
