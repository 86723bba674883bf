from django.utils.translation import gettext_lazy as _

from instruments.jobs.sheets import points_field
from instruments.models import Job, JobItem
from labcal.core.web.forms import RecordForm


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
