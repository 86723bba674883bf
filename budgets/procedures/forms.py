from typing import Any

from django.utils.translation import gettext_lazy as _

from budgets.models import Procedure
from labcal.core.web.forms import RecordForm


class ProcedureForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Procedure
        fields = ["code", "title", "in_use"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if "reason" in self.fields:
            self.fields["reason"].help_text = _("Changing the defaults creates a new revision. Describe what changed.")
        else:
            del self.fields["in_use"]
