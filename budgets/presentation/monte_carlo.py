"""The Monte Carlo check of a budget, for any method whose points have one."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import Outcome
from budgets.presentation.histograms import histograms
from labcal.core.formats import number
from labcal.core.web.blocks import Block, Chart, Heading, Table, Text
from labcal.metrology.gum import rounding

Point = Mapping[str, Any]

_DISAGREEMENTS = {
    "wider": _(
        "The two intervals disagree: the first-order interval is wider than the Monte Carlo interval, so it is "
        "conservative."
    ),
    "narrower": _(
        "The two intervals disagree: the first-order interval is narrower than the Monte Carlo interval, so it "
        "understates the uncertainty."
    ),
    "shifted": _(
        "The two intervals disagree: on one side, the Monte Carlo interval extends beyond the first-order interval."
    ),
}


def monte_carlo_blocks(outcome: Outcome) -> list[Block]:
    """For the run's page: the finding in words, both intervals, and the histograms."""
    if not (points := _checked(outcome)):
        return []
    quantity, unit = _quantity(outcome, points)
    nominal_unit = outcome.certified.rows[0].nominal_unit
    panels = [(number(point["nominal"], nominal_unit) if _has_set_points(points) else "", point) for point in points]
    image = histograms([(title, point["monte_carlo"]) for title, point in panels], quantity, unit)
    description = gettext(
        "The distribution of the trials' results. Both coverage intervals are shown under each histogram."
    )
    return [
        Text(gettext("Monte Carlo check"), _findings(points, nominal_unit)),
        _both_intervals(points, unit, nominal_unit),
        Chart(gettext("Histograms of the trials"), image, description),
    ]


def interval_blocks(outcome: Outcome) -> list[Block]:
    """For the results, where U is taken from the Monte Carlo interval: its ends, which ± U does not tell."""
    points = [point for point in _checked(outcome) if point["monte_carlo"]["report"]]
    if not points:
        return []
    quantity, unit = _quantity(outcome, points)
    ends = [Heading(label, unit) for label in (gettext("Lower end"), gettext("Upper end"))]
    headings = [Heading(quantity, unit, is_repeated=True), *ends]
    rows = [
        [number(point["reported"]["error" if "error" in point else "value"]), *_figures(point, "low", "high")]
        for point in points
    ]
    note = gettext(
        "The probabilistically symmetric interval with a coverage probability of %(percent)s, from %(trials)s trials "
        "(JCGM 101). It is not always centred on the result."
    )
    nominal_unit = outcome.certified.rows[0].nominal_unit
    return [
        _table(
            gettext("Monte Carlo coverage interval"), points, nominal_unit, headings, rows, [note % _settings(points)]
        )
    ]


def _checked(outcome: Outcome) -> list[Point]:
    return [point for point in outcome.result["points"] if point.get("monte_carlo")]


def _has_set_points(points: Sequence[Point]) -> bool:
    return points[0]["nominal"] is not None


def _quantity(outcome: Outcome, points: Sequence[Point]) -> tuple[str, str]:
    """What the trials give, and its unit."""
    name = gettext("Error") if "error" in points[0] else outcome.result.get("measurand") or gettext("Value")
    return name, outcome.certified.rows[0].result.unit


def _settings(points: Sequence[Point]) -> dict[str, str]:
    check = points[0]["monte_carlo"]
    return {
        "percent": number(rounding.significant(100 * check["probability"], 6, trim=True), "%"),
        "trials": f"{check['trials']:,}".replace(",", "\N{NO-BREAK SPACE}"),
    }


def _figures(point: Point, *keys: str) -> list[str]:
    return [number(point["monte_carlo"]["reported"][key]) for key in keys]


def _overhangs(check: Mapping[str, Any]) -> tuple[float, float]:
    """How far the first-order interval reaches past Monte Carlo's at each end; below zero where it falls short."""
    return check["low"] - check["first_order"]["low"], check["first_order"]["high"] - check["high"]


def _disagreement(check: Mapping[str, Any]) -> str:
    least, most = sorted(_overhangs(check))
    if least >= -check["tolerance"]:
        return "wider"
    return "narrower" if most <= check["tolerance"] else "shifted"


def _findings(points: Sequence[Point], nominal_unit: str) -> list[str]:
    by_kind = defaultdict(list)
    for point in points:
        if not point["monte_carlo"]["agrees"]:
            by_kind[_disagreement(point["monte_carlo"])].append(point["nominal"])
    said = []
    for kind, nominals in by_kind.items():
        said.append(str(_DISAGREEMENTS[kind]))
        if len(nominals) < len(points):
            where = "; ".join(number(nominal, nominal_unit) for nominal in nominals)
            said[-1] += " " + gettext("This happens at %(points)s.") % {"points": where}
    if said:
        said.append(
            gettext(
                "This happens when a term that is not normal dominates the budget, when a term has few degrees of "
                "freedom, or when the model is far from linear."
            )
        )
    else:
        said.append(gettext("Monte Carlo agrees with the first-order interval, to the digits that are reported."))
    if points[0]["monte_carlo"]["report"]:
        return [*said, gettext("U is taken from the Monte Carlo interval.")]
    return [*said, gettext("The reported U is the first-order one: this check does not change it.")]


def _both_intervals(points: Sequence[Point], unit: str, nominal_unit: str) -> Table:
    columns = {
        "first_order_low": gettext("First order, from"),
        "first_order_high": gettext("First order, to"),
        "low": gettext("Monte Carlo, from"),
        "high": gettext("Monte Carlo, to"),
        "mean": gettext("Mean of the trials"),
        "u": gettext("Standard deviation of the trials"),
    }
    headings = [
        Heading(label, unit) for label in (*columns.values(), gettext("Difference"), gettext("Allowed difference"))
    ]
    rows = [[*_figures(point, *columns), *_comparison(point["monte_carlo"])] for point in points]
    method = gettext(
        "%(trials)s trials; a coverage probability of %(percent)s. The difference is the larger of the two "
        "differences between the intervals' ends. The intervals agree if it is at most half a unit in the last digit "
        "of u (JCGM 101, section 8)."
    )
    notes = [method % _settings(points)]
    if any(point["monte_carlo"]["u"] is None for point in points):
        notes.append(
            gettext(
                "A mean of three readings or fewer has a t distribution with no variance. The trials then have no "
                "standard deviation, and only the interval is given."
            )
        )
    headings.append(Heading(gettext("Agree"), numeric=False))
    return _table(gettext("Both coverage intervals"), points, nominal_unit, headings, rows, notes)


def _comparison(check: Mapping[str, Any]) -> list[str]:
    gaps = (max(map(abs, _overhangs(check))), check["tolerance"])
    verdict = gettext("Yes") if check["agrees"] else gettext("No")
    return [*(number(rounding.significant(gap, 2, trim=True)) for gap in gaps), verdict]


def _table(
    title: str,
    points: Sequence[Point],
    nominal_unit: str,
    headings: list[Heading],
    rows: list[list[str]],
    notes: list[str],
) -> Table:
    if not _has_set_points(points):
        return Table(title, headings, rows, notes, row_names=[""] * len(rows))
    rows = [[number(point["nominal"]), *row] for point, row in zip(points, rows, strict=True)]
    return Table(title, [Heading(gettext("Set point"), nominal_unit), *headings], rows, notes)
