"""Runs and items as lines in lists of work."""

from urllib.parse import urlencode

from django.db.models import F
from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext

from budgets.models import Run, RunState
from budgets.runs.filters import RunFilters
from budgets.runs.views.runs import state_badge
from instruments.models import JobItem
from labcal.core.models import User
from labcal.core.web.extensions import Line, Listing, listing

RUN_RELATIONS = ["item__instrument", "item__job__customer"]


def run_line(run: Run) -> Line:
    badge = state_badge(run)
    detail = [str(run.item.job.customer) if run.item else run.get_method_display(), date_format(run.measured_on)]
    return Line(run.get_absolute_url(), f"{run.number}: {run.subject}", " · ".join(detail), badge.text, badge.tone)


def runs_listing(title: str, user: User, **filters: object) -> Listing:
    """The runs that the list page shows with these filters."""
    found = RunFilters(filters, Run.objects.for_user(user).select_related(*RUN_RELATIONS)).qs
    return listing(title, found, run_line, f"{reverse('runs')}?{urlencode(filters)}")


def own_drafts(user: User) -> Listing:
    return runs_listing(gettext("Your runs in progress"), user, technician=user.pk, state=RunState.DRAFT.value)


def items_to_measure(user: User, most: int = 8) -> Listing:
    def line(item: JobItem) -> Line:
        due = item.job.due_on and gettext("Promised for %(day)s") % {"day": date_format(item.job.due_on)}
        return Line(
            reverse("run-start", args=[item.pk]), str(item.instrument), f"{item.job} · {item.job.customer}", due or ""
        )

    waiting = JobItem.objects.for_user(user).filter(state=JobItem.State.RECEIVED)
    waiting = waiting.select_related("instrument", "job__customer").order_by(
        F("job__due_on").asc(nulls_last=True), "id"
    )
    return listing(gettext("Items waiting to be measured"), waiting, line, reverse("run-new"), most)
