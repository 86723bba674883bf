"""An infrared thermometer's results: what it should have shown, what it showed, and why the reference differs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import Entries, Outcome
from budgets.methods.infrared.sheets import ICE, source_of
from budgets.presentation import results
from labcal.core.formats import number, span
from labcal.core.web import charts
from labcal.core.web.blocks import Block, Chart, Facts, Heading, Table, Text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Point = Mapping[str, Any]

_SOURCES = {"cavity": _("Cavity"), "plate": _("Flat plate"), ICE: _("Ice point"), None: _("Blackbody")}


def method_blocks(entries: Entries) -> list[Block]:
    sources, details = {source_of(point) for point in entries.all_points}, entries.details
    said = []
    if sources - {ICE}:
        said.append(
            gettext("The thermometer was aimed at a blackbody source, whose temperature the reference measured.")
        )
    if ICE in sources:
        said.append(gettext("At the ice point it was aimed at melting ice."))
    ratio = details.get("distance_to_spot")
    fixed = gettext("Fixed at %(emissivity)s") % {"emissivity": number(details.get("emissivity"))}
    facts = [
        (gettext("Spectral band"), span(details["band"][0], details["band"][1], "µm")),
        (gettext("Emissivity setting"), gettext("Adjustable") if details.get("adjustable") else fixed),
        (gettext("Distance-to-spot ratio"), ratio and f"{number(ratio)}:1"),
        (gettext("Resolution"), details.get("resolution") and number(details["resolution"], "°C")),
    ]
    why = [
        gettext(
            "An infrared thermometer measures radiation, and converts it to a temperature using its emissivity "
            "setting. The source has its own emissivity, and also reflects some of the room's radiation. So even a "
            "perfect thermometer would not show the reference temperature. For example, with a setting below the "
            "source's emissivity, it reads too high on a hot source and too low on a cold one."
        ),
        gettext(
            "The expected indication is what a perfect thermometer with this spectral band and setting would have "
            "shown. It is calculated with the Sakuma–Hattori equation from the reference temperature, both "
            "emissivities, and the temperatures of the room and of the thermometer's detector. The error is measured "
            "from it, so that the error describes the thermometer and not the source."
        ),
    ]
    return [
        Text("", [" ".join(said)]),
        Facts("", facts),
        Text(gettext("Why the expected indication differs from the reference temperature"), why),
    ]


def result_blocks(outcome: Outcome) -> list[Block]:
    columns = {
        "reference": Heading(gettext("Reference"), "°C"),
        "expected": Heading(gettext("Expected indication"), "°C"),
        "indication": Heading(gettext("Indication"), "°C"),
    }
    convention = gettext(
        "Error = indication − expected indication, which is what a perfect thermometer at this emissivity setting "
        "would show. The correction is the error with its sign reversed: add it to the indication."
    )
    return [*results.error_blocks(outcome, columns, convention), _conditions(outcome), *_ice_errors(outcome)]


def _conditions(outcome: Outcome) -> Table:
    points = outcome.result["points"]
    columns = {
        "emissivity": Heading(gettext("Emissivity of the source")),
        "emissivity_setting": Heading(gettext("Emissivity setting")),
        "ambient": Heading(gettext("Ambient"), "°C"),
        "detector": Heading(gettext("Detector"), "°C"),
        "distance": Heading(gettext("Distance"), "mm"),
        "spot": Heading(gettext("Spot diameter"), "mm"),
        "aperture": Heading(gettext("Aperture"), "mm"),
    }
    figures = results.results_table("", points, columns)
    headings = [figures.headings[0], Heading(gettext("Source"), numeric=False), *figures.headings[1:]]
    rows = [[row[0], _SOURCES[point["source"]], *row[1:]] for row, point in zip(figures.rows, points, strict=True)]
    notes = [
        _detector_note(outcome.document["points"]),
        gettext(
            "The aperture is a diameter too. A target of another size, or at another distance, may give another error."
        ),
    ]
    return Table(gettext("Conditions at each point"), headings, rows, notes)


def _detector_note(points: Sequence[Point]) -> str:
    measured = [point for point in points if "detector" in point]
    if not measured:
        return gettext("The detector was assumed to be at the ambient temperature.")
    first, second = map(number, measured[0]["detector"]["emissivities"])
    if len(measured) == len(points):
        text = gettext("The detector's temperature comes from readings at the settings %(first)s and %(second)s.")
    else:
        text = gettext(
            "At %(points)s the detector's temperature comes from readings at the settings %(first)s and %(second)s. "
            "Elsewhere it was assumed to be the ambient temperature."
        )
    where = "; ".join(number(point["nominal"], "°C") for point in measured)
    return text % {"first": first, "second": second, "points": where}


def _ice_errors(outcome: Outcome) -> list[Block]:
    return [replace(facts, title=gettext("Errors at the ice point")) for facts in results.ice_point(outcome, "°C")]


def departure_chart(points: Sequence[Point]) -> Chart:
    ordered = sorted(points, key=lambda point: point["reference"])
    references = [point["reference"] for point in ordered]

    def paint(figure: "Figure") -> None:
        axes = figure.subplots()
        axes.axhline(0, color=charts.MUTED, linewidth=0.8)
        curves = [("indication", "o", gettext("Indication")), ("expected", "s--", gettext("Expected indication"))]
        for key, style, label in curves:
            departures = [point[key] - point["reference"] for point in ordered]
            axes.plot(references, departures, style, markersize=4, linewidth=1, label=label)
        axes.set(xlabel=gettext("Reference temperature / °C"), ylabel=gettext("Difference from the reference / °C"))
        figure.legend(loc="outside upper right", ncols=2)

    description = gettext(
        "The dashed line shows the effect of the emissivities. The thermometer's error is the distance from that line."
    )
    return Chart(gettext("Indication and expected indication"), charts.draw(paint, height=2.4), description)
