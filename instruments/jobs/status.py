"""A job's status today, worked out in the query so that lists can filter and sort by it."""

from datetime import date
from typing import Any

from django.db import models
from django.db.models import Case, Func, OuterRef, Q, Subquery, Value, When
from django.utils.translation import gettext_lazy as _

from instruments.models import JobItem
from labcal.core.models import Laboratory
from labcal.core.web.pages import Badge

UNFINISHED = [JobItem.State.RECEIVED, JobItem.State.MEASURING, JobItem.State.IN_REVIEW]


class JobStatus(models.TextChoices):
    OPEN = "open", _("In progress")
    LATE = "late", _("Late")
    DONE = "done", _("Completed")
    CANCELLED = "cancelled", _("Cancelled")


_TONES: dict[str, str] = {
    JobStatus.OPEN: "info",
    JobStatus.LATE: "warning",
    JobStatus.DONE: "good",
    JobItem.State.MEASURING: "info",
    JobItem.State.IN_REVIEW: "info",
    JobItem.State.CERTIFIED: "good",
}


def _badge(status: models.TextChoices) -> Badge:
    return Badge(status.label, _TONES.get(status, "neutral"))


def jobs_with_status(jobs: Any, today: date | None = None) -> Any:
    """Adds `status`, and `item_count` without the cancelled items. Those returned uncalibrated count."""
    # Subqueries are worked out only for the rows on the page, where a join would group every job first.
    items = JobItem.objects.filter(job=OuterRef("pk")).order_by()

    def number_of(chosen: Any) -> Subquery:
        return Subquery(chosen.values(number=Func("pk", function="COUNT", output_field=models.IntegerField())))

    counted = jobs.annotate(item_count=number_of(items.exclude(state=JobItem.State.CANCELLED, return_reason="")))
    return (
        counted.alias(unfinished=number_of(items.filter(state__in=UNFINISHED)))
        .annotate(
            status=Case(
                When(Q(item_count=0) | Q(moved_to__isnull=False), then=Value(JobStatus.CANCELLED.value)),
                When(unfinished=0, then=Value(JobStatus.DONE.value)),
                When(due_on__lt=today or Laboratory.current().today(), then=Value(JobStatus.LATE.value)),
                default=Value(JobStatus.OPEN.value),
            )
        )
        .order_by("-id")
    )


def jobs_in_status(jobs: Any, status: str) -> Any:
    """Narrows jobs_with_status() by their items first, so that the status is not worked out for every job."""

    def with_items(*states: str) -> Q:
        return Q(pk__in=JobItem.objects.filter(state__in=states).values("job"))

    if status == JobStatus.DONE:
        finished = JobItem.objects.filter(Q(state=JobItem.State.CERTIFIED) | ~Q(return_reason=""))
        return jobs.filter(Q(pk__in=finished.values("job")), ~with_items(*UNFINISHED), moved_to=None)
    states = [JobItem.State.CANCELLED] if status == JobStatus.CANCELLED else UNFINISHED
    return jobs.filter(with_items(*states), status=status)


def job_badge(job: Any) -> Badge:
    return Badge(_("Moved")) if job.moved_to_id else _badge(JobStatus(job.status))


def item_badge(item: JobItem) -> Badge:
    if item.moved_to_id:
        return Badge(_("Moved"))
    return Badge(_("Returned uncalibrated"), "warning") if item.return_reason else _badge(JobItem.State(item.state))
