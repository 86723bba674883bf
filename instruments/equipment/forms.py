"""What the forms of instruments and standards share."""

from django.utils.translation import gettext_lazy as _

from instruments.equipment.services import LONGEST_REASON
from labcal.core.web.fields import long_text
from labcal.core.web.forms import ActionForm

EQUIPMENT = ["description", "maker", "model", "serial_number"]
RANGE = ["range_low", "range_high"]


class ReasonForm(ActionForm):
    reason = long_text(_("Reason"), LONGEST_REASON, required=True)
