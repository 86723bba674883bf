from django.utils.translation import gettext_lazy as _

from labcal.core.models import Customer
from labcal.core.web.forms import RecordForm


class CustomerForm(RecordForm):
    layout = [("", ["name", "language", "address"]), (_("Contact"), ["contact", "email", "phone"])]

    class Meta(RecordForm.Meta):
        model = Customer
        fields = ["name", "address", "contact", "email", "phone", "language"]
