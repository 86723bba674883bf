"""What the page shows when a set point and a pixel are chosen."""

from typing import Any

from django import forms
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.array import maps
from budgets.methods.array.printed_maps import MOST_CROSSES, point_names
from budgets.methods.base import Outcome
from budgets.models import Run
from budgets.presentation.budget import budget_table, figure
from labcal import units
from labcal.core.formats import number, stored_message
from labcal.core.web.blocks import Block, Facts
from labcal.core.web.fields import tick


class PixelForm(forms.Form):
    def __init__(self, outcome: Outcome, data: Any = None) -> None:
        """With no data, it holds the pixel and the point with the largest U."""
        points = outcome.result["points"]
        if data is None:
            worst = max(range(len(points)), key=lambda index: points[index]["U"])
            data = dict(zip(("point", "row", "column"), (worst, *points[worst]["pixel"]), strict=True))
        super().__init__(data, auto_id=f"{outcome.stage}-%s", label_suffix="")
        rows, columns = outcome.result["shape"]
        choices = list(enumerate(point_names(points)))
        self.fields["point"] = forms.TypedChoiceField(label=_("Set point"), choices=choices, coerce=int)
        self.fields["row"] = forms.IntegerField(label=_("Row"), min_value=0, max_value=rows - 1)
        self.fields["column"] = forms.IntegerField(label=_("Column"), min_value=0, max_value=columns - 1)
        self.fields["own_scale"] = tick(_("Scale the colours to this set point only"))


def explorer(run: Run, outcome: Outcome, form: PixelForm) -> dict[str, Any]:
    """The context of array/explorer.html."""
    context = {"run": run, "stage": outcome.stage, "form": form}
    if not form.is_valid():
        return context
    point, row, column, own_scale = (form.cleaned_data[key] for key in ("point", "row", "column", "own_scale"))
    rows, columns = outcome.result["shape"]
    found, bad = maps.pixel(outcome, point, row, column), outcome.result["bad_pixels"]
    # In pixels of the array: a mark that can still be seen where one pixel cannot.
    reach = max(0.5, max(rows, columns) / 80)
    return context | {
        "shape": {"rows": rows, "columns": columns},
        "maps": [_map(run, outcome, name, point, own_scale) for name in maps.MAPS],
        "maps_key": f"{point} {own_scale}",
        "stops": maps.colour_stops(),
        "marker": {"x": column + 0.5 - reach, "y": row + 0.5 - reach, "side": 2 * reach},
        "crosses": "".join(_cross(pixel, reach * 0.6) for pixel in bad) if len(bad) <= MOST_CROSSES else "",
        "heading": gettext("Pixel in row %(row)d, column %(column)d, at %(point)s")
        % {"row": row, "column": column, "point": point_names(outcome.result["points"])[point]},
        "faults": [stored_message(fault["label"]) for fault in found["faults"]],
        "blocks": [] if found["faults"] else _pixel_blocks(found),
    }


def _cross(pixel: list[int], arm: float) -> str:
    row, column = pixel
    left, top, side = column + 0.5 - arm, row + 0.5 - arm, 2 * arm
    return f"M{left:g} {top:g}l{side:g} {side:g}m0 -{side:g}l-{side:g} {side:g}"


def _map(run: Run, outcome: Outcome, name: str, point: int, own_scale: bool) -> dict[str, Any]:
    about = outcome.result["maps"][name]
    # The stored file's id makes the address change with the result, so that browsers may keep the picture.
    query = {"of": str(outcome.outputs[about["file"]])} | ({"own_scale": "on"} if own_scale else {})
    ends = maps.scale(outcome, name, point if own_scale else None) or ()
    return {
        "label": stored_message(about["label"]),
        "url": reverse("array-map", args=[run.pk, outcome.stage, name, point], query=query),
        "ends": [figure(end, 3, about["unit"]) for end in ends],
    }


def _pixel_blocks(found: dict[str, Any]) -> list[Block]:
    reported, values = found["reported"], found["maps"]
    facts = [
        (gettext("Radiance temperature"), number(reported["expected"], "°C")),
        (gettext("Mean temperature of the pixel"), number(reported["indication"], "°C")),
        (gettext("Error"), number(reported["error"], "°C")),
        (gettext("Expanded uncertainty"), number(reported["U"], "°C")),
        (gettext("Relative expanded uncertainty"), figure(values["relative_U"], 2, "%")),
        (gettext("Noise of one frame"), figure(values["noise"], 2, "°C")),
    ]
    return [Facts("", facts), budget_table(found, units.CELSIUS)]
