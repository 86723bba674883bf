"""Picks the columns that are readings, and brings temperatures to °C."""

import re
from dataclasses import dataclass

import numpy as np

from labcal import units
from labcal.messages import Message, Refused, message, numeral
from labcal.units.spelling import known_unit, mentioned_scale

from .cells import NUMBER, STAMP, is_squeezed
from .columns import Column
from .grid import Row
from .notes import EXAMPLES, Notes

# Open or overloaded inputs are written as ±9.9E+37 (SCPI) or ±9E+9.
OVERLOAD = 9e9
_ERROR_CODES = (-9999, -9999.9, -999, -999.9, -999.99, -888.88)


@dataclass(frozen=True, eq=False)
class Channel:
    """`unit` is "" where the file gives none. A missing reading is NaN."""

    name: str
    unit: str
    values: np.ndarray


def holds_readings(column: Column, notes: Notes) -> bool:
    heading = column.heading
    if heading.is_status or heading.text == "X_Value" or (heading.is_time and (heading.unit or not column.count)):
        return False
    if heading.unit and (_is_scale(heading.unit) or not column.bad_count):
        return True
    if column.bad_count > column.count > 0:
        notes.add_example(message("Column %(column)s is mostly text and was left out.", column=column.number))
    if (column.kind == NUMBER or heading.text) and column.kind != STAMP and not column.count + column.bad_count:
        return True
    return column.count >= max(1, column.bad_count) and not _is_counter(column)


def _is_scale(unit: str) -> bool:
    """A logger's millikelvins are always differences."""
    return units.is_temperature(unit) and unit != units.MILLIKELVIN


def _is_counter(column: Column) -> bool:
    values = column.values[~np.isnan(column.values)]
    if column.heading.is_counter:
        return bool(np.all(values == np.floor(values))) or column.number == 1
    unnamed = column.number == 1 and not column.heading.text
    return unnamed and len(values) > 2 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def make_channels(
    chosen: list[Column], columns: list[Column], above: list[Row], lines: np.ndarray, notes: Notes
) -> list[Channel]:
    preamble = "\n".join(" ".join(row.cells) for row in above)
    stated = re.search(r"(?im)^\W*(?:temp\w* )?(?:units?|einheit|scale)\b[\s:=]+(.{1,20}?)\s*$", preamble)
    default = known_unit(stated[1]) if stated else ""
    symbols = [_unit(column, chosen, columns) or (default if _is_scale(default) else "") for column in chosen]
    names = unique([column.name for column in chosen])
    bare = [name for name, unit, column in zip(names, symbols, chosen, strict=True) if not unit and column.count]
    if bare and (scale := mentioned_scale(preamble)):
        notes.add(
            message(
                "The text above the readings mentions %(unit)s. These channels have no unit and were not converted: "
                "%(names)s.",
                unit=scale,
                names=", ".join(bare[:EXAMPLES]) + "…" * (len(bare) > EXAMPLES),
            )
        )
    return [_channel(*each, lines, notes) for each in zip(chosen, names, symbols, strict=True)]


def unique(names: list[str]) -> list[str]:
    """Numbers the repeats, so that a saved mapping can go by name."""
    taken: dict[str, None] = {}
    for name in names:
        candidate, number = name, 1
        while candidate in taken:
            number += 1
            candidate = f"{name} ({number})"
        taken[candidate] = None
    return list(taken)


def _unit(column: Column, chosen: list[Column], columns: list[Column]) -> str:
    """From the heading, from the cells, or from a column of units beside it."""
    found = {column.heading.unit: 0} if column.heading.unit else {}
    found |= column.units if column.count else {}
    if not found:
        numbers = {each.number for each in chosen}
        beside = [each for each in columns[column.number : column.number + 1] if _holds_units(each)]
        if not beside and column.number > 1 and column.number - 2 not in numbers:
            beside = [each for each in [columns[column.number - 2]] if _holds_units(each)]
        found = beside[0].units if beside else {}
    if len(found) > 1:
        first, second, *_ = found
        raise Refused(
            message(
                "Line %(line)s, column %(column)s: the unit changes from %(first)s to %(second)s.",
                line=found[second],
                column=column.number,
                first=first,
                second=second,
            )
        )
    return next(iter(found), "")


