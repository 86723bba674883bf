from typing import Any

from budgets.methods.survey.sheets import measurement_line
from budgets.models import Run, RunState
from labcal.core.models import User
from labcal.core.web import extensions


@extensions.panel(Run, "survey/measurements.html", order=-5, permission="runs.edit")
def measurements_of_draft(user: User, run: Run) -> dict[str, Any] | None:
    if run.method != "survey" or run.state != RunState.DRAFT:
        return None
    return {"run": run, "lines": [measurement_line(point) for point in run.as_found.get("points", ())]}
