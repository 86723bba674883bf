"""The reference thermometer, which most methods have: its roles, its fields, and its part of the run document."""

from collections.abc import Iterator, Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import Entries, Role
from budgets.sheets.points import counted
from instruments.models import StandardKind, Unit
from instruments.standards.sheets.tables import as_in_a_document
from labcal.core.web.fields import NumberField, TemperatureField
from labcal.core.web.paths import lookup, nest
from labcal.core.web.sheet import Section
from labcal.messages import Problem

_READOUT_ADVICE = _("Only if that thermometer is read in Ω or mV.")
REFERENCE = {"reference": Role(_("Reference thermometer"), [StandardKind.THERMOMETER])}
OPTIONAL_ROLES = {
    "reference_readout": Role(
        _("Readout of the reference"), [StandardKind.READOUT], False, _READOUT_ADVICE, at_temperature=False
    ),
    "second_reference": Role(
        _("Second reference"), [StandardKind.THERMOMETER], False, _("The reference value is then the mean of the two.")
    ),
    "second_reference_readout": Role(
        _("Readout of the second reference"), [StandardKind.READOUT], False, _READOUT_ADVICE, at_temperature=False
    ),
    "room": Role(_("Room thermometer and hygrometer"), [StandardKind.AUXILIARY], False, at_temperature=False),
}
_LABELS = {"reference": _("Reference"), "second_reference": _("Second reference")}


def standard_block(standard: Mapping[str, Any]) -> dict[str, Any]:
    """A thermometer or a readout, as a run document describes a standard."""
    return as_in_a_document(standard["figures"]) | nest({"resolution": standard["resolution"]})


def reference_keys(entries: Entries) -> list[str]:
    """The series of reference readings that the run has. Readings stay in view if their standard is taken away."""
    was_read = any("second_reference" in part for point in entries.all_points for part in _parts(point))
    return ["reference", *(["second_reference"] if was_read or "second_reference" in entries.standards else [])]


def _parts(point: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    return [point, *(value for value in point.values() if isinstance(value, dict))]


def reading_field(label: Any, unit: str) -> NumberField:
    if unit == Unit.CELSIUS:
        return TemperatureField(label)
    return NumberField(label, unit, above=0 if unit == Unit.OHM else None)


def reference_columns(entries: Entries) -> dict[str, forms.Field]:
    """Columns for a PointsField, each in the unit that its thermometer is read in."""
    units = {key: entries.standards.get(key, {}).get("unit", Unit.CELSIUS) for key in reference_keys(entries)}
    return {key: reading_field(_LABELS[key], unit) for key, unit in units.items()}


def cold_junction_fields(key: str) -> dict[str, forms.Field]:
    return {
        f"{key}.value": TemperatureField(_("Cold junction"), at_least=-50, at_most=100),
        f"{key}.half_width": NumberField(_("Cold junction limit (±)"), "°C", at_least=0),
    }


def reference_sections(entries: Entries) -> Iterator[Section]:
    """For a set-up sheet: the cold junction of each reference that is a thermocouple."""
    titles = {
        "reference": _("Cold junction of the reference"),
        "second_reference": _("Cold junction of the second reference"),
    }
    for key, title in titles.items():
        if _is_thermocouple(entries, key) or f"{key}_junction" in entries.setup:
            yield Section(title, cold_junction_fields(f"{key}_junction"))


def _is_thermocouple(entries: Entries, key: str) -> bool:
    return bool(entries.standards.get(key, {}).get("unit") == Unit.MILLIVOLT)


def reference_blockers(entries: Entries) -> Iterator[Problem]:
    for key in _LABELS:
        thermometer, role = entries.standards.get(key), f"{key}_readout"
        if thermometer is None:
            if role in entries.standards:
                yield Problem(
                    ("standards", role),
                    gettext("This readout has no thermometer. Choose the thermometer, or remove the readout."),
                )
            continue
        yield from readout_blockers(entries, role, thermometer["unit"], thermometer["code"])
        if _is_thermocouple(entries, key):
            yield from junction_blockers(entries, f"{key}_junction")


def readout_blockers(entries: Entries, role: str, unit: str, sensor: str) -> Iterator[Problem]:
    readout, names = entries.standards.get(role), {"sensor": sensor, "unit": unit}
    if readout is None and unit != Unit.CELSIUS:
        yield Problem(("standards", role), gettext("%(sensor)s is read in %(unit)s: choose its readout.") % names)
    elif readout and readout["unit"] != unit:
        text = gettext("%(sensor)s is read in %(unit)s, but %(code)s is calibrated in %(other)s.")
        yield Problem(("standards", role), text % {**names, "code": readout["code"], "other": readout["unit"]})


def junction_blockers(entries: Entries, key: str) -> Iterator[Problem]:
    for part in ("value", "half_width"):
        if lookup(entries.setup, f"{key}.{part}") is None:
            text = gettext("Enter the cold junction's temperature (0 °C in an ice bath) and its limit (±).")
            yield Problem(("setup", key, part), text)
            return


def reference_blocks(entries: Entries) -> dict[str, Any]:
    """The run document's `reference`, and its `second_reference` if there is one."""
    blocks: dict[str, Any] = {}
    for key in filter(entries.standards.__contains__, _LABELS):
        blocks[key] = standard_block(entries.standards[key])
        if readout := entries.standards.get(f"{key}_readout"):
            blocks[key]["readout"] = standard_block(readout)
        if _is_thermocouple(entries, key):
            blocks[key]["cold_junction"] = entries.setup[f"{key}_junction"]
    if entries.standards.get("second_reference", {}).get("correlated"):
        blocks["correlated_references"] = True
    return blocks


def reference_readings(entries: Entries, point: Mapping[str, Any], series: str = "") -> dict[str, list[float]]:
    """A point's reference readings for the run document. `series` is a prefix such as "rising."."""
    return {key: counted(point, series + key) for key in reference_keys(entries)}
