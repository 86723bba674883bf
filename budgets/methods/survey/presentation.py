"""A survey's figures, traces and sensors."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any

from django.utils.formats import date_format
from django.utils.translation import gettext

from budgets.methods.base import Outcome
from labcal.core.formats import MISSING, number, typed_number
from labcal.core.web import charts
from labcal.core.web.blocks import Block, Chart, Facts, Heading, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Point = Mapping[str, Any]
_IN_LEGEND = 16


def result_blocks(outcome: Outcome) -> list[Block]:
    points, entries = outcome.result["points"], outcome.entries
    blocks: list[Block] = [_figures(points, gettext("Results"), _definitions())]
    codes = {role: standard["code"] for role, standard in entries.standards.items()}
    for position, (point, entered) in enumerate(zip(points, entries.all_points, strict=True), 1):
        names = {"number": position, "point": number(point["nominal"], "°C")}
        title = gettext("Measurement %(number)d, at %(point)s") % names
        log = [(gettext("Log"), entered["log"]), ("SHA-256", _in_groups(entries.files[entered["log"]]))]
        standards = [codes.get(sensor.get("standard"), "") for sensor in entered["sensors"]]
        key = f"{point['nominal']:g} {point['placement']}"
        # Each names its measurement, since a page may begin with it and go on to the next one.
        blocks += [
            Facts(title, [*_times(point, entered), *log], key),
            replace(_traces(point, with_whole_log=True), title=f"{title} · {gettext('Curves')}"),
            replace(_sensors(point, entered, standards), title=f"{title} · {gettext('Sensors')}", key=key),
        ]
    return blocks


def trial_blocks(point: Point, entered: Point) -> list[Block]:
    """For the page on which the window is chosen."""
    standards = [getattr(sensor.get("standard"), "code", "") for sensor in entered["sensors"]]
    return [
        _figures([point], "", []),
        Facts("", _times(point, entered)),
        _traces(point, with_whole_log=False),
        _sensors(point, entered, standards),
    ]


def _in_groups(digest: str) -> str:
    return " ".join(digest[start : start + 16] for start in range(0, len(digest), 16))


def _definitions() -> list[str]:
    return [
        gettext(
            "Stability is the largest peak-to-peak change of any sensor within a window. Uniformity is the largest "
            "difference between the sensors at one instant. Both are full ranges, not half-widths."
        ),
        gettext(
            "A well-chosen window makes the source look better than it is. The worst values are the largest between "
            "the start of the window and the end of the plateau. Use them in an uncertainty budget."
        ),
    ]


def _figures(points: Sequence[Point], title: str, notes: Sequence[str]) -> Table:
    labels = [
        gettext("Mean"),
        gettext("Stability in the window"),
        gettext("Uniformity in the window"),
        gettext("Worst stability"),
        gettext("Worst uniformity"),
    ]
    placements = {"radial": gettext("Radial"), "axial": gettext("Axial")}
    rows = [
        [
            number(point["nominal"]),
            placements.get(point["placement"], MISSING),
            number(point["reported"]["mean"]),
            *(number(of["reported"][key]) for of in (point, point["worst"]) for key in ("stability", "uniformity")),
        ]
        for point in points
    ]
    first = [Heading(gettext("Set point"), "°C"), Heading(gettext("Sensor positions"), numeric=False)]
    in_window = labels[1:3]
    others = [Heading(label, "°C", is_repeated=label not in in_window) for label in labels]
    return Table(title, [*first, *others], rows, notes)


def _moment(reported: str) -> str:
    """A time in the log, which may have a date before it and a fraction of a second."""
    day, _space, time = reported.rpartition(" ")
    clock = typed_number(time)
    return f"{date_format(date.fromisoformat(day), 'SHORT_DATE_FORMAT')} {clock}" if day else clock


def _times(point: Point, entered: Point) -> list[tuple[Any, Any]]:
    window, plateau = point["reported"], point["worst"]["reported"]
    length = {"length": number(entered["window_minutes"], "min")}
    if "window_start_minutes" in entered:
        chosen = gettext("%(length)s, chosen by the operator") % length
    else:
        chosen = gettext("%(length)s, the most stable") % length
    end = gettext("%(time)s, chosen by the operator") if "plateau_end_minutes" in entered else "%(time)s"
    return [
        (gettext("Window"), chosen),
        (gettext("Start of the window"), _moment(window["start"])),
        (gettext("End of the window"), _moment(window["end"])),
        (gettext("End of the plateau"), end % {"time": _moment(plateau["end"])}),
        (gettext("Largest change over the plateau"), number(plateau["peak_to_peak"], "°C")),
    ]


def _sensors(point: Point, entered: Point, standards: Sequence[str]) -> Table:
    words = {
        gettext("Sensor"): [sensor["name"] for sensor in point["sensors"]],
        gettext("Position"): [sensor.get("position", "") for sensor in entered["sensors"]],
        gettext("Standard"): standards,
    }
    words = {label: cells for label, cells in words.items() if any(cells)}
    figures = {
        "correction": gettext("Correction"),
        "mean": gettext("Mean"),
        "offset": gettext("Difference from the overall mean"),
        "peak_to_peak": gettext("Peak to peak"),
    }
    rows = [
        [*(cells[row] or MISSING for cells in words.values()), *(number(sensor["reported"][key]) for key in figures)]
        for row, sensor in enumerate(point["sensors"])
    ]
    headings = [*(Heading(label, numeric=False) for label in words), *(Heading(one, "°C") for one in figures.values())]
    return Table("", headings, rows, [gettext("Each sensor within the window, after its correction has been added.")])


def _traces(point: Point, *, with_whole_log: bool) -> Chart:
    start, end = point["start_minutes"], point["worst"]["end_minutes"]
    names = [trace["name"] for trace in point["traces"]]
    # The charts' font has few scripts, so other names are numbered in the legend and given in the caption.
    numbered = not all(map(charts.can_draw, names))
    legend = [str(place) if numbered else name[:24] for place, name in enumerate(names, 1)]

    def plot(axes: "Axes", low: float, high: float) -> list[Any]:
        lines = []
        for index, trace in enumerate(point["traces"]):
            # Readings that are missing are passed over: a scanner gives each sensor rows of its own.
            pairs = zip(trace["minutes"], trace["values"], strict=True)
            shown = [(at, value) for at, value in pairs if value is not None and low - 1e-5 <= at <= high + 1e-5]
            style = ["-", "--", ":"][index // len(charts.SERIES) % 3]
            lines += axes.plot(*zip(*shown, strict=True), linewidth=0.7, linestyle=style)
        axes.axvspan(start, point["end_minutes"], color=charts.BLUE, alpha=0.12, linewidth=0)
        axes.axvline(end, color=charts.INK, linestyle="--", linewidth=0.8)
        axes.set(xlabel=gettext("Time in the log / min"))
        return lines

    def paint(figure: "Figure") -> None:
        panels = figure.subplots(1, 2, width_ratios=[1, 2]) if with_whole_log else [figure.subplots()]
        if with_whole_log:
            plot(panels[0], 0, float("inf"))
        lines = plot(panels[-1], start, end)
        panels[0].set(ylabel=gettext("Temperature / °C"))
        if len(lines) <= _IN_LEGEND:
            figure.legend(lines, legend, loc="outside right upper", fontsize=7, handlelength=1.4, labelspacing=0.3)

    if with_whole_log:
        text = gettext(
            "The corrected curves: the whole log on the left, and the plateau on the right. The window is shaded, and "
            "the dashed line is the end of the plateau."
        )
    else:
        text = gettext("The corrected curves from the window, which is shaded, to the end of the plateau.")
    if numbered:
        text += " " + "; ".join(f"{place}: {name}" for place, name in zip(legend, names, strict=True))
    return Chart(gettext("Curves"), charts.draw(paint, height=2.5), text)
