from typing import Any

from django.http import HttpRequest, JsonResponse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labcal.core import tasks
from labcal.core.activity.filters import TaskFilters
from labcal.core.models import Task, TaskStatus
from labcal.core.web.editing import ButtonPage
from labcal.core.web.pages import Badge, Column, ListPage, Page

TONES = {"pending": "neutral", "running": "info", "done": "good", "failed": "bad"}


def error_of(task: Task) -> str:
    if task.again_at:
        return gettext("%(reason)s. It will be tried again automatically.") % {"reason": task.error.rstrip(".")}
    return task.error


class Tasks(ListPage):
    template_name = "core/tasks.html"
    model = Task
    menu = "tasks"
    filters = TaskFilters
    related = ["requested_by"]
    columns = [
        Column(_("Task"), str),
        Column(_("Created"), "created_at"),
        Column(_("Requested by"), "requested_by"),
        Column(_("Status"), lambda task: Badge(task.get_status_display(), TONES[task.status])),
        Column(_("Attempts"), "attempts"),
        Column(_("Error"), error_of),
    ]
    when_empty = _("Evaluations, PDFs and e-mails are processed in the background. They will be listed here.")


class TaskProgress(Page):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> JsonResponse:
        task = self.find(Task)
        if not task.is_active:
            text = gettext("The task has finished. Save your entries or reload the page to see the result.")
        elif task.status != TaskStatus.PENDING:
            text = gettext("Working…")
        elif task.error:
            text = gettext("An attempt failed. The task will be tried again shortly.")
        else:
            text = gettext("The task is waiting to start.")
        return JsonResponse({"active": task.is_active, "text": text, "progress": task.progress})


class RetryTask(ButtonPage):
    model = Task

    def perform(self, record: Task) -> str:
        tasks.retry(self.user, record)
        return self.back(record)

    def back(self, record: Task) -> str:
        wanted = self.request.POST.get("next", "")
        return wanted if wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None) else "tasks"