def _holds_units(column: Column) -> bool:
    is_type = re.search("(?i)typ|sensor|tc|class|grade", column.heading.text)
    return bool(column.units) and not column.count and not is_type and all(known_unit(text) for _, text in column.bad)


def bad_cell(column: Column, name: str, line: int, text: str) -> Message:
    place = {"line": line, "column": column.number, "name": name, "text": text}
    if is_squeezed(text):
        return message(
            "Line %(line)s, column %(column)s (%(name)s): “%(text)s” could be one number or several, "
            "so the reading is missing.",
            **place,
        )
    return message(
        "Line %(line)s, column %(column)s (%(name)s): “%(text)s” is not a number, so the reading is missing.", **place
    )


def _channel(column: Column, name: str, unit: str, lines: np.ndarray, notes: Notes) -> Channel:
    values = column.values
    for index, (line, text) in enumerate(column.bad, 1):
        warning = bad_cell(column, name, line, text)
        notes.add_example(warning, unlisted=column.bad_count - index if index == len(column.bad) else 0)
    overloaded = np.abs(values) >= OVERLOAD
    values[overloaded] = np.nan
    difference = column.heading.is_difference or (unit == units.KELVIN and _is_near_zero(values))
    is_on_scale = _is_scale(unit) and not difference
    _check_codes(column, name, units.absolute_zero(unit) if is_on_scale else None, lines, notes)
    missing = int(np.isnan(values).sum())
    counts = {"name": name, "missing": missing, "total": len(values)}
    if 2 * missing > len(values):
        notes.add(
            message(
                "Channel %(name)s is mostly open or empty: %(missing)s of %(total)s readings are missing.", **counts
            )
        )
    elif overloaded.any():
        notes.add(
            message(
                "Channel %(name)s was open or overloaded at times: %(missing)s of %(total)s readings are missing.",
                **counts,
            )
        )
    if unit == units.CELSIUS or not units.is_temperature(unit):
        return Channel(name, unit, values)
    if not is_on_scale:
        values = units.convert_difference(values, unit, units.CELSIUS)
        notes.add(
            message(
                "Channel %(name)s was converted from %(unit)s to °C as a difference, without an offset.",
                name=name,
                unit=unit,
            )
        )
    else:
        values = units.convert(values, unit, units.CELSIUS)
        notes.add(message("Channel %(name)s was converted from %(unit)s to °C.", name=name, unit=unit))
        if unit == units.KELVIN and np.any(values < -200):
            notes.add(
                message(
                    "Channel %(name)s is now below −200 °C. If K is a thermocouple's type, write °C in its heading.",
                    name=name,
                )
            )
    # Twelve places keep every digit of a reading and drop the noise of the conversion.
    return Channel(name, units.CELSIUS, values.round(12))


def _is_near_zero(values: np.ndarray) -> bool:
    """Kelvins below 1 are differences, whatever the heading calls them."""
    known = values[~np.isnan(values)]
    return bool(len(known)) and bool(abs(np.median(known)) < 1 and np.all(np.abs(known) < 50))


def _check_codes(column: Column, name: str, lowest: float | None, lines: np.ndarray, notes: Notes) -> None:
    """Loggers mark a fault with a number such as -999 or 9999.9."""
    values = column.values
    suspect = np.isin(values, _ERROR_CODES) if lowest is None else (values < lowest) | (values >= 9999)
    if not suspect.any():
        return
    row = int(np.argmax(suspect))
    place = {"line": int(lines[row]), "column": column.number, "name": name, "value": numeral(values[row])}
    if lowest is None:
        notes.add(
            message(
                "Line %(line)s, column %(column)s (%(name)s): %(value)s looks like an error code but was kept.", **place
            )
        )
        return
    values[suspect] = np.nan
    notes.add(
        message(
            "Line %(line)s, column %(column)s (%(name)s): %(value)s is not a possible temperature. "
            "Readings like it are missing (%(count)s in all).",
            count=int(suspect.sum()),
            **place,
        )
    )
