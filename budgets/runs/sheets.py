"""The sheets that every run has: its conditions and checks, and its additions to the budget."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import Entries, RunSheet
from budgets.models import Stage
from budgets.runs.checks import is_measured, preliminary_checks
from budgets.sheets.conditions import check_room, room_fields, trials_field
from budgets.sheets.spreads import check_spreads, extra_terms_field
from labcal.core.formats import span
from labcal.core.web.fields import NumberField, TemperatureField, choice, clean_stored
from labcal.core.web.paths import nest
from labcal.core.web.sheet import Section
from labcal.messages import Problem


class ConditionsSheet(RunSheet):
    def sections(self) -> Iterable[Section]:
        if not self.entries.method.at_bench:
            return
        yield Section(_("Room conditions"), room_fields(), _("The range during the measurements."))
        checks = preliminary_checks(self.entries)
        yield Section(_("Preliminary checks"), {f"checks.{key}": _answer(check) for key, check in checks.items()})

    def check(self, value: dict[str, Any]) -> Iterator[Problem]:
        return check_room(value)

    def still_asked(self) -> dict[str, Any]:
        """The stored answers that this revision of the procedure has a field for."""
        cleaned = {key: clean_stored(field, self.initial.get(key), ()) for key, field in self.fields.items()}
        return nest({key: value for key, (value, _problems) in cleaned.items()})


def _answer(check: Mapping[str, Any]) -> forms.Field:
    if not is_measured(check):
        return choice(check["label"], [("yes", _("Yes")), ("no", _("No"))])
    unit = check.get("unit", "")
    return NumberField(check["label"], unit, help_text=span(check.get("at_least"), check.get("at_most"), unit))


class BudgetSheet(RunSheet):
    def sections(self) -> Iterable[Section]:
        method, fields = self.entries.method, dict[str, forms.Field]()
        if method.has_budget and method.at_bench:
            fields["extra_terms"] = extra_terms_field(
                self.entries.method.has_fit, at=TemperatureField(_("Only at set point"))
            )
        if method.has_monte_carlo:
            advice = _(
                "Choose a number of trials to check the budget by Monte Carlo. Leave empty to follow the procedure."
            )
            fields["trials"] = trials_field(_("Monte Carlo trials"), help_text=advice)
        yield Section(_("Additions to the budget"), fields, optional=True)

    def check(self, value: dict[str, Any]) -> Iterator[Problem]:
        return check_spreads(value.get("extra_terms", ()), "extra_terms")


def sheet_classes(entries: Entries) -> dict[str, type[RunSheet]]:
    """A run's sheets, by the name of the field that each stands for."""
    method = entries.method
    stages = Stage.values if method.kinds else [Stage.AS_FOUND.value]
    return {
        "conditions": ConditionsSheet,
        "setup": method.setup_sheet,
        **dict.fromkeys(stages, method.readings_sheet),
        "budget": BudgetSheet,
    }
