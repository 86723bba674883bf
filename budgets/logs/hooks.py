from typing import Any

from django.urls import reverse
from django.utils.translation import gettext

from budgets.logs import presentation
from budgets.logs.bench import loggable_items
from budgets.logs.models import LoggedReadings, LogImport
from budgets.logs.recording import Recording
from budgets.models import Run
from instruments.jobs.table import JobTable, filler
from instruments.models import Job, JobItem
from labcal.core.models import User
from labcal.core.web import extensions
from labcal.core.web.pages import Action


@filler(20, "runs.edit")
def offer_log(table: JobTable) -> None:
    if any(item.state != JobItem.State.CERTIFIED for item in loggable_items(table.job)):
        address = reverse("log-upload", args=[table.job.pk])
        table.actions.append(Action(gettext("Fill the runs from a log"), address, "runs.edit"))


@extensions.panel(Job, "budgets/logs/job_panel.html", order=10)
def logs_of_job(user: User, job: Job) -> dict[str, Any] | None:
    logs = list(LogImport.objects.for_user(user).filter(job=job).select_related("file", "second_file"))
    return {"logs": logs} if logs else None


@extensions.panel(Run, "budgets/logs/run_panel.html", order=5)
def logs_of_run(user: User, run: Run) -> dict[str, Any] | None:
    logged = LoggedReadings.objects.for_user(user).filter(run=run).select_related("run", "log__file")
    origins = [(one.log, presentation.origin(one), Recording(one.log).warnings) for one in logged]
    return {"origins": origins} if origins else None
