"""A survey's entries. Each point is one measurement: a plateau of a log, with its sensors and its window."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import RunSheet
from labcal.core.formats import number
from labcal.core.web.blocks import Block
from labcal.core.web.fields import NumberField, TemperatureField, choice, long_text, text
from labcal.core.web.grid import GridField
from labcal.core.web.sheet import Section
from labcal.messages import Path, Problem
from labcal.metrology.methods.survey.document import MAX_SENSORS

SENSOR_ROLES = [f"sensor_{number}" for number in range(1, 13)]
PLACEMENTS = {"radial": _("Side by side (radial)"), "axial": _("Along the depth (axial)")}
DATE_ORDERS = {"dmy": _("Day, month, year"), "mdy": _("Month, day, year"), "ymd": _("Year, month, day")}


def window_length_field(**options: Any) -> NumberField:
    return NumberField(_("Length of the window"), "min", at_least=0.001, at_most=100_000, **options)


def measurement_fields() -> dict[str, forms.Field]:
    return {
        "nominal": TemperatureField(_("Set point"), required=True),
        "log": text(_("Log"), 200, required=True, strip=False),
        "sheet": text(_("Sheet"), help_text=_("Only for a workbook whose first sheet is not the log.")),
        "date_order": choice(_("Date order"), DATE_ORDERS.items()),
        "placement": choice(_("Sensor positions"), PLACEMENTS.items()),
        "window_minutes": window_length_field(required=True),
        "window_start_minutes": NumberField(
            _("Window starts at"), "min", at_least=0, at_most=1e9, help_text=_("Default: the most stable window.")
        ),
        "plateau_end_minutes": NumberField(
            _("Plateau ends at"),
            "min",
            at_least=0,
            at_most=1e9,
            help_text=_("Default: where the source leaves the plateau."),
        ),
    }


def sensor_fields() -> dict[str, forms.Field]:
    return {
        "position": text(_("Position"), 60),
        "correction": NumberField(_("Correction"), "°C", at_least=-1000, at_most=1000),
    }


class MeasurementsWidget(forms.Widget):
    template_name = "survey/measurements_field.html"
    use_fieldset = True

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        return {"lines": [measurement_line(point) for point in value]}


def measurement_line(point: dict[str, Any]) -> str:
    parts = [number(point["nominal"], "°C"), PLACEMENTS.get(point.get("placement", "")), point["log"]]
    return " · ".join(str(part) for part in parts if part)


class MeasurementsField(GridField):
    """The run's form only lists the measurements and keeps them as they are: each has a page of its own."""

    def __init__(self) -> None:
        sensor = {
            "name": text(_("Channel"), required=True, strip=False),
            **sensor_fields(),
            "standard": choice(_("Standard"), [(role, role) for role in SENSOR_ROLES]),
        }
        columns = measurement_fields() | {"sensors": GridField(_("Sensors"), sensor, most=MAX_SENSORS, required=True)}
        super().__init__("", columns, disabled=True, widget=MeasurementsWidget)

    def prepare_value(self, value: Any) -> Any:
        return value or []

    def clean(self, value: Any) -> list[Any]:
        return value or []

    def mark(self, path: Path, fault: str, value: list[Any], typed: bool) -> str:
        if not path or not isinstance(path[0], int) or path[0] >= len(value):
            return fault
        return f"{measurement_line(value[path[0]])}: {fault}"


class SetupSheet(RunSheet):
    def sections(self) -> Iterable[Section]:
        advice = _("For example, the fluid and the stirring, the insert, or how the sensors were held.")
        fields = {
            "immersion": NumberField(_("Immersion depth"), "mm", above=0),
            "arrangement": long_text(_("Set-up"), 1000, help_text=advice),
        }
        yield Section(_("Measurement conditions"), fields)


class ReadingsSheet(RunSheet):
    def sections(self) -> Iterable[Section]:
        yield Section(_("Measurements"), {"points": MeasurementsField()})

    def check(self, value: dict[str, Any]) -> Iterator[Problem]:
        for index, point in enumerate(value.get("points", ())):
            for problem in sensor_problems(point["sensors"]):
                yield Problem(("points", index, *problem.path), problem.text)

    def blocks(self) -> list[Block]:
        """The run's page lists the measurements, and their results repeat all that was entered."""
        return []


def sensor_problems(sensors: list[dict[str, Any]]) -> Iterator[Problem]:
    for index, sensor in enumerate(sensors):
        if sensor["name"] in (other["name"] for other in sensors[:index]):
            yield Problem(("sensors", index, "name"), gettext("This channel is already listed."))
        if "standard" not in sensor:
            continue
        if "correction" in sensor:
            text = gettext("The correction comes from the standard's table. Leave this empty.")
            yield Problem(("sensors", index, "correction"), text)
        if sensor["standard"] in (other.get("standard") for other in sensors[:index]):
            yield Problem(("sensors", index, "standard"), gettext("This standard is already used for another channel."))
