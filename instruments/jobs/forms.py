from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from instruments.equipment.forms import ReasonForm
from instruments.equipment.services import LONGEST_REASON
from instruments.jobs.sheets import points_field
from instruments.jobs.status import item_badge
from instruments.models import Job, JobItem
from labcal.core.models import Customer
from labcal.core.web.extensions import joined
from labcal.core.web.fields import DayField, long_text
from labcal.core.web.forms import ActionForm, RecordForm


class JobForm(RecordForm):
    layout = [(_("Job"), ["received_on", "due_on", "customer_reference", "contact", "notes"])]

    class Meta(RecordForm.Meta):
        model = Job
        fields = ["received_on", "due_on", "customer_reference", "contact", "notes"]


class ItemForm(RecordForm):
    points = points_field()

    class Meta(RecordForm.Meta):
        model = JobItem
        fields = ["condition", "points", "agreed_interval_months"]


class ReturnForm(ReasonForm):
    reason = long_text(_("Reason"), LONGEST_REASON, required=True, help_text=_("The customer will read it."))


class ItemsField(forms.ModelMultipleChoiceField):
    widget = forms.CheckboxSelectMultiple

    def label_from_instance(self, obj: Any) -> str:
        return joined(obj.instrument, obj.instrument.tag, item_badge(obj))


class DispatchForm(ActionForm):
    dispatched_on = DayField(label=_("Dispatched on"))
    items = ItemsField(JobItem.objects.none(), label=_("Items"))

    def __init__(self, *args: Any, ready: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        boxes: Any = self.fields["items"]
        boxes.empty_label, boxes.queryset = None, ready


class MoveForm(ReasonForm):
    customer = forms.ModelChoiceField(Customer.objects.all(), label=_("The right customer"), empty_label="")
    customer_reference = Job._meta.get_field("customer_reference").formfield()
    contact = Job._meta.get_field("contact").formfield()
    reason = long_text(_("Reason"), LONGEST_REASON, required=True, help_text=_("For the laboratory only."))

    field_order = ["customer", "customer_reference", "contact", "reason"]
