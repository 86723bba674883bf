"""What cg-13 asks of a calibration besides its arithmetic."""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

from labcal.messages import Message, Numeral, message, numeral
from labcal.metrology.context import Context
from labcal.metrology.gum import rounding
from labcal.metrology.methods.dry_block.characterisation import profile
from labcal.metrology.methods.dry_block.document import AxialRow, Document

STABILITY_MINUTES = 30
SHORT_SENSOR = 5
# A term dominates when all the others together are at most this fraction of it.
DOMINANCE = 0.3


def clearance_limit(lowest_point: float) -> float:
    return 0.5 if lowest_point <= 660 else 1.0


def clearance(run: Document, context: Context) -> dict[str, Any] | None:
    """How much wider the boring is than the thermometer, against the limit at the run's lowest point."""
    boring, thermometer = run.instrument.boring_diameter, run.thermometer_diameter
    if boring is None or thermometer is None:
        context.warn(
            "clearance_not_checked",
            message("The clearance is not checked: that needs the boring's and the thermometer's diameters."),
        )
        return None
    gap = round(boring - thermometer, 9)
    limit = clearance_limit(min(point.nominal for point in run.points))
    reported = {"gap": rounding.to_place(gap, None), "limit": rounding.to_place(limit, -1)}
    holds = gap <= limit or run.heat_transfer_medium is not None
    if not holds:
        context.warn(
            "clearance_too_wide",
            message(
                "The boring is %(gap)s mm wider than the thermometer. Without a heat-transfer medium, cg-13 allows"
                " 0.5 mm up to 660 °C and 1.0 mm above.",
                gap=Numeral(reported["gap"]),
            ),
        )
    return {"gap": gap, "limit": limit, "holds": holds, "reported": reported}


def check_stability(run: Document, context: Context) -> None:
    rows, nominals = run.characterisation.stability, [point.nominal for point in run.points]
    measured = [row.at for row in rows]
    if rows and (min(nominals) < min(measured) or max(nominals) > max(measured)):
        context.warn(
            "stability_points_missing",
            message("cg-13 asks for the stability at both the highest and the lowest temperature."),
        )
    for row in rows:
        if row.minutes and row.minutes < STABILITY_MINUTES:
            text = message(
                "The stability at %(at)s °C was watched for %(minutes)s min; cg-13 asks for 30 min.",
                at=numeral(row.at),
                minutes=numeral(row.minutes),
            )
            context.warn("stability_too_short", text)


def spans_zone(row: AxialRow, bottom: float, length: float | None) -> bool | None:
    """Whether the row's heights reach from one end of the zone to the other. None where that cannot be asked."""
    heights = [height for height, _ in profile(row)]
    # A long sensor fills much of the zone itself, which is why two depths are enough for it.
    if not (length and heights) or row.way == "long_sensor":
        return None
    return heights[0] <= bottom and heights[-1] + (row.sensor_length or 0) >= bottom + length - 1e-9


def check_axial(run: Document, context: Context) -> None:
    for row in run.characterisation.axial:
        at = numeral(row.at)
        if row.way == "short_sensor" and (row.sensor_length or 0) > SHORT_SENSOR:
            context.warn(
                "axial_sensor_too_long",
                message("The axial sensor at %(at)s °C is longer than a short sensor's 5 mm.", at=at),
            )
        if spans_zone(row, run.instrument.zone_start, run.instrument.zone_length) is False:
            context.warn(
                "axial_zone_not_covered",
                message("The axial readings at %(at)s °C do not span the whole measurement zone.", at=at),
            )


def dominant_term(point: Mapping[str, Any], probability: float) -> dict[str, Any] | None:
    """Where one rectangular term dominates, the coverage factor of that rectangle widened by a normal remainder."""
    row = max(point["budget"], key=lambda row: row["share"])
    rest = math.sqrt(max(1 - row["share"], 0.0))
    if row["distribution"] != "rectangular" or rest > DOMINANCE * math.sqrt(row["share"]):
        return None
    k = _rectangular_factor(math.sqrt(3 * row["share"]), max(rest, 1e-9), probability)
    note = message(
        "One rectangular term dominates (%(term)s), so the %(percent)s %% interval is about %(k)s·u."
        " The reported U is %(used)s·u.",
        term=Message.from_json(row["label"]),
        percent=Numeral(rounding.significant(100 * probability, 4, trim=True)),
        k=Numeral(rounding.to_place(k, -2)),
        used=Numeral(rounding.to_place(point["U"] / point["u"], -2)),
    )
    return {"term": row["name"], "k": k, "note": note.to_json()}


def _rectangular_factor(half_width: float, sigma: float, probability: float) -> float:
    normal = NormalDist()

    def excess(x: float) -> float:  # the integral of the normal remainder's upper tail, from x on
        return sigma * normal.pdf(x / sigma) - x * normal.cdf(-x / sigma)

    low, high = 0.0, 10.0
    for _ in range(40):
        k = (low + high) / 2
        outside = (excess(k - half_width) - excess(k + half_width)) / half_width
        low, high = (k, high) if outside > 1 - probability else (low, k)
    return k
