from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from certificates.notices.models import LONGEST_TEXT, RECORDED_MEANS
from labcal.core.web.fields import DayField, choice, long_text, text
from labcal.core.web.filters import IdFilter, RecordFilters
from labcal.core.web.forms import ActionForm


class NoticeFilters(RecordFilters):
    customer = IdFilter("customer_id")
    certificate = IdFilter("items__certificate_id")


class NoticeForm(ActionForm):
    """The services say what each of its three buttons requires."""

    opening = long_text(_("Text before the results"), LONGEST_TEXT, required=True)
    closing = long_text(_("Text after the results"), LONGEST_TEXT)
    fingerprint = forms.CharField(widget=forms.HiddenInput, max_length=64)
    to = forms.MultipleChoiceField(label=_("Send to"), widget=forms.CheckboxSelectMultiple, required=False)
    means = choice(_("How"), RECORDED_MEANS)
    told_to = text(_("Who was told"))
    told_by = text(_("Who told them"))
    told_on = DayField(label=_("Told on"), required=False)

    def __init__(self, *args: Any, addresses: Sequence[str], **options: Any) -> None:
        super().__init__(*args, **options)
        fields: Any = self.fields
        fields["to"].choices = [(address, address) for address in addresses]
        fields["opening"].widget.attrs["rows"] = fields["closing"].widget.attrs["rows"] = 5
