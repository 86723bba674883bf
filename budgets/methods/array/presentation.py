"""An array's results: its worst pixels, its correction and curve, and the files that go to the customer."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from django.utils.formats import get_format
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.array import charts
from budgets.methods.array.accuracy import against_the_maker
from budgets.methods.array.document import emissivity
from budgets.methods.array.printed_maps import map_charts, point_names
from budgets.methods.array.sheets import RADIOMETRIES, setting
from budgets.methods.base import Entries, Outcome
from budgets.presentation import results
from budgets.presentation.budget import budget_table, figure
from budgets.presentation.fits import scientific
from budgets.presentation.monte_carlo import interval_blocks
from labcal import units
from labcal.core.formats import number, span, stored_message, typed_number
from labcal.core.models import StoredFile
from labcal.core.web.blocks import Block, Facts, Heading, Table, Text
from labcal.core.web.paths import lookup

Point = Mapping[str, Any]
Result = Mapping[str, Any]

DELIVERED = {
    "coefficients.npz": _("Gains, offsets, knots, curve and bad pixels"),
    "U.npy": _("Each pixel's U at each set point"),
    "bad_pixels.npy": _("Each pixel's fault code"),
}
_MOST_LISTED = 200


def method_blocks(entries: Entries) -> list[Block]:
    details, setup, radiometry = entries.details, entries.setup, setting(entries, "radiometry")
    said = gettext(
        "The array viewed a blackbody source, whose temperature the reference measured. At each set point a series of "
        "raw frames was recorded. Each pixel's gain and offset correct its signal to the array's mean, and one curve "
        "converts that signal to temperature. The results apply to frames that are converted with these coefficients."
    )
    rows, columns = details["shape"]
    facts = [
        (gettext("Pixels"), gettext("%(rows)d rows × %(columns)d columns") % {"rows": rows, "columns": columns}),
        (gettext("Spectral band"), span(lookup(details, "band.0"), lookup(details, "band.1"), "µm")),
        (gettext("Distance to the source"), setup.get("distance") and number(setup["distance"], "mm")),
        (gettext("Radiometry"), RADIOMETRIES[radiometry]),
    ]
    if radiometry != "none":
        facts.append((gettext("Emissivity of the source"), figure(emissivity(entries)["value"], 5)))
        if transmission := lookup(setup, "transmission.value"):
            facts.append((gettext("Transmission"), number(transmission)))
        labels = {
            "ambient": gettext("Ambient temperature"),
            "reflected": gettext("Reflected temperature"),
            "air": gettext("Air temperature"),
        }
        for key, label in labels.items():
            found = [value for point in entries.all_points if (value := point.get(key, setup.get(key))) is not None]
            facts.append((label, span(min(found, default=None), max(found, default=None), "°C")))
    if lookup(setup, "camera.views"):
        facts.append((gettext("Uniformity of the source"), gettext("Measured with a reference camera")))
    return [Text("", [said]), Facts(gettext("Measurement conditions"), facts)]


def result_blocks(outcome: Outcome) -> list[Block]:
    points = outcome.result["points"]
    columns = {
        "reference": Heading(gettext("Reference"), "°C"),
        "expected": Heading(gettext("Radiance temperature"), "°C"),
        "array_temperature": Heading(gettext("Mean of the array"), "°C"),
        "largest_error": Heading(gettext("Largest error"), "°C"),
        **results.uncertainty_columns("°C"),
    }
    notes = [
        gettext(
            "The radiance temperature is what a perfect sensor would show for this source. Error = a pixel's mean "
            "temperature after calibration − radiance temperature. The table gives the largest error and the largest "
            "U of all good pixels."
        ),
        *_knots(outcome.result),
        _mean_of_frames(points),
        *results.uncertainty_notes(outcome),
    ]
    table = results.results_table(gettext("Results"), points, columns, notes)
    return [table, *interval_blocks(outcome), *_largest_errors(outcome), *against_the_maker(outcome)]


def detail_blocks(outcome: Outcome) -> list[Block]:
    """What the run's page shows below its maps."""
    result, points = outcome.result, outcome.result["points"]
    in_use = result["fit"]["kind"]
    others = [_curve(fit, in_use=False) for kind, fit in result["fits"].items() if kind != in_use]
    return [
        *map_charts(outcome),
        _pixels(points),
        _bad_pixels(result),
        charts.non_uniformity_chart(points),
        _correction(result),
        _curve(result["fit"], in_use=True),
        *others,
        charts.residual_chart(result["fits"]),
        _residuals(points, list(result["fits"].values())),
        charts.shares_chart(points),
    ]


