from typing import Any

from budgets.logs import presentation
from budgets.logs.bench import loggable_items
from budgets.logs.models import LoggedReadings, LogImport
from budgets.logs.recording import Recording
from budgets.models import Run
from instruments.models import Job, JobItem
from labcal.core.models import User
from labcal.core.permissions import may
from labcal.core.web import extensions


@extensions.panel(Job, "budgets/logs/job_panel.html", order=-2)
def logs_of_job(user: User, job: Job) -> dict[str, Any] | None:
    logs = list(LogImport.objects.for_user(user).filter(job=job).select_related("file", "second_file"))
    may_upload = may(user, "runs.edit") and any(item.state != JobItem.State.CERTIFIED for item in loggable_items(job))
    return {"logs": logs, "may_upload": may_upload} if logs or may_upload else None


@extensions.panel(Run, "budgets/logs/run_panel.html", order=5)
def logs_of_run(user: User, run: Run) -> dict[str, Any] | None:
    logged = LoggedReadings.objects.for_user(user).filter(run=run).select_related("run", "log__file")
    origins = [(one.log, presentation.origin(one), Recording(one.log).warnings) for one in logged]
    return {"origins": origins} if origins else None
