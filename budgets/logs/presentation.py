"""A log, its windows and what came of them, for reading."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from django.utils.translation import gettext, pgettext
from django.utils.translation import gettext_lazy as _

from budgets.logs.filling import readings_digest
from budgets.logs.models import LoggedReadings
from budgets.logs.recording import Recording
from budgets.logs.sheets import ICE, USES
from budgets.logs.windows import Figures, Windows, window_label
from budgets.models import Stage
from labcal.core.formats import MISSING, number, typed_number
from labcal.core.models.fields import json_digest
from labcal.core.web.blocks import Facts, Heading, Table
from labcal.core.web.paths import lookup
from labcal.readers import decimate

PREVIEW_ROWS = 6
PREVIEW_CHANNELS = 40
PLOTTED_CHANNELS = 24
SERIES_LABELS = {"reference": _("Reference"), "second_reference": _("Second reference")}


def overview(recording: Recording) -> dict[str, Any]:
    return {
        "facts": log_facts(recording),
        "warnings": recording.warnings,
        "preview": preview(recording) if recording.rows else None,
        "plot_choices": list(plot_choices(recording)),
    }


def log_facts(recording: Recording) -> Facts:
    if not recording.rows:
        return Facts("", [])
    counts = [(gettext("Rows"), recording.rows), (gettext("Channels"), len(recording.channels))]
    return Facts(
        "", [*counts, (gettext("First row"), recording.moment(0)), (gettext("Last row"), recording.moment(-1))]
    )


def preview(recording: Recording) -> Table:
    channels = list(recording.channels.values())[:PREVIEW_CHANNELS]
    headings = [Heading(gettext("Line")), Heading(gettext("Time"))]
    headings += [Heading(channel.name, channel.unit) for channel in channels]
    rows = [
        [str(recording.line(row)), recording.moment(row) or MISSING]
        + [number(_known(recording.values(channel.name)[row])) for channel in channels]
        for row in range(min(recording.rows, PREVIEW_ROWS))
    ]
    text = gettext("Only the first %(count)d channels are shown here.") % {"count": PREVIEW_CHANNELS}
    return Table(gettext("First rows"), headings, rows, [text] if len(recording.channels) > len(channels) else [])


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def plot_choices(recording: Recording) -> Iterator[tuple[str, str]]:
    """What the plot can show: the channels of a unit together, or one alone."""
    units = [channel.unit for channel in recording.channels.values()]
    for unit in dict.fromkeys(units):
        if 1 < units.count(unit) <= PLOTTED_CHANNELS:
            label = (
                gettext("All channels in %(unit)s") % {"unit": unit} if unit else gettext("All channels without a unit")
            )
            yield f"unit:{unit}", label
    yield from ((f"channel:{name}", name) for name in recording.channels)


def plotted(recording: Recording, shown: str) -> tuple[str, dict[str, np.ndarray]]:
    """The unit and the values by name of one of the plot_choices."""
    channels = [one for one in recording.channels.values() if shown in (f"unit:{one.unit}", f"channel:{one.name}")]
    values = {channel.name: recording.values(channel.name) for channel in channels[:PLOTTED_CHANNELS]}
    return channels[0].unit if channels else "", values


def plot_lines(recording: Recording, series: dict[str, np.ndarray], start: float, end: float) -> list[dict[str, Any]]:
    within = recording.rows_between(start, end)
    rows = np.arange(max(within.start - 1, 0), min(within.stop + 1, recording.rows))
    lines = []
    for name, values in series.items():
        # A channel of a slower, joined log has readings in only some rows; only a longer gap breaks its line.
        read = rows[np.isfinite(values[rows])]
        steps = np.diff(read)
        gaps = read[:-1][steps > 3 * np.median(steps)] + 1 if len(steps) else read[:0]
        kept = np.union1d(read, gaps)
        kept = kept[decimate(values[kept], 1600)]
        lines.append({"name": name, "x": recording.positions[kept].tolist(), "y": list(map(_known, values[kept]))})
    return lines


def shown_figures(figures: Figures) -> list[str]:
    """n, the mean, and s to two significant digits."""
    if not figures.s or figures.s < 1e-10:
        mean = None if figures.mean is None else float(f"{figures.mean:.10g}")
        return [str(figures.n), number(mean), MISSING if figures.s is None else "0"]
    places = max(0, 1 - math.floor(math.log10(figures.s)))
    return [str(figures.n), number(f"{figures.mean:.{places}f}"), number(f"{figures.s:.{places}f}")]


def window_figures(windows: Windows) -> list[dict[str, Any]]:
    """For each window, what the page says of it."""
    bench, recording = windows.bench, windows.recording
    headings = [Heading(gettext("Thermometer"), numeric=False), Heading(gettext("Channel"), numeric=False)]
    headings += [Heading("n"), Heading(gettext("Mean")), Heading("s"), Heading(gettext("Unit"), numeric=False)]
    served = [(wired.item, {window.index for window in windows.serving(wired.item)}) for wired in bench.wired]
    described = []
    for window in (window for window in windows.chosen if window.size):
        sources = [(str(SERIES_LABELS[key]), source) for key, source in bench.references.items()]
        sources += [(str(item.instrument), bench.sources[item.pk]) for item, own in served if window.index in own]
        rows = [[name, one.channel, *shown_figures(windows.figures(one, window)), one.read_in] for name, one in sources]
        direction = window.plateau and window.plateau.direction
        described.append(
            {
                "label": window.label,
                "times": [recording.moment(row) for row in (window.rows.start, window.rows.stop - 1)],
                "celsius": shown_figures(window.celsius)[1],
                "direction": direction and USES[direction],
                "is_stable": window.plateau is not None,
                "notes": list(windows.notes(window)),
                "table": Table("", headings, rows),
            }
        )
    return described


def origin(logged: LoggedReadings) -> Table:
    """Where each of a run's points came from, and whether it still has those readings."""
    run = logged.run
    readings = getattr(run, logged.stage)
    prefixes = [f"{direction}." for direction in run.definition.log_directions] or [""]
    series = [prefix + key for prefix in prefixes for key in logged.channels]
    present = {readings_digest(point, series) for point in readings.get("points", ())}
    present |= {json_digest(lookup(readings, f"ice_point.{end}")) for end in ICE.values()}
    rows = []
    for window in logged.windows:
        remarks = [
            gettext("The run has been changed since it was filled from the log.")
            if window["digest"] not in present
            else "",
            "" if window["stable"] else gettext("Not within a stable plateau."),
        ]
        rows.append(
            [
                window_label(window["nominal"], window["use"]),
                *(time or MISSING for time in window["times"]),
                "–".join(map(str, window["lines"])),
                str(window["left_out"]),
                str(window["outliers_kept"]),
                " ".join(filter(None, remarks)),
            ]
        )
    headings = [Heading(label, numeric=False) for label in (gettext("Point"), gettext("From"), gettext("To"))]
    headings += [
        Heading(label) for label in (gettext("Lines"), pgettext("readings", "Excluded"), gettext("Outliers kept"))
    ]
    headings.append(Heading(gettext("Remarks"), numeric=False))
    return Table(Stage(logged.stage).label, headings, rows, list(_origin_notes(logged)))


def _origin_notes(logged: LoggedReadings) -> Iterator[str]:
    for key, wire in logged.channels.items():
        names = {"thermometer": SERIES_LABELS.get(key, gettext("Item")), **wire}
        if wire["unit"] == wire["read_in"]:
            yield gettext("%(thermometer)s: channel %(channel)s, in %(unit)s.") % names
        else:
            yield gettext("%(thermometer)s: channel %(channel)s, converted from %(unit)s to %(read_in)s.") % names
    if logged.log.clock_offset:
        yield gettext("%(seconds)s s were added to the second log's clock.") % {
            "seconds": typed_number(logged.log.clock_offset)
        }
    if any(window["use"] in ICE for window in logged.windows):
        yield gettext(
            "The ice points were corrected for the readout's error, and converted to 0 °C using the reference."
        )