def certificate_blocks(outcome: Outcome) -> list[Block]:
    result, points = outcome.result, outcome.result["points"]
    return [
        *result_blocks(outcome),
        _pixels(points),
        *map_charts(outcome),
        _bad_pixels(result),
        _correction(result),
        _curve(result["fit"], in_use=True),
        _residuals(points, [result["fit"]]),
        _worst_budget(points),
        *_files(outcome),
    ]


def _knots(result: Result) -> list[str]:
    text = gettext(
        "The correction's knots are at %(knots)s. The correction is calculated from these points, so all pixels agree "
        "there. Expect larger errors between them."
    )
    return [text % {"knots": _temperatures(result["nuc"]["knots"])}] if result["nuc"]["knots"] else []


def _temperatures(values: Sequence[float]) -> str:
    return "; ".join(number(value, "°C") for value in values) or gettext("none")


def _mean_of_frames(points: Sequence[Point]) -> str:
    counts = {point["frames"] for point in points}
    if len(counts) == 1:
        text = gettext(
            "U is for a mean of %(count)d frames. A single frame has a larger uncertainty, because of its noise."
        )
        return text % {"count": counts.pop()}
    return gettext(
        "U is for a mean of n frames. The table of pixels gives n for each set point. A single frame has a larger "
        "uncertainty, because of its noise."
    )


def _largest_errors(outcome: Outcome) -> list[Block]:
    """The chart and the verdicts concern the whole array, so they show the error that they rest on."""
    note = gettext("The statement covers all good pixels. It is based on the largest error and the largest U.")
    verdicts = results.conformity(outcome)
    return [
        replace(results.error_chart(outcome.certified.errors), title=gettext("Largest error against temperature")),
        *(replace(table, notes=[*table.notes, note]) for table in verdicts if isinstance(table, Table)),
    ]


def _position(pixel: Sequence[int]) -> str:
    # With a decimal comma, [1, 8] would read as one number.
    separator = ";" if get_format("DECIMAL_SEPARATOR") == "," else ","
    return f"[{pixel[0]}{separator}\N{NO-BREAK SPACE}{pixel[1]}]"


def _pixels(points: Sequence[Point]) -> Table:
    columns = {
        "U_least": Heading(gettext("Smallest U"), "°C"),
        "U": Heading(gettext("Largest U"), "°C"),
        "relative_U": Heading(gettext("Relative U"), "%"),
        "noise": Heading(gettext("Noise of the worst pixel"), "°C"),
        "noise_median": Heading(gettext("Median noise"), "°C"),
    }
    figures = results.results_table("", points, columns)
    note = gettext(
        "The worst pixel is the one with the largest U, given as [row, column] counted from 0. Noise is the standard "
        "deviation of one frame. Relative U is the largest U divided by the radiance temperature in °C."
    )
    return Table(
        gettext("Pixels"),
        [*figures.headings, Heading(gettext("Frames n")), Heading(gettext("Worst pixel"), numeric=False)],
        [[*row, str(one["frames"]), _position(one["pixel"])] for row, one in zip(figures.rows, points, strict=True)],
        [note],
    )


def _bad_pixels(result: Result) -> Text:
    bad, (rows, columns) = result["bad_pixels"], result["shape"]
    counts = {"count": len(bad), "all": rows * columns}
    if not bad:
        return Text(gettext("Bad pixels"), [gettext("None of the %(all)d pixels is bad.") % counts])
    text = gettext("Bad pixels: %(count)d of %(all)d. They are excluded from every result, and have no temperature.")
    faults = [f"{stored_message(fault['label'])}: {fault['count']}" for fault in result["faults"] if fault["count"]]
    listed = {"pixels": " ".join(map(_position, bad[:_MOST_LISTED])), "count": _MOST_LISTED}
    if len(bad) > _MOST_LISTED:
        where = gettext("The first %(count)d, as [row, column] counted from 0: %(pixels)s. All are in bad_pixels.npy.")
    else:
        where = gettext("As [row, column] counted from 0: %(pixels)s.")
    return Text(gettext("Bad pixels"), ["\n".join([text % counts, *faults, where % listed])])


