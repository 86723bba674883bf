from django.utils.translation import gettext_lazy as _

from instruments.models import Instrument
from labcal.core.web import extensions
from labcal.core.web.extensions import Line, MenuItem, Searched, joined


def instrument_line(instrument: Instrument) -> Line:
    detail = joined(instrument.customer, instrument.maker, instrument.model, instrument.tag)
    return Line(instrument.get_absolute_url(), str(instrument), detail)


extensions.menu.append(MenuItem("work", 50, _("Instruments"), "instruments", "own.view"))
extensions.searched.append(Searched(20, Instrument, "instruments", instrument_line, ["customer"], "own.view"))
