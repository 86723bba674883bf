"""What `Calibration.figures` holds for each kind of standard. Pages, the API and imports validate it here."""

from typing import Any

from instruments.models import Standard, StandardKind
from instruments.standards.sheets import blackbodies, media, tables, thermometers
from instruments.standards.sheets.base import FiguresSheet

_FIGURES: dict[str, type[FiguresSheet]] = {
    StandardKind.THERMOMETER: thermometers.ThermometerSheet,
    StandardKind.READOUT: tables.ErrorTableSheet,
    StandardKind.BLOCK: media.MediumSheet,
    StandardKind.BATH: media.MediumSheet,
    StandardKind.BLACKBODY: blackbodies.BlackbodySheet,
    StandardKind.AUXILIARY: FiguresSheet,
}


def figures_sheet(standard: Standard, data: Any = None, **options: Any) -> FiguresSheet:
    """`data` and the options are a Sheet's."""
    return _FIGURES[standard.kind](data, unit=standard.unit, **options)
