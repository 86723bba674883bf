"""One affected result: its decision, and its instrument's return to be measured again."""

from collections.abc import Sequence
from typing import Any

from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from certificates.models.recall import Impact, Nonconformity
from certificates.recall import presentation, remeasuring, services
from certificates.recall.forms import (
    DecisionForm,
    ReceiptForm,
)
from certificates.recall.services import PERMISSION
from certificates.recall.views import NONCONFORMITIES
from instruments.models import Calibration, JobItem
from labcal.core.models import Laboratory
from labcal.core.permissions import may
from labcal.core.web.blocks import Facts
from labcal.core.web.editing import FormPage
from labcal.core.web.pages import facts_of


class ImpactPage(FormPage):
    """One result point by point. All staff may read it; the service lets only a quality manager decide."""

    menu = "nonconformities"
    template_name = "certificates/recall/impact.html"
    form_class = DecisionForm
    button = _("Record the decision")
    done = _("The decision is recorded.")

    @cached_property
    def impact(self) -> Impact:
        return self.find(Impact)

    def get_title(self) -> str:
        return f"{self.impact}: {self.impact.run.subject}"

    def trail(self) -> Sequence[Any]:
        return [NONCONFORMITIES, self.impact.nonconformity]

    def form_options(self) -> dict[str, Any]:
        decision = self.impact.decided
        return {"initial": {"remedy": decision.remedy, "justification": decision.justification} if decision else {}}

    def perform(self) -> Nonconformity:
        services.decide(self.user, self.impact.nonconformity, [self.impact], **self.form.cleaned_data)
        return self.impact.nonconformity

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        impact, run, decision = self.impact, self.impact.run, self.impact.decided
        rows = [
            (gettext("Certificate"), impact.certificate),
            (gettext("Run"), run),
            (gettext("Customer"), run.item and run.item.job.customer),
            *facts_of(run, "measured_on"),
            *((gettext("Suspect calibration"), one) for one in Calibration.objects.filter(pk__in=impact.calibrations)),
        ]
        if decision:
            rows += facts_of(decision, "remedy", "justification", "corrected_run", "new_item")
            rows.append((gettext("Decided by"), str(decision.decided_by)))
        return super().get_context_data(
            impact=impact,
            badges=[presentation.work_status_badge(impact)],
            blocks=[Facts("", rows), *presentation.points_tables(impact)],
            obstacle=presentation.why_not_evaluated(impact),
            replacement_obstacle=presentation.why_not_replaceable(impact),
            is_awaited=impact.nonconformity.is_open and remeasuring.is_awaited(impact),
            may_decide=impact.nonconformity.is_open and impact.is_examined and may(self.user, PERMISSION),
            **context,
        )


class ReceiveAgain(FormPage):
    permission = remeasuring.PERMISSION
    menu = "nonconformities"
    form_class = ReceiptForm
    title = button = _("Receive it again")
    introduction = _("The new job asks for the same set points and statement of conformity as before.")

    @cached_property
    def impact(self) -> Impact:
        return self.find(Impact)

    def trail(self) -> Sequence[Any]:
        return [NONCONFORMITIES, self.impact.nonconformity, self.impact]

    def form_options(self) -> dict[str, Any]:
        return {"initial": {"received_on": Laboratory.current().today()}}

    def perform(self) -> JobItem:
        return remeasuring.receive_again(self.user, self.impact, **self.form.cleaned_data)
