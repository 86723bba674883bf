from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from labcal.core.models import Task, TaskStatus, User
from labcal.core.web import extensions
from labcal.core.web.extensions import Line, Listing, MenuItem


@extensions.worklist(90, "laboratory.manage")
def failed_tasks(user: User) -> Listing:
    url = f"{reverse('tasks')}?status=failed"
    failed = Task.objects.filter(status=TaskStatus.FAILED)
    return extensions.listing(
        _("Tasks that failed"), failed, lambda task: Line(url, str(task), task.error[:200]), url, 3
    )


extensions.menu.append(MenuItem("quality", 90, _("Audit trail"), "audit-trail"))
extensions.menu.append(MenuItem("settings", 90, _("Tasks"), "tasks"))
