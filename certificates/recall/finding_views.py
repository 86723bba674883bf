"""Dismissing the finding that a standard moved too far."""

from collections.abc import Sequence
from typing import Any

from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from certificates.recall import findings
from certificates.recall.forms import (
    DismissalForm,
)
from certificates.recall.services import PERMISSION
from instruments.equipment.views import STANDARDS
from instruments.models import Calibration, Standard
from labcal.core.web.editing import FormPage


class DismissFinding(FormPage):
    permission = PERMISSION
    menu = "standards"
    form_class = DismissalForm
    title = button = _("Dismiss the finding")
    done = _("The finding is dismissed.")

    @cached_property
    def calibration(self) -> Calibration:
        return self.find(Calibration)

    def trail(self) -> Sequence[Any]:
        return [STANDARDS, self.calibration.standard]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        movement = findings.movement_to(self.calibration)
        self.introduction = findings.described(movement) if movement else _("This calibration has no open finding.")
        return super().get_context_data(**context)

    def perform(self) -> Standard:
        findings.dismiss(self.user, self.calibration, self.form.cleaned_data["reason"])
        return self.calibration.standard
