import calendar
from collections.abc import Iterator
from datetime import date
from typing import Any

from budgets.methods.base import Entries, Outcome
from budgets.models import Evaluation, Stage
from budgets.runs.checks import run_checks
from budgets.runs.status import outcomes_of
from labcal.metrology.certified import Certified, certified

FORMAT = "labcal-certificate/1"
EVALUATED = ("entries", "documents", "results", "outputs", "software")
Content = dict[str, Any]


def wording(entries: Entries) -> Content:
    """The part of the content that is kept as text, in the active language."""
    checks = [
        {"label": str(check.label), "required": str(check.required), "found": str(check.found), "passed": check.passed}
        for check in run_checks(entries)
    ]
    return {"title": str(entries.method.document_title), "checks": checks}


def outcomes_in(content: Content) -> dict[str, Outcome]:
    return outcomes_of(Evaluation(**{key: content[key] for key in EVALUATED}))


def months_after(day: date, months: int) -> date:
    """The same day of the month, or the month's last if it is shorter."""
    years, month = divmod(day.month - 1 + months, 12)
    year, month = day.year + years, month + 1
    return date(year, month, min(day.day, calendar.monthrange(year, month)[1]))


def texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from texts_in(part)


def certified_in(content: Content) -> dict[str, Certified]:
    """By stage, as found first."""
    return {stage: certified(content["results"][stage]) for stage in Stage.values if stage in content["results"]}
