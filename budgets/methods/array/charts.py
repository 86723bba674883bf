"""Charts of an array's correction, its curves, and where its uncertainty comes from."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.array.printed_maps import point_names, remembered
from labcal.core.formats import stored_message
from labcal.core.web import charts
from labcal.core.web.blocks import Chart

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Point = Mapping[str, Any]

CORRECTIONS = {"rnu_raw": _("No correction"), "rnu_two_point": _("Two-point"), "rnu_multi_point": _("Multi-point")}
_MARKERS = "os^"
_MOST_TERMS = 6


def non_uniformity_chart(points: Sequence[Point]) -> Chart:
    ordered = sorted(points, key=lambda point: point["expected"])

    def paint(figure: "Figure") -> None:
        whole, corrected = figure.subplots(1, 2)
        for (key, label), colour, marker in zip(CORRECTIONS.items(), charts.SERIES, _MARKERS, strict=False):
            known = [point for point in ordered if point[key] is not None]
            line = [point["expected"] for point in known], [point[key] for point in known]
            style: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 3.5, "linewidth": 1}
            whole.plot(*line, label=str(label), **style)
            if key != "rnu_raw":
                corrected.plot(*line, **style)
        whole.set_ylabel(gettext("Non-uniformity / %(unit)s") % {"unit": "%"})
        for axes in (whole, corrected):
            axes.set_xlabel(gettext("Radiance temperature / °C"))
        figure.legend(loc="outside upper right", ncols=3)

    description = gettext(
        "The chart on the right shows the two corrections enlarged. Each correction is exact at its own knots."
    )
    image = remembered(["non-uniformity", points], lambda: charts.draw(paint, height=2.4))
    return Chart(gettext("Non-uniformity against temperature"), image, description)


def residual_chart(fits: Mapping[str, Any]) -> Chart:
    def paint(figure: "Figure") -> None:
        axes = figure.subplots()
        axes.axhline(0, color=charts.MUTED, linewidth=0.8)
        for fit, marker in zip(fits.values(), _MARKERS, strict=False):
            line = zip(*sorted((row["expected"], row["residual"]) for row in fit["residuals"]), strict=True)
            axes.plot(*line, marker=marker, markersize=3.5, linewidth=1, label=stored_message(fit["label"]))
        axes.set(xlabel=gettext("Radiance temperature / °C"), ylabel=gettext("Residual / °C"))
        figure.legend(loc="outside upper right", ncols=3)

    description = gettext("Residual = the curve at the array's mean signal − radiance temperature.")
    image = remembered(["residuals", fits], lambda: charts.draw(paint, height=2.4))
    return Chart(gettext("Residuals of the curves"), image, description)


def shares_chart(points: Sequence[Point]) -> Chart:
    labels = {term["name"]: stored_message(term["label"]) for point in points for term in point["budget"]}
    shares = [{term["name"]: 100 * term["share"] for term in point["budget"]} for point in points]
    ranked = sorted(labels, key=lambda name: -max(found.get(name, 0) for found in shares))
    groups = [(labels[name], [name]) for name in ranked[:_MOST_TERMS]]
    if ranked[_MOST_TERMS:]:
        groups.append((gettext("All other terms"), ranked[_MOST_TERMS:]))

    def paint(figure: "Figure") -> None:
        axes, below = figure.subplots(), [0.0] * len(points)
        for label, names in groups:
            heights = [sum(found.get(name, 0) for name in names) for found in shares]
            axes.bar(range(len(points)), heights, bottom=below, label=label, edgecolor="white", linewidth=0.5)
            below = [under + height for under, height in zip(below, heights, strict=True)]
        step = -(-len(points) // 12)
        axes.set_xticks(range(0, len(points), step), point_names(points)[::step], rotation=45)
        axes.set(ylabel=gettext("Share of the variance / %(unit)s") % {"unit": "%"}, ylim=(0, 100))
        axes.grid(False, axis="x")
        figure.legend(loc="outside right upper", reverse=True)

    description = gettext("For the pixel with the largest U at each set point. The budgets below give the values.")
    image = remembered(["shares", points], lambda: charts.draw(paint))
    return Chart(gettext("Shares of the variance"), image, description)
