"""The board in the menu, checks on the home page, and a standard's health on its page."""

from typing import Any

from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

import instruments.health.reminders  # noqa: F401
from instruments.health import presentation
from instruments.health.due import PLANNED, Deadline, deadlines, next_check_on, plans_with_last_check
from instruments.health.views.checks import verdict
from instruments.models import Standard
from instruments.models.standards import KINDS_WITH_ERRORS
from instruments.standards.drift import current_drift
from labcal.core.models import Laboratory, User
from labcal.core.web import extensions
from labcal.core.web.extensions import Line, Listing, MenuItem

LINES_SHOWN = 8

extensions.menu.append(MenuItem("laboratory", 25, _("Due dates"), "standards-due"))


def _line(deadline: Deadline) -> Line:
    detail = gettext("%(what)s, due on %(day)s") % {"what": deadline.what, "day": date_format(deadline.due_on)}
    return Line(deadline.get_absolute_url(), str(deadline.standard), detail, deadline.badge.text, deadline.badge.tone)


@extensions.worklist(60, "records.view")
def due_work(user: User) -> Listing:
    found = deadlines(Standard.objects.for_user(user), Laboratory.current().today())
    lines = [_line(deadline) for deadline in found if deadline.state != PLANNED]
    return Listing(_("Calibrations and checks due"), lines[:LINES_SHOWN], len(lines), reverse("standards-due"))


@extensions.panel(Standard, "instruments/health/plans_panel.html", 20)
def plans_panel(user: User, standard: Standard) -> dict[str, Any]:
    plans = plans_with_last_check(standard.check_plans.all())
    return {"plans": [(plan, next_check_on(plan), verdict(plan.last_passed)) for plan in plans]}


@extensions.panel(Standard, "instruments/health/drift_panel.html", 25)
def drift_panel(user: User, standard: Standard) -> dict[str, Any] | None:
    if standard.kind not in KINDS_WITH_ERRORS:
        return None
    drift = current_drift(standard)
    return {
        "summary": drift and presentation.drift_facts(drift),
        "warnings": list(presentation.drift_warnings(drift)) if drift else [],
        "is_provisional": drift and drift.is_provisional,
    }


@extensions.panel(Standard, "instruments/health/maintenance_panel.html", 30)
def maintenance_panel(user: User, standard: Standard) -> dict[str, Any]:
    return {"entries": list(standard.maintenance.select_related("recorded_by"))}
