from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.equipment.views import JOBS, ReasonPage
from instruments.jobs.forms import MoveForm
from instruments.jobs.moving import move_job
from instruments.models import Job


class MoveJob(ReasonPage):
    permission = "jobs.edit"
    menu = "jobs"
    model = Job
    form_class = MoveForm
    title = _("Move to another customer")
    button = _("Move the job")
    introduction = _(
        "The right customer gets a new job with these items and their open runs. The wrong customer no longer sees "
        "this job. Its certificates are withdrawn, and each gets a draft replacement. A withdrawal cannot be undone."
    )

    def trail(self) -> Sequence[Any]:
        return [JOBS, self.record]

    def perform(self) -> Job:
        moved = move_job(self.user, self.record, **self.form.cleaned_data)
        text = gettext(
            "The job has been moved. labcal does not tell %(customer)s: ask them to destroy any copies that they "
            "have. Check that no condition, place or remark names them."
        )
        messages.success(self.request, text % {"customer": self.record.customer})
        return moved
