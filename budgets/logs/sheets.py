"""The conditions that a log's runs share, and its windows."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.logs.bench import Bench
from budgets.logs.recording import clock
from budgets.runs.sheets import ConditionsSheet
from budgets.sheets.conditions import check_room
from budgets.sheets.points import POINT_LIMIT
from instruments.models import JobItem
from labcal.core.web.fields import NumberField, TemperatureField, choice, clean_stored
from labcal.core.web.grid import GridField
from labcal.core.web.sheet import Section, Sheet
from labcal.messages import Path, Problem

POINT = "point"
# The ends of a run's `ice_point`, by the use of the window that gives each.
ICE = {"ice_before": "before", "ice_after": "after"}
USES = {
    POINT: _("Point"),
    "rising": _("Rising"),
    "falling": _("Falling"),
    "ice_before": _("Ice point before"),
    "ice_after": _("Ice point after"),
}


class BenchSheet(Sheet):
    def __init__(self, data: Any = None, *, bench: Bench, **options: Any) -> None:
        self.bench = bench
        super().__init__(data, **options)


class SharedConditionsSheet(BenchSheet):
    """The room, and every check that any of the items needs."""

    def sections(self) -> Iterable[Section]:
        sheets = [ConditionsSheet(entries=self.bench.entries(item)) for item in self.bench.kinds.values()]
        for alike in zip(*(sheet.sections() for sheet in sheets), strict=True):
            yield replace(alike[0], fields={key: field for one in alike for key, field in one.fields.items()})

    def check(self, value: dict[str, Any]) -> Iterator[Problem]:
        return check_room(value)


class OwnChecksSheet(BenchSheet):
    """One item's answers, where they differ from the shared ones."""

    def __init__(self, data: Any = None, *, item: JobItem, **options: Any) -> None:
        self.item = item
        super().__init__(data, **options)

    def sections(self) -> Iterable[Section]:
        fields = ConditionsSheet(entries=self.bench.entries(self.item)).fields
        checks = {key.removeprefix("checks."): field for key, field in fields.items() if key.startswith("checks.")}
        yield Section(str(self.item.instrument), checks)


class ElapsedField(NumberField):
    """Seconds since the log's first row. A person types h:mm:ss, since 12:30 or 750 could mean several things."""

    def prepare_value(self, value: Any) -> Any:
        return clock(value) if isinstance(value, int | float) else value

    def to_python(self, value: Any) -> Any:
        if not (typed := str(value or "").strip()):
            return None
        if not (parts := re.fullmatch(r"([0-9]{1,6}):([0-5]?[0-9]):([0-5]?[0-9](?:[.,][0-9]+)?)", typed)):
            raise ValidationError(gettext("Enter hours, minutes and seconds since the log began, such as 1:05:00."))
        return round(3600 * int(parts[1]) + 60 * int(parts[2]) + float(parts[3].replace(",", ".")), 6)

    def clean_stored(self, value: Any, at: Path) -> tuple[Any, list[Problem]]:
        return clean_stored(NumberField(at_least=0, at_most=1e12), value, at)


class WindowsSheet(BenchSheet):
    def sections(self) -> Iterable[Section]:
        method = self.bench.method
        uses = [*(method.log_directions or [POINT]), *(ICE if method.log_ice_point else ())]
        columns: dict[str, forms.Field] = {
            "nominal": TemperatureField(_("Set point"), required=True),
            "use": choice(_("Use"), [(use, USES[use]) for use in uses]),
        }
        if self.bench.recording.is_timed:
            columns |= {"start": ElapsedField(_("From"), "h:mm:ss"), "end": ElapsedField(_("To"), "h:mm:ss")}
        else:
            columns |= {"start": NumberField(_("From row"), at_least=0), "end": NumberField(_("To row"), at_least=0)}
        columns |= self.bench.point_choices()
        yield Section("", {"windows": GridField("", columns, least_rows=1, most=2 * POINT_LIMIT + 2)})
