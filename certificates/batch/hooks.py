from django.urls import reverse
from django.utils.translation import gettext

from budgets.models import Run, RunState
from instruments.jobs.table import JobTable, filler
from labcal.core.web.pages import Action


@filler(40)
def offer_batch(table: JobTable) -> None:
    states = list(Run.objects.for_user(table.user).filter(item__job=table.job).values_list("state", flat=True))
    if len(states) > 1 and {RunState.DRAFT, RunState.SUBMITTED} & set(states):
        address = reverse("job-batch", args=[table.job.pk])
        table.actions.append(Action(gettext("Compute, submit or issue"), address, "records.view"))
