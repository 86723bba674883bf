"""Finds a DCC's tables of results by their refTypes, and the one that describes the standard as it is now."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from django.utils.translation import gettext

from certificates.dcc.reading import quantities
from certificates.dcc.reading.parsing import at_line, brief, found, marked, text_at, wording
from certificates.dcc.reading.quantities import Value
from certificates.dcc.writing.elements import Element
from labcal.messages import Refused
from labcal.metrology.fields import MAX_ROWS

_COLUMNS = {
    "reference": ("referencevalue",),
    "measured": ("measuredvalue", "indicationvalue"),
    "error": ("measurementerror",),
    "correction": ("correction", "measurementcorrection"),
    "source": ("sourcetemperature",),
}
_MOST_TABLES = 200


@dataclass(frozen=True)
class Table:
    measurement: Element
    result: Element
    # The element that holds its quantities; one for each row if it is written row by row.
    parts: list[Element]

    def quantities(self, column: str) -> list[Element]:
        by_part = [marked(part, "dcc:quantity", *_COLUMNS[column]) for part in self.parts]
        if any(by_part) and any(len(ones) != 1 for ones in by_part):
            text = gettext("This table must have exactly one quantity of the type “%(type)s” for each row.")
            raise at_line(self.parts[0], text % {"type": next(filter(None, by_part))[0].get("refType", "")[:80]})
        return [one for ones in by_part for one in ones]

    def is_in(self, column: str, unit: str) -> bool:
        return any(quantities.is_in(one, unit) for one in self.quantities(column)[:1])

    def column(self, column: str, unit: str) -> list[Value]:
        """Empty if the table has none."""
        return [value for one in self.quantities(column) for value in quantities.values(one, unit)]

    def set_points(self, unit: str) -> list[Value]:
        path = "dcc:measurementMetaData/dcc:metaData"
        notes = [note for one in self.quantities("reference") for note in marked(one, path, "calibrationvalue")]
        listed = [one for note in notes for one in found(note, "dcc:data/dcc:quantity")]
        return [value for one in listed if quantities.is_in(one, unit) for value in quantities.values(one, unit)]

    @property
    def name(self) -> str:
        names = [wording(one) for one in (self.measurement, self.result, self.parts[0])]
        return brief(" · ".join(dict.fromkeys(filter(None, names))))

    @property
    def is_before(self) -> bool:
        return self._was_measured("before")

    @property
    def is_after(self) -> bool:
        return self._was_measured("after")

    def _was_measured(self, when: str) -> bool:
        """Before or after an adjustment or a repair. The nearest statement counts."""
        first, path = self.parts[0], "dcc:influenceConditions/dcc:influenceCondition/dcc:status"
        for holders in (found(first, "dcc:quantity"), *([one] for one in (first, *first.iterancestors()))):
            if stated := [text_at(status, ".") for holder in holders for status in found(holder, path)]:
                return all(status.startswith(when) for status in stated)
        return False


def all_tables(root: Element) -> list[Table]:
    tables = []
    for measurement in found(root, "dcc:measurementResults/dcc:measurementResult"):
        for result in found(measurement, "dcc:results/dcc:result"):
            tables += [Table(measurement, result, parts) for parts in _grouped(result)]
    if not tables:
        raise Refused(gettext("The DCC has no table of results: no quantity has the refType basic_referenceValue."))
    if len(tables) > _MOST_TABLES or any(len(table.parts) > MAX_ROWS for table in tables):
        text = gettext("The DCC has more than %(tables)d tables, or a table has more than %(rows)d rows.")
        raise Refused(text % {"tables": _MOST_TABLES, "rows": MAX_ROWS})
    return tables


def _grouped(result: Element) -> list[list[Element]]:
    """Lists side by side with one point each are the rows of one table, unless an adjustment lies between them."""
    groups: dict[object, list[Element]] = defaultdict(list)
    for part in [*found(result, "dcc:data"), *found(result, "dcc:data//dcc:list")]:
        if references := marked(part, "dcc:quantity", *_COLUMNS["reference"]):
            is_row = bool(found(references[0], "si:real") or found(references[0], "si:hybrid/si:real"))
            groups[(part.getparent(), text_at(part, ".//dcc:status")) if is_row else part].append(part)
    return list(groups.values())


def choose(
    tables: list[Table], number: int | None, suits: Callable[[Table], bool], warnings: list[str]
) -> Table | None:
    """None if no table suits the standard."""
    if number is not None:
        if number > len(tables):
            raise Refused(gettext("The DCC's last table is number %(count)d.") % {"count": len(tables)}, "table")
        tables = [tables[number - 1]]
    suitable = {position: table for position, table in enumerate(tables, 1) if suits(table)}
    current = {position: table for position, table in suitable.items() if not table.is_before} or suitable
    if len(current) > 1:
        listed = "; ".join(f"{position}: {table.name}" for position, table in current.items())
        text = gettext("Several tables match this standard. Enter the number of the table to read. %(tables)s")
        raise Refused(text % {"tables": listed}, "table")
    chosen = next(iter(current.values()), None)
    if chosen and chosen.is_before:
        warnings.append(
            gettext("These results are from before an adjustment or a repair. If one was made, they no longer apply.")
        )
    elif chosen and (chosen.is_after or len(current) < len(suitable)):
        warnings.append(gettext("The standard was adjusted or repaired. These are the results from after that."))
        text = gettext(
            "Record the adjustment or repair on the standard's page, with the date of this calibration. Otherwise the "
            "drift will be hidden."
        )
        warnings.append(text)
        if earlier := suitable.keys() - current.keys():
            text = gettext(
                "To keep track of the drift, first read table %(number)d, which has the results as found. Save it "
                "with “as found” after its certificate number."
            )
            warnings.append(text % {"number": min(earlier)})
    return chosen
