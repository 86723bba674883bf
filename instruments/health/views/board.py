from collections.abc import Sequence
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments.health.due import DUE, OVERDUE, PLANNED, deadlines
from instruments.health.reminders import recipients
from instruments.models import Standard
from instruments.standards.status import standards_with_status
from labcal.core import mail
from labcal.core.models import Laboratory
from labcal.core.web.pages import Action, Page


class DueBoard(Page):
    template_name = "instruments/health/board.html"
    menu = "standards-due"
    title = _("Calibrations and checks due")

    def actions(self) -> Sequence[Action]:
        return [Action(_("Check history"), reverse("intermediate-checks"), self.permission)]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        today, standards = Laboratory.current().today(), Standard.objects.for_user(self.user)
        found = deadlines(standards, today)
        states = [
            (OVERDUE, _("Overdue"), _("Nothing is overdue.")),
            (DUE, _("Due soon"), _("Nothing is due soon.")),
            (PLANNED, _("Later"), _("Enter a standard's calibration, or plan a check on its page, to see it here.")),
        ]
        listed = standards_with_status(standards, today)
        return super().get_context_data(
            sections=[(title, [one for one in found if one.state == state], empty) for state, title, empty in states],
            unusable=[one for one in listed if not one.in_service or one.valid_until is None],
            recipients=", ".join(map(str, recipients())),
            has_mail=mail.is_available(),
            **context,
        )
