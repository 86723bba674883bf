"""Jobs and their items, once received."""

from collections.abc import Sequence
from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from instruments.equipment.views import JOBS, OwnListPage, ReasonPage, customer_fact
from instruments.jobs import services
from instruments.jobs.filters import JobFilters
from instruments.jobs.forms import ItemForm, JobForm
from instruments.jobs.sheets import ConformitySheet
from instruments.jobs.status import job_badge, jobs_with_status
from instruments.jobs.table import table_of
from instruments.models import Job, JobItem
from labcal.core.web.blocks import Block, Facts
from labcal.core.web.editing import EditPage
from labcal.core.web.pages import Action, Badge, Column, RecordPage, facts_of
from labcal.core.web.sheet import Sheet


class JobList(OwnListPage):
    menu = "jobs"
    model = Job
    filters = JobFilters
    related = ["customer"]
    columns = [
        Column(_("Number"), "number", "number"),
        Column(_("Customer"), "customer.name", "customer"),
        Column(_("Order number"), "customer_reference"),
        Column(_("Items"), "item_count"),
        Column(_("Received on"), "received_on", "received_on"),
        Column(_("Promised for"), "due_on", "due_on"),
        Column(_("Status"), job_badge, "status"),
    ]
    export_columns = [Column(_("Contact person"), "contact")]

    def records(self) -> Any:
        return jobs_with_status(super().records())

    when_empty = _(
        "A job is the instruments that one customer delivers together. Receive a job when instruments arrive."
    )
    when_empty_for_customers = _("Your jobs appear here once the laboratory has received your instruments.")

    def actions(self) -> Sequence[Action]:
        return [Action(_("Receive a job"), reverse("job-new"), "jobs.edit", primary=True)]


class JobPage(RecordPage):
    template_name = "instruments/job.html"
    permission = "own.view"
    menu = "jobs"
    model = Job

    @cached_property
    def record(self) -> Any:
        return get_object_or_404(jobs_with_status(Job.objects.for_user(self.user)), pk=self.kwargs["pk"])

    def trail(self) -> Sequence[Any]:
        return [JOBS]

    def badges(self) -> Sequence[Badge]:
        return [job_badge(self.record)]

    def actions(self) -> Sequence[Action]:
        if self.record.moved_to_id:
            return []
        return [
            Action(_("Edit"), reverse("job-edit", args=[self.record.pk]), "jobs.edit"),
            Action(_("Add items"), reverse("item-new", args=[self.record.pk]), "jobs.edit"),
            Action(_("Move to another customer"), reverse("job-move", args=[self.record.pk]), "jobs.edit"),
        ]

    def blocks(self) -> Sequence[Block]:
        job = self.record
        facts = [
            customer_fact(self.user, job.customer),
            (_("Contact person"), job.contact or job.customer.contact),
            *facts_of(job, "customer_reference", "received_on", "due_on", *(["notes"] if self.user.is_staff else [])),
        ]
        if self.user.is_staff:
            facts.append((_("Moved from"), getattr(job, "moved_from", None)))
        return [Facts("", facts)]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(table=table_of(self.user, self.record), **context)


class JobEdit(EditPage):
    permission = "jobs.edit"
    menu = "jobs"
    model = Job
    form_class = JobForm

    def trail(self) -> Sequence[Any]:
        return [JOBS]

    def save(self, record: Any) -> Any:
        return services.save_job(self.user, record)


class ItemEdit(EditPage):
    permission = "jobs.edit"
    menu = "jobs"
    model = JobItem
    form_class = ItemForm

    def trail(self) -> Sequence[Any]:
        return [JOBS, self.record.job]

    def make_sheets(self) -> dict[str, Sheet]:
        item = self.record
        sheet = ConformitySheet(self.posted, instrument=item.instrument, stored=item.conformity, prefix="conformity")
        return {"conformity": sheet}

    def save(self, record: Any) -> Any:
        return services.save_item(self.user, record)


class ItemCancel(ReasonPage):
    permission = "jobs.edit"
    menu = "jobs"
    model = JobItem
    title = button = _("Cancel the item")
    introduction = _("The item stays in the job, marked as cancelled, and is not calibrated.")

    def get_title(self) -> str:
        return f"{self.title}: {self.record.instrument}"

    def perform(self) -> Any:
        return services.cancel_item(self.user, self.record, self.reason)


class ItemRestore(ItemCancel):
    title = button = _("Restore the item")
    introduction = _("The item will be calibrated as planned.")

    def perform(self) -> Any:
        return services.restore_item(self.user, self.record, self.reason)
