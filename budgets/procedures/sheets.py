"""A procedure's defaults."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import Method
from budgets.procedures import criterion
from budgets.sheets import terms
from budgets.sheets.conditions import check_room, room_fields, trials_field
from budgets.sheets.points import POINT_LIMIT
from budgets.sheets.spreads import check_spreads, extra_terms_field
from instruments.kinds import kind_named
from labcal import units
from labcal.core.formats import number
from labcal.core.web.fields import NumberField, NumberListField, choice, text, tick
from labcal.core.web.grid import GridField
from labcal.core.web.paths import lookup
from labcal.core.web.sheet import Section, Sheet
from labcal.messages import Problem
from labcal.units import ABSOLUTE_ZERO


class DefaultsSheet(Sheet):
    def __init__(self, data: Any = None, *, method: Method, **options: Any) -> None:
        self.method = method
        super().__init__(data, **options)

    def sections(self) -> Iterable[Section]:
        advice = _("The standard or guide that the procedure follows. Certificates cite it.")
        yield Section(_("Standard or guide"), {"source": text(_("Source"), 300, help_text=advice)})
        if self.method.at_bench:
            yield from self._bench()
        yield from self.method.procedure_sections()
        if self.method.log_series:
            yield from criterion.sections()
        if self.method.has_budget:
            yield from self._budget()
        advice = _(
            "A suspicious result, such as a very large error, must be confirmed with a reason. Pages always ask for "
            "this. Clear the box only for a program that cannot confirm."
        )
        asks = tick(_("Also ask for confirmation through the API"), help_text=advice)
        yield Section(_("Suspicious results"), {"confirm_findings": asks})

    def _bench(self) -> Iterable[Section]:
        if self.method.kinds:
            advice = _("Used when the customer does not request any. Separate them with spaces or semicolons.")
            points = NumberListField(
                _("Set points"), units.CELSIUS, above=ABSOLUTE_ZERO, most=POINT_LIMIT, help_text=advice
            )
            readings = forms.IntegerField(label=_("Readings at each point"), min_value=1, max_value=100, required=False)
            yield Section(_("Points"), {"points": points, "readings_per_point": readings})
        yield Section(_("Room conditions"), room_fields(), _("A run outside these limits needs a recorded deviation."))
        columns = {
            "label": text(_("Check"), 100, required=True),
            "unit": text(_("Unit"), 20),
            "at_least": NumberField(_("At least")),
            "at_most": NumberField(_("At most")),
        }
        if len(self.method.kinds) > 1:
            columns["only_for"] = choice(_("Only for"), [(k, kind_named(k).label) for k in self.method.kinds])
        advice = _(
            "The technician answers each check. A check with a unit or a limit needs a number. Any other needs yes or "
            "no."
        )
        yield Section(_("Preliminary checks"), {"checks": GridField("", columns, most=40)}, advice)

    def _budget(self) -> Iterable[Section]:
        fields: dict[str, forms.Field] = {
            "coverage.percent": NumberField(
                _("Coverage probability"), "%", at_least=50, at_most=99.9999, help_text=_("Default: 95.45 %.")
            ),
            "coverage.k": NumberField(_("Or a fixed k"), at_least=1, at_most=100),
            "digits": forms.TypedChoiceField(
                label=_("Significant digits of U"), choices=[(2, "2"), (1, "1")], coerce=int, initial=2
            ),
        }
        if self.method.has_monte_carlo:
            fields["trials"] = trials_field(
                _("Monte Carlo trials"), help_text=_("If set, every run is checked by Monte Carlo.")
            )
            fields["report_monte_carlo"] = tick(_("Take U from the Monte Carlo interval"))
        yield Section(_("Reporting"), fields)
        if self.method.at_bench:
            divisors = {
                "term": choice(_("Term"), self._term_choices(), required=True),
                "divisor": NumberField(_("Divisor"), above=0, required=True),
            }
            advice = _(
                "Enter a divisor only where your accredited budget differs from the default, which is shown in "
                "brackets."
            )
            own = GridField(_("Divisors"), divisors, least_rows=2, most=100, help_text=advice)
            missing = terms.terms_field(self.method.name, self.method.default_units)
            extra = extra_terms_field(self.method.has_fit)
            yield Section(_("Budget"), {terms.KEY: missing, "divisors": own, "extra_terms": extra})

    def _term_choices(self) -> list[tuple[str, str]]:
        from labcal.metrology.methods import term_labels

        return [
            (name, label.translated(gettext) + (f" ({number(round(divisor, 3))})" if divisor else ""))
            for name, (label, divisor) in term_labels(self.method.name).items()
        ]

    def check(self, value: dict[str, Any]) -> Iterator[Problem]:
        yield from check_room(value)
        yield from terms.check_terms(value, self.method.default_units)
        yield from check_spreads(value.get("extra_terms", ()), "extra_terms")
        if lookup(value, "coverage.percent") and lookup(value, "coverage.k"):
            yield Problem(("coverage", "k"), gettext("Give a coverage probability or a fixed k, not both."))
        if value.get("report_monte_carlo") and not value.get("trials"):
            yield Problem(("trials",), gettext("Choose the number of trials."))
        for index, check in enumerate(value.get("checks", ())):
            if check.get("at_least", float("-inf")) > check.get("at_most", float("inf")):
                yield Problem(("checks", index, "at_most"), gettext("The highest value is below the lowest."))
        for key, column in ((terms.KEY, "term"), ("divisors", "term"), ("extra_terms", "name")):
            names = [row[column] for row in value.get(key, ())]
            for index in (index for index, name in enumerate(names) if name in names[:index]):
                yield Problem((key, index, column), gettext("This term is already in the table."))
