"""What is entered for a contact thermometer: its set-up and its readings."""

from collections.abc import Iterable

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import RunSheet
from budgets.methods.parts import reference
from budgets.sheets.points import PointsField
from budgets.sheets.terms import when_empty
from instruments.instruments.kinds import DIRECT, PRT, THERMOCOUPLE
from instruments.models import Unit
from labcal.core.web.fields import NumberField, tick
from labcal.core.web.sheet import Section

UNITS: dict[str, str] = {
    PRT.name: Unit.OHM,
    THERMOCOUPLE.name: Unit.MILLIVOLT,
    DIRECT.name: Unit.CELSIUS,
}
FITS: dict[str, str] = {PRT.name: "cvd", THERMOCOUPLE.name: "deviation"}


class SetupSheet(RunSheet):
    def sections(self) -> Iterable[Section]:
        kind = self.entries.kind
        conditions: dict[str, forms.Field] = {"immersion": NumberField(_("Immersion depth"), "mm", above=0)}
        if kind == PRT.name:
            conditions["current"] = NumberField(_("Measuring current"), "mA", above=0)
        if kind == THERMOCOUPLE.name:
            conditions |= reference.cold_junction_fields("cold_junction")
        yield Section(_("Measurement conditions"), conditions)
        yield from reference.reference_sections(self.entries)
        advice = _("Half-widths. If a term has no value here or in the procedure, the certificate says so.")
        yield Section(_("Effects of the thermometer"), self._effects(), advice, optional=True)
        if kind in FITS:
            yield Section(_("Coefficients and table"), self._fit(), optional=True)

    def _effects(self) -> dict[str, forms.Field]:
        effects = {"stem_conduction": (_("Stem conduction"), "°C")}
        if self.entries.kind == PRT.name:
            effects |= {"self_heating": (_("Self-heating"), "°C"), "lead_resistance": (_("Lead resistance"), "Ω")}
        else:
            effects["inhomogeneity"] = (_("Thermocouple inhomogeneity"), "°C")
        fields: dict[str, forms.Field] = {}
        for key, (label, unit) in effects.items():
            advice = when_empty(self.entries.defaults, f"instrument.{key}", unit)
            fields[f"instrument.{key}"] = NumberField(label, unit, at_least=0, help_text=advice)
        return fields

    def _fit(self) -> dict[str, forms.Field]:
        fields: dict[str, forms.Field]
        if self.entries.kind == PRT.name:
            fields = {"fit": tick(_("Fit Callendar–Van Dusen coefficients and print a table"))}
        else:
            degree = forms.IntegerField(label=_("Degree of the polynomial"), min_value=0, max_value=4, required=False)
            fields = {"fit": tick(_("Fit a deviation polynomial and print a table")), "fit_degree": degree}
        return fields | {"table_step": NumberField(_("Step of the table"), "°C", above=0)}


class ReadingsSheet(RunSheet):
    def sections(self) -> Iterable[Section]:
        unit = UNITS[self.entries.kind]
        series = reference.reference_columns(self.entries) | {"indication": reference.reading_field(_("Item"), unit)}
        rows = self.entries.defaults.get("readings_per_point", 3)
        yield Section(_("Readings"), {"points": PointsField(series, rows_per_point=rows)})
        ice_point = {
            "ice_point.before": reference.reading_field(_("Before the run"), unit),
            "ice_point.after": reference.reading_field(_("After the run"), unit),
        }
        advice = _(
            "The item's reading at 0 °C, already corrected for the readout's error. The difference between the two is "
            "its hysteresis."
        )
        yield Section(_("Ice point"), ice_point, advice)
