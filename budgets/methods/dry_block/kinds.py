"""Customers' dry-block calibrators."""

from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from instruments.instruments.kinds import RESOLUTION, resolution_field
from instruments.kinds import ItemKind, register
from instruments.models import StandardKind, Unit
from labcal.core.web.sheet import Section, Sheet


class DryBlockSheet(Sheet):
    def sections(self) -> Iterable[Section]:
        yield Section(_("Indicator"), {"resolution": resolution_field()})


KIND = ItemKind(
    "dry_block",
    40,
    _("Dry-block calibrator"),
    _("A block whose own indicator is to be calibrated."),
    DryBlockSheet,
    aliases="dry well,block calibrator",
    columns=[RESOLUTION],
    standards=[(StandardKind.BLOCK, Unit.CELSIUS)],
)
register(KIND)
