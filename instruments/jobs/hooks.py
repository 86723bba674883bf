from typing import Any

from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from instruments.instruments.hooks import instrument_line
from instruments.jobs.status import JobStatus, item_badge, job_badge, jobs_in_status, jobs_with_status
from instruments.models import Instrument, Job, JobItem
from labcal.core.models import Customer, User
from labcal.core.web import extensions
from labcal.core.web.extensions import FirstStep, Line, Listing, MenuItem, Searched, joined, listing


def _job_line(job: Job) -> Line:
    detail = joined(job.customer, job.customer_reference, date_format(job.received_on))
    return Line(job.get_absolute_url(), job.number, detail)


def _job_line_with_status(job: Job) -> Line:
    line, badge = _job_line(job), job_badge(job)
    return Line(line.url, line.title, line.detail, badge.text, badge.tone)


def _item_line(item: JobItem) -> Line:
    badge, detail = item_badge(item), joined(date_format(item.job.received_on), item.condition, item.return_reason)
    return Line(item.get_absolute_url(), item.job.number, detail, badge.text, badge.tone)


@extensions.worklist(50, "records.view")
def late_jobs(user: User) -> Listing:
    late = jobs_in_status(jobs_with_status(Job.objects.for_user(user)), JobStatus.LATE).order_by("due_on", "pk")
    url = f"{reverse('jobs')}?status={JobStatus.LATE}"
    return listing(_("Jobs past their promised date"), late.select_related("customer"), _job_line_with_status, url)


@extensions.panel(Customer, "instruments/customer_panel.html", 20)
def customer_panel(user: User, customer: Customer) -> dict[str, Any]:
    query, jobs = f"?customer={customer.pk}", jobs_with_status(customer.jobs.all())
    return {
        "query": query,
        "jobs": listing(_("Jobs"), jobs, _job_line_with_status, reverse("jobs") + query),
        "instruments": listing(
            _("Instruments"), customer.instruments.all(), instrument_line, reverse("instruments") + query
        ),
    }


@extensions.panel(Instrument, "parts/listing.html", 20, "own.view")
def jobs_panel(user: User, instrument: Instrument) -> dict[str, Any]:
    items = instrument.job_items.for_user(user).select_related("job").order_by("-id")
    return {"listing": listing(_("Jobs"), items, _item_line, most=100)}


extensions.menu.append(MenuItem("work", 20, _("Jobs"), "jobs", "own.view"))
extensions.searched.append(Searched(30, Job, "jobs", _job_line, ["customer"], "own.view"))
extensions.first_steps.append(
    FirstStep(
        60,
        _("Receive a job"),
        _("Record the customer's instruments, their condition and the requested points."),
        "job-new",
        "jobs.edit",
        Job.objects.exists,
    )
)
