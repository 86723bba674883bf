"""A table of a DCC as a standard's table of errors. An error is reading − true value, listed at the reading."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from statistics import mean
from typing import Any

from django.utils.translation import gettext

from certificates.dcc.reading import quantities, sensors
from certificates.dcc.reading.parsing import at_line, found, marked, text_at
from certificates.dcc.reading.quantities import Value
from certificates.dcc.reading.tables import Table, all_tables, choose
from certificates.dcc.writing.elements import Element
from instruments.models import Standard, StandardKind, Unit
from instruments.standards.sheets import figures_sheet
from instruments.standards.sheets.tables import LIMITS
from labcal import units
from labcal.core.errors import explain
from labcal.core.formats import number
from labcal.core.web.paths import lookup
from labcal.messages import Refused
from labcal.metrology.gum import rounding
from labcal.metrology.sensors import Transducer

# Numbers that were written from binary floating point differ by this much from their decimal sum.
_NOISE = Decimal("1e-9")


@dataclass(frozen=True)
class Row:
    at: Decimal
    error: Decimal
    U: Decimal
    k: Decimal


def read(root: Element, standard: Standard, chosen: int | None, letter: str, warnings: list[str]) -> dict[str, Any]:
    """The figures of a Calibration; none, with a warning, if the DCC is in another unit than the standard."""
    tables = all_tables(root)
    table = choose(tables, chosen, lambda one: _suits(one, standard), warnings)
    if table is None:
        warnings.append(_other_unit(tables[(chosen or 1) - 1], standard))
        return {}
    if table.quantities("source"):
        raise Refused(
            gettext("This DCC is for a radiation thermometer. Its errors apply only to the source that was used.")
        )
    earlier = standard.calibration_on(date.max)
    kept = earlier.figures if earlier else {}
    # No certificate can tell these, so they carry over.
    figures = {key: kept[key] for key in LIMITS if key in kept}
    if standard.kind == StandardKind.THERMOMETER and standard.unit != Unit.CELSIUS:
        letter = letter or sensors.stated_type(root) or lookup(kept, "sensor.type") or ""
        figures["sensor"], rows = _through_an_equation(table, standard.unit, letter, warnings)
    else:
        rows = _merged(list(_direct(table, standard.unit)), table.set_points(standard.unit), warnings)
    if _leaves_out_the_reference(table, standard.error_unit):
        text = gettext(
            "The reference values have their own uncertainty, but U was taken only from the readings. Check that it "
            "is the U of the whole calibration."
        )
        warnings.append(text)
    notes = marked(table.result, ".//dcc:metaData", "isincmc")
    if any({"false", "0"} & set(text_at(note, "dcc:valid", "dcc:validXMLList").split()) for note in notes):
        warnings.append(gettext("Some of the points are outside the issuer's accredited scope."))
    figures["calibration"] = [{key: float(value) for key, value in vars(row).items()} for row in rows]
    try:
        return figures_sheet(standard).validated(figures)
    except Refused as refusal:
        raise _unusable(refusal) from None


def _leaves_out_the_reference(table: Table, unit: str) -> bool:
    difference = units.difference_unit(unit)
    column = next((key for key in ("error", "correction") if table.is_in(key, difference)), None)
    is_of_errors = column and all(one.U is not None for one in table.column(column, difference))
    return not is_of_errors and any(one.U for one in table.column("reference", unit))


def _unusable(refusal: Refused) -> Refused:
    first = refusal.problems[0]
    cause = f"{first.key}: {explain(first)}" if first.path else explain(first)
    return Refused(gettext("The DCC's values cannot be used. %(cause)s") % {"cause": cause})


def _suits(table: Table, standard: Standard) -> bool:
    shown = "measured" if table.quantities("measured") else "reference"
    return table.is_in("reference", standard.error_unit) and table.is_in(shown, standard.unit)


def _other_unit(table: Table, standard: Standard) -> str:
    columns = [table.quantities(column) for column in ("reference", "measured")]
    text = gettext(
        "The DCC's reference values are in “%(reference)s” and its readings in “%(reading)s”, but %(code)s needs "
        "them in %(error_unit)s and %(unit)s. The table is not filled in."
    )
    names = {
        "reference": quantities.unit_text(columns[0][0]),
        "reading": quantities.unit_text((columns[1] or columns[0])[0]),
    }
    return text % (names | {"code": standard.code, "unit": standard.unit, "error_unit": standard.error_unit})


def _points(table: Table, unit: str, reading_unit: str) -> list[tuple[Value, Value | None, Value | None]]:
    """Each point's reference value, reading and stated error."""
    difference = units.difference_unit(unit)
    references, readings = table.column("reference", unit), table.column("measured", reading_unit)
    # An error of a resistance or an emf is against a curve that the DCC need not name.
    is_usable = unit == reading_unit or table.is_in("error", difference) or table.is_in("correction", difference)
    errors = table.column("error", difference) if is_usable else []
    if is_usable and not errors:
        errors = [replace(one, value=-one.value) for one in table.column("correction", difference)]
    if any(column and len(column) != len(references) for column in (readings, errors)):
        raise at_line(table.parts[0], gettext("The columns of this table differ in length."))
    blank = [None] * len(references)
    return list(zip(references, readings or blank, errors or blank, strict=True))


def _uncertain(table: Table, *candidates: Value | None) -> tuple[Value, Decimal, Decimal]:
    for one in candidates:
        if one and one.U is not None and one.k is not None:
            return one, one.U, one.k
    raise at_line(table.parts[0], gettext("Neither the errors nor the readings of this table have an uncertainty."))


