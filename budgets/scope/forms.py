from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.methods import method_choices, method_named
from budgets.scope.models import Duty, ScopeLine
from labcal.core.models import User
from labcal.core.web.fields import DayField, text
from labcal.core.web.forms import ActionForm, RecordForm


class ScopeLineForm(RecordForm):
    layout = [
        (_("Method and range"), ["method", "kind", "range_low", "range_high"]),
        (_("Calibration and measurement capability"), ["cmc", "cmc_high", "note"]),
        (_("Validity"), ["valid_from", "valid_until", "in_use"]),
    ]

    class Meta(RecordForm.Meta):
        model = ScopeLine
        fields = ["method", "kind", "range_low", "range_high", "cmc", "cmc_high", "note"]
        fields += ["valid_from", "valid_until", "in_use"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        fields = dict[str, Any](self.fields)
        fields["method"].choices = [("", ""), *(pair for pair in method_choices() if method_named(pair[0]).kinds)]
        fields["kind"].choices = [("", _("All kinds")), *(pair for pair in fields["kind"].choices if pair[0])]
        if self.instance.pk:
            fields["reason"].required = True
        else:
            del self.fields["in_use"]


class GrantForm(ActionForm):
    person: Any = forms.ModelChoiceField(None, label=_("Person"), empty_label="")
    duties = forms.MultipleChoiceField(
        label=_("Authorised to"), choices=Duty.choices, widget=forms.CheckboxSelectMultiple
    )
    methods = forms.MultipleChoiceField(label=_("Methods"), choices=method_choices, widget=forms.CheckboxSelectMultiple)
    valid_from = DayField(label=_("Valid from"))
    valid_until = DayField(label=_("Valid until"), required=False, help_text=_("Leave empty if there is no end date."))
    basis = text(
        _("Evidence of competence"), 500, help_text=_("For example, a training record or a witnessed calibration.")
    )

    def __init__(self, *args: Any, people: list[User], **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["person"].queryset = User.objects.filter(pk__in=[one.pk for one in people])  # type: ignore[attr-defined]
