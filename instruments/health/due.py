"""When each calibration and intermediate check is due."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.db.models import OuterRef, Subquery
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from instruments.models import CheckPlan, IntermediateCheck, Standard
from instruments.standards.status import DUE_WITHIN, standards_with_dates
from labcal.core.web.pages import Badge

OVERDUE, DUE, PLANNED = "overdue", "due", "planned"
BADGES = {OVERDUE: Badge(_("Overdue"), "bad"), DUE: Badge(_("Due soon"), "warning"), PLANNED: Badge(_("Planned"))}
CHECK_NOTICE_DAYS = 7


@dataclass(frozen=True)
class Deadline:
    standard: Standard
    # None for the standard's calibration.
    plan: CheckPlan | None
    due_on: date
    today: date
    # An adjustment has ended the calibration early.
    was_adjusted: bool = False
    # Every calibration of the standard has been withdrawn.
    was_withdrawn: bool = False

    @property
    def days_left(self) -> int:
        return (self.due_on - self.today).days

    @property
    def state(self) -> str:
        if self.days_left < 0 or self.was_adjusted or self.was_withdrawn:
            return OVERDUE
        # A weekly check would otherwise be due on the day that it is made.
        notice = min(CHECK_NOTICE_DAYS, self.plan.interval_days // 4) if self.plan else DUE_WITHIN.days
        return DUE if self.days_left <= notice else PLANNED

    @property
    def badge(self) -> Badge:
        return BADGES[self.state]

    @property
    def time_left(self) -> str:
        days = abs(self.days_left)
        if self.days_left == 0:
            return gettext("Today")
        if self.days_left < 0:
            return ngettext("%(count)d day late", "%(count)d days late", days) % {"count": days}
        return ngettext("In %(count)d day", "In %(count)d days", days) % {"count": days}

    @property
    def what(self) -> str:
        if self.plan:
            return gettext("Check: %(name)s") % {"name": self.plan.name}
        if self.was_withdrawn:
            return gettext("Calibration after a withdrawal")
        return gettext("Calibration after an adjustment") if self.was_adjusted else gettext("Calibration")

    @property
    def key(self) -> str:
        subject = f"plan:{self.plan.pk}" if self.plan else f"standard:{self.standard.pk}"
        return f"{subject}:{self.due_on}:{self.state}"

    def get_absolute_url(self) -> str:
        return (self.plan or self.standard).get_absolute_url()


def plans_with_last_check(plans: Any) -> Any:
    """Adds `last_checked_on` and `last_passed`."""
    last = IntermediateCheck.objects.filter(plan=OuterRef("pk"), voided_at=None)
    return plans.select_related("standard").annotate(
        last_checked_on=Subquery(last.values("checked_on")[:1]), last_passed=Subquery(last.values("passed")[:1])
    )


def next_check_on(plan: Any) -> date | None:
    """Of a plan with its last check. A check that failed is due again at once."""
    if not plan.in_use:
        return None
    if plan.last_checked_on is None:
        return plan.starts_on
    return plan.last_checked_on + timedelta(plan.interval_days if plan.last_passed else 0)


def deadlines(standards: Any, today: date) -> list[Deadline]:
    """Of those standards that are in service, the most urgent first."""
    in_service = standards.filter(in_service=True)
    found = [
        Deadline(one, None, one.due_on, today, one.adjusted_on is not None, was_withdrawn=one.valid_until is None)
        for one in standards_with_dates(in_service, today).exclude(due_on=None)
    ]
    for plan in plans_with_last_check(CheckPlan.objects.filter(standard__in=in_service)):
        if due_on := next_check_on(plan):
            found.append(Deadline(plan.standard, plan, due_on, today))
    return sorted(found, key=lambda one: (list(BADGES).index(one.state), one.due_on, one.standard.code, one.key))
