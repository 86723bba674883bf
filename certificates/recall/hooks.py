"""Nonconformities in the menu, on the home page, and where their cause shows. Importing this registers the task."""

from typing import Any

from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.models import Run
from certificates.models import Certificate
from certificates.models.recall import Impact, Nonconformity
from certificates.recall import examination, fault_notices, findings, presentation
from instruments.models import Calibration, CheckPlan, Standard
from instruments.standards import movements
from labcal.core.models import User
from labcal.core.web import extensions
from labcal.core.web.extensions import Line, Listing, MenuItem, Searched, listing

__all__ = ["examination"]

movements.unanswered_filters.append(findings.unanswered)


def _line(nonconformity: Nonconformity) -> Line:
    badge, title = presentation.open_badge(nonconformity), f"{nonconformity}: {nonconformity.standard.code}"
    detail = f"{nonconformity.get_finding_display()} · {date_format(nonconformity.opened_on)}"
    return Line(nonconformity.get_absolute_url(), title, detail, badge.text, badge.tone)


extensions.menu.append(MenuItem("quality", 15, _("Nonconformities"), "nonconformities"))
extensions.searched.append(Searched(70, Nonconformity, "nonconformities", _line, ["standard"]))


@extensions.worklist(7, "records.view")
def moved_standards(user: User) -> Listing:
    lines = [
        Line(
            one.later.standard.get_absolute_url(), str(one.later.standard), findings.described(one), _("Finding"), "bad"
        )
        for one in movements.open_movements(Standard.objects.for_user(user))
    ]
    return Listing(gettext("Standards that changed too much"), lines, len(lines))


@extensions.worklist(8, "records.view")
def open_nonconformities(user: User) -> Listing:
    found = Nonconformity.objects.for_user(user).filter(closed_on=None).select_related("standard")
    return listing(gettext("Open nonconformities"), found, _line, f"{reverse('nonconformities')}?is_open=true")


@extensions.panel(Standard, "certificates/recall/fault_notices.html", order=-20)
@extensions.panel(Calibration, "certificates/recall/fault_notices.html", order=-20)
@extensions.panel(CheckPlan, "certificates/recall/fault_notices.html", order=-20)
@extensions.panel(Certificate, "certificates/recall/fault_notices.html", order=-20)
def fault_notices_panel(user: User, record: Standard | Calibration | CheckPlan | Certificate) -> dict[str, Any] | None:
    if isinstance(record, Certificate):
        standard = Standard.objects.filter(calibrations__adoption__certificate=record).first()
    else:
        standard = record if isinstance(record, Standard) else record.standard
    if standard is None:
        return None
    still_open = standard.nonconformities.filter(closed_on=None).first()
    return {
        "standard": standard,
        "still_open": still_open,
        "notices": list(fault_notices.notices_of(standard)),
        "dismissals": record.dismissals.select_related("dismissed_by") if isinstance(record, Calibration) else (),
    }


@extensions.panel(Standard, "certificates/recall/standard_panel.html", order=11)
def nonconformities_of(user: User, standard: Standard) -> dict[str, Any]:
    found = list(standard.nonconformities.all())
    return {"lines": list(map(_line, found)), "can_open": not any(one.is_open for one in found)}


@extensions.panel(Certificate, "certificates/recall/impacts_panel.html", order=-15)
@extensions.panel(Run, "certificates/recall/impacts_panel.html", order=-15)
def impacts_on(user: User, record: Certificate | Run) -> dict[str, Any] | None:
    run = record.pk if isinstance(record, Run) else record.run_id
    found = Impact.objects.for_user(user).filter(run=run).in_full().select_related("nonconformity__standard")
    return {"rows": rows} if (rows := list(map(presentation.row_of, found))) else None
