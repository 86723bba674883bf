"""Plans of intermediate checks, and the checks."""

from collections.abc import Sequence
from typing import Any, ClassVar

from django.contrib import messages
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from instruments.equipment.views import STANDARDS, ReasonPage
from instruments.health import services
from instruments.health.control import Control
from instruments.health.due import next_check_on, plans_with_last_check
from instruments.health.filters import CheckFilters
from instruments.health.forms import CheckForm, PlanForm
from instruments.health.presentation import control_chart, control_warnings
from instruments.models import CheckPlan, IntermediateCheck, Standard
from labcal.core.formats import number
from labcal.core.models import Laboratory
from labcal.core.web.blocks import Block, Facts
from labcal.core.web.editing import EditPage
from labcal.core.web.pages import Action, Badge, Column, ListPage, RecordPage, facts_of

CHECKS_SHOWN = 30


def verdict(passed: bool) -> Badge:
    return Badge(_("Passed"), "good") if passed else Badge(pgettext_lazy("check", "Failed"), "bad")


def check_badge(check: IntermediateCheck) -> Badge:
    return Badge(_("Voided")) if check.voided_at else verdict(check.passed)


class CheckList(ListPage):
    menu = "standards-due"
    model = IntermediateCheck
    filters = CheckFilters
    related = ["plan__standard", "recorded_by"]
    columns = [
        Column(_("Check"), lambda check: str(check.plan)),
        Column(_("Checked on"), "checked_on", "checked_on"),
        Column(_("Reading"), "value"),
        Column(_("Deviation"), "deviation"),
        Column(_("Acceptance limit"), "limit"),
        Column(_("Unit"), "plan.unit"),
        Column(_("Recorded by"), "recorded_by"),
        Column(_("Result"), check_badge),
    ]
    export_columns = [
        Column(_("Expected value"), "expected"),
        Column(_("Recorded at"), "created_at"),
        Column(_("Note"), "note"),
        Column(_("Reason for voiding"), "void_reason"),
    ]
    when_empty = _("No check has been recorded. Plan one, such as the ice point, on a standard's page.")


class PlanPage(RecordPage):
    template_name = "instruments/health/plan.html"
    menu = "standards"
    model = CheckPlan

    @cached_property
    def record(self) -> Any:
        return get_object_or_404(plans_with_last_check(CheckPlan.objects.for_user(self.user)), pk=self.kwargs["pk"])

    @cached_property
    def control(self) -> Control:
        return Control(self.record)

    def trail(self) -> Sequence[Any]:
        return [STANDARDS, self.record.standard]

    def badges(self) -> Sequence[Badge]:
        return [] if self.record.in_use else [Badge(_("Not in use"))]

    def actions(self) -> Sequence[Action]:
        edit = Action(_("Edit"), reverse("check-plan-edit", args=[self.record.pk]), "standards.edit")
        record = Action(_("Record a check"), reverse("check-new", args=[self.record.pk]), "standards.edit", True)
        return [edit, record] if self.record.in_use else [edit]

    def blocks(self) -> Sequence[Block]:
        plan = self.record
        facts = [
            (_("Expected value"), number(plan.expected, plan.unit)),
            (_("Acceptance limit"), number(plan.limit, plan.unit)),
            *facts_of(plan, "interval_days"),
            (_("Next check due on"), next_check_on(plan)),
            *facts_of(plan, "instructions"),
        ]
        return [Facts("", facts), *([control_chart(self.control)] if self.control.checks else [])]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        checks = self.record.checks.select_related("recorded_by")
        return super().get_context_data(
            warnings=list(control_warnings(self.control)),
            checks=[(check, check_badge(check)) for check in checks[:CHECKS_SHOWN]],
            total=checks.count(),
            **context,
        )


class PlanEdit(EditPage):
    permission = "standards.edit"
    menu = "standards"
    model = CheckPlan
    form_class = PlanForm
    new_title = _("Plan an intermediate check")
    introduction = _(
        "Each check is compared with the expected value and the limit that the plan has when the check is recorded."
    )

    def new_record(self) -> Any:
        standard = self.find(Standard, "standard")
        return CheckPlan(
            standard=standard, unit=standard.unit, interval_days=30, starts_on=Laboratory.current().today()
        )

    def trail(self) -> Sequence[Any]:
        return [STANDARDS, self.record.standard]

    def save(self, record: Any) -> Any:
        return services.save_plan(self.user, record)


class RecordCheck(EditPage):
    template_name = "instruments/health/check_form.html"
    permission = "standards.edit"
    menu = "standards"
    model = IntermediateCheck
    form_class = CheckForm
    new_title = _("Record a check")
    done = ""

    def new_record(self) -> Any:
        return IntermediateCheck(plan=self.find(CheckPlan, "plan"), checked_on=Laboratory.current().today())

    def trail(self) -> Sequence[Any]:
        return [STANDARDS, self.record.plan.standard, self.record.plan]

    def save(self, record: Any) -> Any:
        check = services.record_check(self.user, record)
        if check.passed:
            messages.success(self.request, gettext("The check passed."))
        else:
            messages.error(self.request, gettext("The check failed."))
        return check


class VoidCheck(ReasonPage):
    permission = "standards.edit"
    menu = "standards"
    model: ClassVar[Any] = IntermediateCheck
    title = _("Void the entry")
    button = _("Void")
    introduction = _(
        "The entry stays on record with your reason, but is no longer used. If it took the standard out of service, "
        "the standard stays out of service until someone puts it back."
    )

    def perform(self) -> Any:
        return services.void_entry(self.user, self.record, self.reason)