def _direct(table: Table, unit: str) -> Iterator[Row]:
    for reference, reading, stated in _points(table, unit, unit):
        _source, expanded, k = _uncertain(table, stated, reading)
        if reading and stated:
            _check_error(table, unit, reference, reading, stated)
        if reading:
            yield Row(reading.value, stated.value if stated else reading.value - reference.value, expanded, k)
        elif stated:
            yield Row(reference.value + stated.value, stated.value, expanded, k)


def _check_error(table: Table, unit: str, reference: Value, reading: Value, stated: Value) -> None:
    difference = reading.value - reference.value
    gap, reversed_gap = abs(stated.value - difference), abs(stated.value + difference)
    # Adding 273.15 gives a temperature more digits than it was rounded to, and "100" may stand for 100.000.
    least = 3 * stated.rounding + _NOISE
    reach = max(least, reference.rounding + reading.rounding + stated.rounding + _NOISE)
    is_reversed = reversed_gap <= least < gap
    if gap <= reach and not is_reversed:
        return
    if is_reversed:
        text = gettext(
            "At %(point)s the error or correction has the wrong sign: reading − reference is %(difference)s. Ask the "
            "issuer which is correct."
        )
    else:
        text = gettext("At %(point)s the error or correction does not agree with reading − reference, %(difference)s.")
    figures = {"point": reference.value, "difference": difference}
    raise at_line(table.parts[0], text % {key: number(float(value), unit) for key, value in figures.items()})


def _through_an_equation(table: Table, unit: str, letter: str, warnings: list[str]) -> tuple[dict[str, Any], list[Row]]:
    points = [
        (reference, signal, stated) for reference, signal, stated in _points(table, units.CELSIUS, unit) if signal
    ]
    pairs = [(float(reference.value), float(signal.value)) for reference, signal, _stated in points]
    named, fitted = sensors.coefficients_of(table), _fitted_rows(table)
    if unit == Unit.OHM:
        sensor = sensors.platinum(named, pairs, warnings)
    else:
        sensor = sensors.thermocouple(named, letter)
        warnings.append(gettext("The emf values are assumed to be for a cold junction at 0 °C."))
    if named:
        covered = [at for at, _signal in pairs] + [float(row.at) for row in fitted]
        sensor["range"] = [min(covered), max(covered)]
    try:
        transducer = sensors.transducer(sensor)
        indications = [transducer.temperature(signal) for _at, signal in pairs]
    except Refused as refusal:
        raise _unusable(refusal) from None
    rows = [
        _converted(table, transducer, at, *point, is_standard_curve=not named)
        for at, point in zip(indications, points, strict=True)
    ]
    if named and any(abs(row.error) > row.U for row in rows):
        warnings.append(gettext("The DCC's coefficients differ from one of its own points by more than U. Check them."))
    if named and fitted:
        warnings.append(gettext("The coefficients remove the error, so the table has errors of 0 with the fit's U."))
        return sensor, fitted
    warnings.append(
        gettext(
            "Each error is the temperature that the equation below gives for the DCC's reading, minus its reference "
            "value. An uncertainty in %(unit)s is divided by the equation's slope."
        )
        % {"unit": unit}
    )
    return sensor, _merged(rows, table.set_points(units.CELSIUS), warnings)


def _converted(
    table: Table,
    transducer: Transducer,
    indication: float,
    reference: Value,
    signal: Value,
    stated: Value | None,
    *,
    is_standard_curve: bool,
) -> Row:
    slope = Decimal(float(transducer.curve.slope(indication)))
    source, expanded, k = _uncertain(table, stated, signal)
    if source is signal:
        expanded = Decimal(rounding.significant(float(expanded / slope), 3))
    error = Decimal(
        rounding.to_place(indication - float(reference.value), rounding.last_place(float(expanded) or 1e-4, 3))
    )
    # The issuer's own error was worked out before rounding, but it holds only if it is against the same curve.
    if stated and is_standard_curve:
        # A reference value of "100" beside an error of "0.250" stands for 100.000.
        reach = stated.rounding + min(reference.rounding, stated.rounding) + signal.rounding / slope
        error = stated.value if abs(stated.value - error) <= reach else error
    return Row(reference.value + error, error, expanded, k)


def _fitted_rows(table: Table) -> list[Row]:
    """labcal's own DCCs state the uncertainty of interpolated values, which includes the fit's."""
    rows = []
    for result in sensors.coefficient_results(table):
        for curve in marked(result, "dcc:data/dcc:list/dcc:list", "fittedtable"):
            for column in found(curve, "dcc:quantity")[:1]:
                for value in quantities.values(column, units.CELSIUS):
                    _source, expanded, k = _uncertain(table, value)
                    rows.append(Row(value.value, Decimal(0), expanded, k))
    return rows


def _merged(rows: Sequence[Row], set_points: Sequence[Value], warnings: list[str]) -> list[Row]:
    """A table of errors has one row for a point, however often the point was measured."""
    keys = [one.value for one in set_points] if len(set_points) == len(rows) else [row.at for row in rows]
    repeats: dict[Decimal, list[Row]] = defaultdict(list)
    for key, row in zip(keys, rows, strict=True):
        repeats[key].append(row)
    if len(repeats) < len(rows):
        warnings.append(gettext("A point that was measured more than once has its mean error and its largest U."))
    return [
        replace(
            max(same, key=lambda row: row.U),
            at=round(mean(row.at for row in same), 10),
            error=round(mean(row.error for row in same), 10),
        )
        for same in repeats.values()
    ]
