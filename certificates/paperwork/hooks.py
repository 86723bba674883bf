from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext

from certificates.paperwork.documents import dispatch_dates
from instruments.jobs.table import JobTable, filler
from labcal.core.web.pages import Action


@filler(60, "own.view")
def offer_paperwork(table: JobTable) -> None:
    table.downloads.append(Action(gettext("Receipt"), reverse("job-receipt", args=[table.job.pk]), "own.view"))
    address = reverse("job-dispatch-note", args=[table.job.pk])
    for day in dispatch_dates([row.item for row in table.rows.values()]):
        label = gettext("Dispatch note of %(day)s") % {"day": date_format(day, "SHORT_DATE_FORMAT")}
        table.downloads.append(Action(label, f"{address}?on={day}", "own.view"))
