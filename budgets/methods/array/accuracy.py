"""The calibrated array beside its maker's stated accuracy."""

from collections.abc import Sequence

from django.utils.translation import gettext
from django_stubs_ext import StrOrPromise

from budgets.methods.base import Outcome
from budgets.presentation import results
from budgets.presentation.results import Point
from labcal import units
from labcal.core.formats import MISSING, number
from labcal.core.web.blocks import Block, Heading, Table


def against_the_maker(outcome: Outcome) -> list[Block]:
    points, agreed = outcome.result["points"], outcome.document.get("conformity")
    if "accuracy" not in points[0]:
        return []
    if "verdict" not in points[0]["accuracy"]:
        return _as_issued_before_0_3(points)
    labels = (gettext("Set point"), gettext("Manufacturer's accuracy"), gettext("Largest error"))
    headings = [Heading(label, units.CELSIUS) for label in labels]
    headings += [Heading("U", units.CELSIUS, is_repeated=True), Heading(gettext("Pixels out of specification"))]
    notes = [
        gettext(
            "At a knot the error is that with this knot left out; the first and the last knot have none. A pixel is "
            "outside if its error alone is larger than the manufacturer's accuracy."
        )
    ]
    if agreed:
        headings.append(Heading(gettext("Verdict"), numeric=False, is_repeated=True))
        notes += [gettext("The manufacturer's accuracy is the tolerance T here."), results.decision_rule(agreed)]
    else:
        notes.append(gettext("No decision rule was agreed, so no conformity with it is stated."))
    rows = [_row(point)[: len(headings)] for point in points]
    return [Table(gettext("Comparison with the manufacturer's stated accuracy"), headings, rows, notes)]


def _row(point: Point) -> list[StrOrPromise]:
    found = point["accuracy"]
    figures = (found["reported"]["stated"], found["reported"]["error"], point["reported"]["U"], found["pixels_outside"])
    verdict = results.VERDICTS.get(found["verdict"], MISSING)
    return [results.set_point(point["nominal"], point.get("in_scope")), *map(number, figures), verdict]


def _as_issued_before_0_3(points: Sequence[Point]) -> list[Block]:
    """An issued certificate keeps its content."""
    headings = [
        Heading(gettext("Set point"), "°C"),
        Heading(gettext("Manufacturer's accuracy"), "°C"),
        Heading(gettext("|Largest error| + U"), "°C"),
        Heading(gettext("Pixels out of specification")),
        Heading(gettext("Within the manufacturer's specification"), numeric=False),
    ]
    rows = [
        [
            results.set_point(point["nominal"], point.get("in_scope")),
            *(number(found["reported"][key]) for key in ("stated", "achieved")),
            str(found["pixels_outside"]),
            gettext("Yes") if found["within"] else gettext("No"),
        ]
        for point in points
        for found in [point["accuracy"]]
    ]
    note = gettext(
        "This compares the calibrated array with its data sheet. A pixel is out of specification if its error, "
        "without U, exceeds the manufacturer's limit. This is for information only, and is not a statement of "
        "conformity."
    )
    return [Table(gettext("Comparison with the manufacturer's stated accuracy"), headings, rows, [note])]
