from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.equipment.views import STANDARDS
from instruments.health import presentation, services
from instruments.models import Calibration, Standard
from instruments.standards.drift import Drift, current_drift
from labcal.core.formats import number
from labcal.core.web.editing import ButtonPage
from labcal.core.web.pages import Action, Page


class DriftPage(Page):
    template_name = "instruments/health/drift.html"
    menu = "standards"

    @cached_property
    def standard(self) -> Standard:
        return self.find(Standard)

    @cached_property
    def drift(self) -> Drift | None:
        return current_drift(self.standard)

    def get_title(self) -> str:
        return gettext("Drift of %(code)s") % {"code": self.standard.code}

    def trail(self) -> Sequence[Any]:
        return [STANDARDS, self.standard]

    def actions(self) -> Sequence[Action]:
        if self.drift is None:
            return []
        calibration, permission = self.drift.calibration, "standards.edit"
        following = reverse("calibration-new", args=[self.standard.pk]) + "?drift=fitted"
        actions = [Action(_("Use it in the next calibration"), following, permission)]
        if not calibration.is_locked and calibration.figures.get("drift") != self.drift.half_width:
            label = gettext("Use %(drift)s in budgets") % {"drift": number(self.drift.half_width, self.drift.unit)}
            url = reverse("calibration-drift", args=[calibration.pk])
            actions.append(Action(label, url, permission, primary=True, post=True))
        return actions

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        if drift := self.drift:
            context |= {
                "summary": presentation.drift_facts(drift),
                "warnings": list(presentation.drift_warnings(drift)),
                "notes": list(presentation.drift_notes(drift)),
                "blocks": [presentation.drift_chart(drift), presentation.drift_table(drift)],
            }
        return super().get_context_data(drift=drift, **context)


class AdoptDrift(ButtonPage):
    permission = "standards.edit"
    model = Calibration

    def perform(self, record: Any) -> Any:
        term = services.adopt_drift(self.user, record).figures["drift"]
        text = gettext("The drift term is now %(drift)s. Drafts that use this calibration must be computed again.")
        messages.success(self.request, text % {"drift": number(term, record.standard.error_unit)})
        return self.back(record)

    def back(self, record: Any) -> Any:
        return reverse("standard-drift", args=[record.standard_id])
