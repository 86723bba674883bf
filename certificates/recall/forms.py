from typing import Any

from django import forms
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from certificates.models.recall import Nonconformity, Onset, Remedy
from instruments.models import Calibration
from instruments.models.standards import KINDS_WITH_ERRORS
from labcal.core.web.fields import DayField, choice, long_text, text
from labcal.core.web.forms import ActionForm, RecordForm


def _named(calibration: Calibration) -> str:
    return f"{calibration.certificate_number}, {date_format(calibration.calibrated_on)}"


class NonconformityForm(RecordForm):
    layout = [
        (_("What happened"), ["finding", "description"]),
        (_("Suspect work"), ["doubt_from", "doubt_until", "calibration"]),
        (_("Error as found, when known"), ["as_found", "offset", "offset_uncertainty"]),
        (_("For replacements"), ["onset", "onset_on"]),
    ]

    class Meta(RecordForm.Meta):
        model = Nonconformity
        fields = [
            *("finding", "description", "doubt_from", "doubt_until", "calibration"),
            *("as_found", "offset", "offset_uncertainty", "onset", "onset_on"),
        ]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        fields: Any = self.fields
        standard = self.instance.standard
        for name in ("calibration", "as_found"):
            fields[name].queryset = fields[name].queryset.filter(standard=standard)
            fields[name].label_from_instance = _named
        earlier = [] if self.instance.onset else [("", _("The whole shift, as decided earlier"))]
        fields["onset"].choices = [*earlier, *Onset.choices]
        for name in ("offset", "offset_uncertainty"):
            fields[name].unit = standard.error_unit
            if standard.kind not in KINDS_WITH_ERRORS:
                del fields[name]


class DecisionForm(ActionForm):
    remedy = choice(_("Decision"), Remedy.choices, required=True)
    justification = long_text(_("Justification"), 1000, required=True, help_text=_("For the laboratory only."))


class TickedField(forms.TypedMultipleChoiceField):
    """Ids from a page of a long list. The service checks that they belong to it."""

    def valid_value(self, value: str) -> bool:
        return value.isascii() and value.isdigit() and len(value) < 19


class BulkDecisionForm(DecisionForm):
    impacts = TickedField(coerce=int, required=False, widget=forms.MultipleHiddenInput)


class ClosingForm(ActionForm):
    cause = long_text(_("Cause"), 2000, required=True, help_text=_("Why it happened."))
    action = long_text(
        _("Corrective action"), 2000, required=True, help_text=_("What prevents it from happening again.")
    )


class DismissalForm(ActionForm):
    reason = long_text(_("Reason"), 1000, required=True, help_text=_("Explain why no earlier work is affected."))


class ReceiptForm(ActionForm):
    received_on = DayField(label=_("Received on"))
    condition = text(_("Condition on receipt"), 500, required=True)