def _correction(result: Result) -> Table:
    points = result["points"]
    columns = {
        **{key: Heading(label, "%") for key, label in charts.CORRECTIONS.items()},
        "rnu": Heading(gettext("As calibrated"), "%"),
        "deviation_raw": Heading(gettext("Deviation, uncorrected"), "°C"),
        "deviation": Heading(gettext("Deviation"), "°C"),
        "deviation_left_out": Heading(gettext("Knot left out"), "°C"),
    }
    knots = {key: _temperatures(ats) for key, ats in result["nuc"].items()}
    notes = [
        gettext("Knots of this calibration: %(knots)s.") % knots,
        gettext(
            "The percentages are the non-uniformity: the rms difference between a pixel's signal and the array's "
            "mean, divided by that mean. The deviation is the largest difference between any good pixel and the "
            "radiance temperature. The correction is always exact at a knot, so the last column gives the deviation "
            "at an inner knot when only the two neighbouring knots are used."
        ),
    ]
    if result["nuc"]["multi_point"] != result["nuc"]["knots"]:
        notes.append(gettext("The multi-point column has its knots at %(multi_point)s.") % knots)
    return results.results_table(gettext("Non-uniformity correction"), points, columns, notes)


def _curve(fit: Mapping[str, Any], in_use: bool) -> Facts:
    title = gettext("Curve: %(name)s") if in_use else gettext("For comparison: %(name)s")
    low, high = fit["reported"]["range"]
    rows = [
        (gettext("Equation"), typed_number(fit["equation"])),
        (gettext("Signal S"), gettext("A pixel's raw value, after its gain and offset") if in_use else ""),
        *((one["name"], scientific(one["scientific"], one["unit"])) for one in fit["coefficients"]),
        (gettext("Valid range"), span(low, high, "°C")),
        (gettext("Largest residual"), number(fit["reported"]["max_deviation"], "°C")),
    ]
    return Facts(title % {"name": stored_message(fit["label"])}, rows, "curve")


def _residuals(points: Sequence[Point], fits: Sequence[Mapping[str, Any]]) -> Table:
    columns = {
        "expected": Heading(gettext("Radiance temperature"), "°C"),
        "array_signal": Heading(gettext("Mean signal S")),
    }
    figures = results.results_table("", points, columns)
    titles = [gettext("Residual: %(name)s") % {"name": stored_message(fit["label"])} for fit in fits]
    rows = [
        [*row, *(number(fit["residuals"][index]["reported"]["residual"]) for fit in fits)]
        for index, row in enumerate(figures.rows)
    ]
    note = gettext("Residual = the curve at the array's mean signal − radiance temperature.")
    headings = [*figures.headings, *(Heading(title, "°C", key=f"fit {place}") for place, title in enumerate(titles))]
    return Table(gettext("Residuals of the fit"), headings, rows, [note])


def _worst_budget(points: Sequence[Point]) -> Table:
    point, name = max(zip(points, point_names(points), strict=True), key=lambda pair: pair[0]["U"])
    title = gettext("Budget of the worst pixel: %(pixel)s at %(point)s")
    return budget_table(point, units.CELSIUS, title % {"pixel": _position(point["pixel"]), "point": name})


def _files(outcome: Outcome) -> list[Block]:
    stored = StoredFile.objects.in_bulk(outcome.outputs.values())
    rows = [(name, f"{holds}\nSHA-256 {stored[outcome.outputs[name]].sha256}") for name, holds in DELIVERED.items()]
    use = gettext(
        "These files are part of the certificate, and are downloaded from its page. The command “labcal apply "
        "coefficients.npz frames.csv” converts raw frames to temperatures, and “labcal apply coefficients.npz "
        "--export table.csv” writes the gains and offsets as a table."
    )
    return [Text(gettext("Files of this calibration"), [use]), Facts("", rows)]
