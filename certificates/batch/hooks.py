from typing import Any

from budgets.models import Run, RunState
from instruments.models import Job
from labcal.core.models import User
from labcal.core.web import extensions


@extensions.panel(Job, "certificates/batch_panel.html", order=-1)
def open_runs(user: User, job: Job) -> dict[str, Any] | None:
    states = list(Run.objects.for_user(user).filter(item__job=job).values_list("state", flat=True))
    counts = {"drafts": states.count(RunState.DRAFT), "submitted": states.count(RunState.SUBMITTED)}
    return counts if len(states) > 1 and any(counts.values()) else None
