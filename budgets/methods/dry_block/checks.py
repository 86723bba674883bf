"""What cg-13 asks of a calibration. The evaluation warns of the same; here each needs a recorded deviation."""

from collections.abc import Iterator

from django.utils.translation import gettext

from budgets.methods.base import Entries
from budgets.methods.checks import Check, readings_per_point, within
from budgets.methods.dry_block.characterisation import EFFECTS, document_rows, entered
from labcal.core.formats import number, span
from labcal.core.web.paths import lookup
from labcal.messages import Refused
from labcal.metrology.methods.dry_block import checks as guide
from labcal.metrology.methods.dry_block.document import AxialRow
from labcal.metrology.validation import validate


def checks(entries: Entries) -> Iterator[Check]:
    yield from _description(entries)
    yield _clearance(entries)
    for effect, label in EFFECTS.items():
        if effect != "loading" or entries.defaults.get("always_loading"):
            found = _temperatures([row["nominal"] for row in entered(entries, effect)])
            yield Check(label, gettext("measured"), found, bool(found))
    yield from _axial(entries)
    yield from _stability(entries)
    yield from readings_per_point(entries, "rising.reference", "falling.reference")


def _temperatures(values: list[float]) -> str:
    return "; ".join(number(value, "°C") for value in sorted(set(values)))


def _description(entries: Entries) -> Iterator[Check]:
    described = {
        "zone_length": gettext("Measurement zone"),
        "boring": gettext("Boring"),
        "insert": gettext("Insert"),
        "control": gettext("Controlling sensor"),
    }
    for key, label in described.items():
        is_given = key in entries.setup.get("instrument", {})
        yield Check(label, gettext("recorded"), gettext("recorded") if is_given else "", is_given)


def clearance_of(entries: Entries) -> float | None:
    boring, thermometer = (lookup(entries.setup, key) for key in ("instrument.boring_diameter", "thermometer_diameter"))
    return round(boring - thermometer, 9) if boring and thermometer else None


def _clearance(entries: Entries) -> Check:
    gap, label = clearance_of(entries), gettext("Clearance in the boring")
    limit = guide.clearance_limit(min((point["nominal"] for point in entries.all_points), default=0))
    has_medium = "heat_transfer_medium" in entries.setup
    return within(label, [] if gap is None else [gap], None, None if has_medium else limit, "mm")


def _axial(entries: Entries) -> Iterator[Check]:
    axial, block = entries.setup.get("axial", {}), entries.setup.get("instrument", {})
    if axial.get("way") == "short_sensor":
        lengths = [axial["sensor_length"]] if "sensor_length" in axial else []
        yield within(gettext("Length of the short sensor"), lengths, None, guide.SHORT_SENSOR, "mm")
    try:
        rows = [validate(AxialRow, row) for row in document_rows(entries, "axial")]
    except Refused:
        # Such a run cannot be computed, and is told so at the row.
        return
    spans = {guide.spans_zone(row, block.get("zone_start", 0), block.get("zone_length")) for row in rows} - {None}
    if spans:
        found = gettext("Yes") if all(spans) else gettext("No")
        yield Check(gettext("Axial readings span the zone"), gettext("Yes"), found, all(spans))


def _stability(entries: Entries) -> Iterator[Check]:
    rows, nominals = entered(entries, "stability"), [point["nominal"] for point in entries.all_points]
    if not rows or not nominals:
        return
    low, high = (extreme(row["nominal"] for row in rows) for extreme in (min, max))
    yield Check(
        gettext("Stability at the lowest and the highest set point"),
        span(min(nominals), max(nominals), "°C"),
        span(low, high, "°C"),
        low <= min(nominals) and max(nominals) <= high,
    )
    minutes = [row["minutes"] for row in rows] if all("minutes" in row for row in rows) else []
    yield within(gettext("Stability watched for"), minutes, guide.STABILITY_MINUTES, None, "min")
