from typing import Any

from django.utils.translation import gettext_lazy as _

from instruments.equipment.forms import EQUIPMENT, RANGE
from instruments.models import Instrument
from labcal.core.web.forms import RecordForm


class InstrumentForm(RecordForm):
    layout = [(_("Identification"), ["customer", *EQUIPMENT, "tag", *RANGE, "notes"])]

    class Meta(RecordForm.Meta):
        model = Instrument
        fields = ["customer", *EQUIPMENT, "tag", *RANGE, "notes"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if self.instance.pk and self.instance.job_items.exists():
            del self.fields["customer"]
