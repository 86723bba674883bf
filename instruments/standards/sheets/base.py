"""The base of the sheets of a calibration's figures."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

from django.utils.translation import gettext

from labcal import units
from labcal.core.formats import number
from labcal.core.web.sheet import Section, Sheet
from labcal.messages import Problem


def repeated_rows(rows: Sequence[Mapping[str, Any]], key: str, unit: str) -> Iterator[Problem]:
    seen = set()
    for index, row in enumerate(rows):
        if row["at"] in seen:
            text = gettext("There is already a row at %(at)s.") % {"at": number(row["at"], unit)}
            yield Problem((key, index, "at"), text)
        seen.add(row["at"])


class FiguresSheet(Sheet):
    """The figures of a standard's calibration. This base has none, which suits auxiliary equipment."""

    # The key of its table, and the columns that each calibration measures anew.
    table_key: ClassVar[str] = ""
    measured: ClassVar[Sequence[str]] = ()

    def __init__(self, data: Any = None, *, unit: str, **options: Any) -> None:
        self.unit = unit
        super().__init__(data, **options)

    def sections(self) -> Iterable[Section]:
        return ()

    def carried_over(self, previous: Mapping[str, Any]) -> dict[str, Any]:
        """The previous figures as the start of the next. What was measured is left out, so it cannot stay by a slip."""
        if self.table_key not in previous:
            return dict(previous)
        rows = [{key: row[key] for key in row if key not in self.measured} for row in previous[self.table_key]]
        return {**previous, self.table_key: rows}

    def validated(self, value: Any, *at: str) -> dict[str, Any]:
        figures = super().validated(value, *at)
        if self.table_key in figures:
            figures[self.table_key].sort(key=lambda row: row["at"])
        return figures


class SurveyedSheet(FiguresSheet):
    """A source of temperature, whose table is a survey."""

    table_key = "survey"

    def check(self, value: dict[str, Any]) -> Iterator[Problem]:
        rows = value.get("survey", [])
        yield from repeated_rows(rows, "survey", units.CELSIUS)
        for index, row in enumerate(rows):
            if row.keys() == {"at"}:
                yield Problem(("survey", index, self.measured[0]), gettext("Enter at least one value in this row."))
