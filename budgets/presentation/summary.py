"""A result in one line for each stage, for a job's table."""

from collections.abc import Mapping, Sequence

from django.utils.translation import gettext

from budgets.models import Stage
from budgets.presentation.results import VERDICTS
from instruments.jobs.table import Entry
from labcal.core.formats import in_active_language, number
from labcal.core.web.extensions import joined
from labcal.core.web.pages import Badge
from labcal.metrology.certified import Certified, Row

WORST_FIRST = {"fail": "bad", "conditional_fail": "warning", "conditional_pass": "warning", "pass": "good"}


def summary(stages: Mapping[str, Certified]) -> list[Entry]:
    return [
        _entry(found.errors, str(Stage(stage).label) if len(stages) > 1 else "")
        for stage, found in stages.items()
        if found.errors
    ]


def _entry(rows: Sequence[Row], stage: str) -> Entry:
    largest = max(rows, key=lambda row: abs(row.result.value or 0))
    unit = largest.result.unit
    names = {"error": number(largest.result.text, unit), "point": number(largest.nominal, largest.nominal_unit)}
    expanded = largest.uncertainty and f"U = {number(largest.uncertainty.U_text, unit)}"
    note = joined(stage, expanded, in_active_language(largest.note or ""))
    return Entry(gettext("%(error)s at %(point)s") % names, _worst_verdict(rows), note)


def _worst_verdict(rows: Sequence[Row]) -> Badge | None:
    """With its number of points, because a verdict is of a point and not of the instrument."""
    verdicts = [row.verdict for row in rows]
    for verdict, tone in WORST_FIRST.items():
        if verdict in verdicts:
            return Badge(f"{VERDICTS[verdict]} {verdicts.count(verdict)}/{len(rows)}", tone)
    return None
