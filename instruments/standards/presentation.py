"""A calibration's figures for reading."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.formats import date_format
from django.utils.translation import gettext, ngettext

from instruments.models import Calibration
from instruments.standards.sheets import figures_sheet
from labcal.core.web import charts
from labcal.core.web.blocks import Block, Chart

EARLIER_SHOWN = 3


def readable(value: Any) -> Any:
    """For showing only: computed figures are kept unrounded, and have more digits than anyone could have typed."""
    if isinstance(value, dict):
        return {key: readable(part) for key, part in value.items()}
    if isinstance(value, list):
        return list(map(readable, value))
    return float(f"{round(value, 12):.6g}") if isinstance(value, float) and value != float(f"{value:.12g}") else value


def figure_blocks(calibration: Calibration) -> list[Block]:
    sheet: Any = figures_sheet(calibration.standard, stored=readable(calibration.figures))
    blocks = sheet.blocks()
    if "calibration" not in calibration.figures:
        return blocks
    return [*blocks, _error_chart(calibration, sheet.table_unit)]


def _earlier(calibration: Calibration) -> list[Calibration]:
    """Those whose errors can be compared with it: with other coefficients, an error means something else."""
    return [
        other
        for other in calibration.standard.calibrations.all()
        if other.calibrated_on < calibration.calibrated_on
        and not other.is_withdrawn
        and other.figures.get("sensor") == calibration.figures.get("sensor")
    ][:EARLIER_SHOWN]


def _columns(rows: Sequence[Mapping[str, float]], *keys: str) -> list[list[float]]:
    return [[row[key] for row in rows] for key in keys]


def _error_chart(calibration: Calibration, unit: str) -> Chart:
    earlier = _earlier(calibration)

    def paint(figure: Any) -> None:
        axes = figure.subplots()
        axes.axhline(0, color=charts.MUTED, linewidth=0.8)
        at, errors, expanded = _columns(calibration.figures["calibration"], "at", "error", "U")
        lines = [axes.errorbar(at, errors, expanded, fmt="o-", capsize=3, markersize=4, linewidth=1, zorder=3)]
        for other, marker in zip(earlier, "s^v", strict=False):
            rows = _columns(other.figures.get("calibration", ()), "at", "error")
            lines += axes.plot(*rows, f"{marker}--", markersize=3, linewidth=0.8)
        axes.set_xlabel(gettext("Reading (%(unit)s)") % {"unit": unit})
        axes.set_ylabel(gettext("Error (%(unit)s)") % {"unit": unit})
        if earlier:
            days = [date_format(one.calibrated_on, "SHORT_DATE_FORMAT") for one in [calibration, *earlier]]
            figure.legend(lines, days, loc="outside right upper")

    if earlier:
        description = gettext("The bars are ± U. The dashed lines are earlier calibrations, which show the drift.")
    else:
        description = gettext("The bars are ± U. Between rows, the error is interpolated along the line.")
    return Chart(gettext("Error and uncertainty"), charts.draw(paint), description)


def months(count: int) -> str:
    return ngettext("%(count)d month", "%(count)d months", count) % {"count": count}
