"""Customers' thermopile arrays and thermal cameras."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.parts.blackbody import BAND_COLUMNS, band_fields
from instruments.equipment.columns import Column
from instruments.equipment.sheets import engine_problems
from instruments.instruments.kinds import RESOLUTION, resolution_field
from instruments.kinds import ItemKind, register
from labcal.core.web.fields import NumberField, choice
from labcal.core.web.sheet import Section, Sheet
from labcal.messages import Problem

MOST_PIXELS = 1280 * 1024


class ArraySheet(Sheet):
    """Its value is a run document's `instrument`."""

    def sections(self) -> Iterable[Section]:
        detector = {
            "shape.0": forms.IntegerField(label=_("Rows of pixels"), min_value=1),
            "shape.1": forms.IntegerField(label=_("Columns of pixels"), min_value=1),
            **band_fields(required=False),
            "resolution": resolution_field(),
        }
        yield Section(_("Detector"), detector)
        converter = {
            "span": NumberField(_("Span of the converter"), "°C", above=0),
            "bits": forms.IntegerField(label=_("Bits of the converter"), min_value=1, max_value=32, required=False),
            "signal_range.0": NumberField(_("Lowest raw value")),
            "signal_range.1": NumberField(_("Highest raw value")),
        }
        advice = _(
            "The span and the bits can be used instead of a resolution. A pixel that reaches the lowest or highest "
            "raw value is saturated."
        )
        yield Section(_("Converter"), converter, advice, optional=True)
        rules = [("sum", _("The sum of both")), ("larger", _("Whichever is larger"))]
        accuracy = {
            "accuracy.constant": NumberField(_("Stated accuracy"), "°C", at_least=0),
            "accuracy.percent": NumberField(_("Stated accuracy, % of reading"), "%", at_least=0, at_most=100),
            "accuracy.combine": choice(_("If both are stated"), rules),
        }
        advice = _("From the data sheet. The certificate compares the calibrated array with it.")
        yield Section(_("Manufacturer's stated accuracy"), accuracy, advice)

    def check(self, value: dict[str, Any]) -> Iterator[Problem]:
        from labcal.metrology.methods.array.document import Imager

        return iter(list(_problems(value)) or engine_problems(Imager, value))


def _problems(value: dict[str, Any]) -> Iterator[Problem]:
    rows, columns = value["shape"]
    if rows * columns > MOST_PIXELS:
        yield Problem(("shape", 0), gettext("The limit is 1280 × 1024 pixels."))
    ends = [end for end in value.get("band", ()) if end is not None]
    if len(ends) == 1:
        yield Problem(("band", 1), gettext("Enter both ends of the band, or neither."))
    elif ends and ends[0] >= ends[1]:
        yield Problem(("band", 1), gettext("The end of the band must be higher than the start."))
    if sum(end is not None for end in value.get("signal_range", ())) == 1:
        yield Problem(("signal_range", 1), gettext("Enter both of these values, or neither."))
    accuracy = value.get("accuracy", {})
    if accuracy.get("constant") and accuracy.get("percent") and "combine" not in accuracy:
        yield Problem(
            ("accuracy", "combine"), gettext("Choose whether the two values are added, or the larger one applies.")
        )


KIND = ItemKind(
    "array",
    60,
    _("Thermopile array or thermal camera"),
    _("A detector that is calibrated pixel by pixel."),
    ArraySheet,
    aliases="thermal camera,thermal imager,thermopile array",
    columns=[
        RESOLUTION,
        *BAND_COLUMNS,
        Column("details.shape.0", _("Rows of pixels"), "rows", ""),
        Column("details.shape.1", _("Columns of pixels"), "columns", ""),
    ],
)
register(KIND)
