"""A dry block's description, its two series and its characterisation."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext

from budgets.methods.base import Entries, Outcome
from budgets.methods.dry_block.characterisation import EFFECTS, entered
from budgets.methods.dry_block.checks import clearance_of
from budgets.methods.dry_block.sheets import WAYS
from budgets.presentation.results import results_table
from budgets.sheets.points import counted
from labcal.core.formats import MISSING, number, span
from labcal.core.web import charts
from labcal.core.web.blocks import Block, Chart, Facts, Heading, Table
from labcal.metrology.gum import rounding

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = Mapping[str, Any]


def description(entries: Entries) -> Facts:
    setup, block = entries.setup, entries.setup.get("instrument", {})

    def length(value: float | None) -> str:
        return "" if value is None else number(value, "mm")

    zone = _zone(block)
    controls = {"built_in": gettext("Built in"), "external": gettext("External")}
    rows = [
        (gettext("Measurement zone"), zone and gettext("%(span)s above the bottom") % {"span": span(*zone, "mm")}),
        (gettext("Insert"), block.get("insert")),
        (gettext("Boring"), block.get("boring")),
        (gettext("Boring diameter"), length(block.get("boring_diameter"))),
        (gettext("Boring depth"), length(block.get("boring_depth"))),
        (gettext("Thermometer diameter"), length(setup.get("thermometer_diameter"))),
        (gettext("Clearance"), length(clearance_of(entries))),
        (gettext("Heat-transfer medium"), setup.get("heat_transfer_medium", gettext("None"))),
        (gettext("Controlling sensor"), controls.get(block.get("control"))),
    ]
    return Facts(gettext("Measurement zone, boring and insert"), rows)


def _zone(block: Mapping[str, Any]) -> tuple[float, float] | None:
    start = block.get("zone_start", 0)
    return (start, round(start + block["zone_length"], 9)) if "zone_length" in block else None


def series_table(outcome: Outcome) -> Table:
    columns = {
        "rising_reference": gettext("Reference, rising"),
        "rising_error": gettext("Error, rising"),
        "falling_reference": gettext("Reference, falling"),
        "falling_error": gettext("Error, falling"),
        "hysteresis": gettext("Hysteresis"),
    }
    note = gettext("The results are the means of the two series. Hysteresis = rising error − falling error.")
    headings = {key: Heading(label, "°C") for key, label in columns.items()}
    return results_table(gettext("Rising and falling series"), outcome.result["points"], headings, [note])


def figures_used(outcome: Outcome) -> list[Block]:
    points = outcome.result["points"]
    columns = {key: Heading(label, "°C") for key, label in EFFECTS.items() if key in points[0]["characterisation"]}
    text = gettext(
        "Each value is constant in a band around the ambient temperature of %(ambient)s that ends at the nearest "
        "measurement, and is linear outside that band (cg-13, section 4.2.2)."
    )
    note = text % {"ambient": number(outcome.document["ambient"], "°C")}
    return [results_table(gettext("Values used at each set point"), points, columns, [note])] if columns else []


def characterisation_blocks(outcome: Outcome) -> list[Block]:
    measured = {effect: rows for effect in EFFECTS if (rows := outcome.result["characterisation"][effect])}
    if not measured:
        return []
    blocks: list[Block] = [_measured(outcome, measured)]
    if profiles := [row for row in measured.get("axial", ()) if row["profile"]]:
        blocks += [_profile_chart(profiles, _zone(outcome.document.get("instrument", {}))), _profile_table(profiles)]
    return blocks + figures_used(outcome)


def _measured(outcome: Outcome, measured: Mapping[str, Sequence[Row]]) -> Table:
    def cell(rows: Sequence[Row], at: float) -> str:
        greatest = max((row for row in rows if row["at"] == at), key=lambda row: row["difference"], default=None)
        return number(greatest["reported"]["difference"]) if greatest else MISSING

    temperatures = sorted({row["at"] for rows in measured.values() for row in rows})
    return Table(
        gettext("Characterisation of the block"),
        [Heading(gettext("Set point"), "°C"), *(Heading(EFFECTS[effect], "°C") for effect in measured)],
        [[number(at), *(cell(rows, at) for rows in measured.values())] for at in temperatures],
        [" ".join(_how_measured(outcome.entries))],
    )


def _how_measured(entries: Entries) -> list[str]:
    said = [gettext("Each value is the full largest difference found, not a half-width.")]
    axial = entries.setup.get("axial", {})
    if entered(entries, "axial") and (way := axial.get("basis") if axial["way"] == "stated" else WAYS[axial["way"]]):
        said.append(gettext("Axial uniformity: %(way)s.") % {"way": str(way).rstrip(".")})
    if borings := dict.fromkeys(name for row in entered(entries, "radial") for name in counted(row, "borings")):
        said.append(gettext("Borings compared: %(borings)s.") % {"borings": "; ".join(map(str, borings))})
    minutes = [row.get("minutes") for row in entered(entries, "stability")]
    if minutes and None not in minutes:
        watched = span(min(filter(None, minutes)), max(filter(None, minutes)), "min")
        said.append(gettext("Stability: peak to peak over %(minutes)s.") % {"minutes": watched})
    if absent := [str(label) for effect, label in EFFECTS.items() if not entered(entries, effect)]:
        said.append(gettext("Not measured in this calibration: %(effects)s.") % {"effects": "; ".join(absent)})
    return said


def _profile_chart(rows: Sequence[Row], zone: tuple[float, float] | None) -> Chart:
    def paint(figure: "Figure") -> None:
        axes = figure.subplots()
        if zone:
            axes.axhspan(*zone, color=charts.RULE, alpha=0.5, linewidth=0, label=gettext("Measurement zone"))
        axes.axvline(0, color=charts.MUTED, linewidth=0.8)
        for index, row in enumerate(rows):
            rises, heights = ([step[key] for step in row["profile"]] for key in ("rise", "height"))
            marker = "os^Dv"[index % 5]
            axes.plot(rises, heights, marker=marker, markersize=4, linewidth=1, label=number(row["at"], "°C"))
        axes.set(xlabel=gettext("Difference from the lowest position / °C"), ylabel=gettext("Height / mm"))
        figure.legend(loc="outside right upper")

    text = gettext("The temperature along the boring at each set point. Heights are measured from its bottom.")
    return Chart(gettext("Axial profile"), charts.draw(paint, height=2.4), text)


def _profile_table(rows: Sequence[Row]) -> Table:
    largest = max(abs(step["rise"]) for row in rows for step in row["profile"])
    place = min(rounding.last_place(largest, 2) or -2, -2) if largest else -2
    rises = [{step["height"]: rounding.to_place(step["rise"], place) for step in row["profile"]} for row in rows]
    heights = sorted({height for by_height in rises for height in by_height})
    headings = [Heading(gettext("At %(height)s") % {"height": number(height, "mm")}, "°C") for height in heights]
    return Table(
        gettext("Difference from the lowest position"),
        [Heading(gettext("Set point"), "°C"), *headings],
        [
            [number(row["at"]), *(number(by_height.get(height)) for height in heights)]
            for row, by_height in zip(rows, rises, strict=True)
        ],
        [
            gettext(
                "Repeated readings at one height are averaged here. The largest difference uses the individual "
                "readings."
            )
        ],
    )
