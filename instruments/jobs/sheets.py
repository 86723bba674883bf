"""What a customer asks for an item: the points, and a statement of conformity."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.equipment.sheets import engine_problems
from instruments.instruments.kinds import DIRECT, THERMOCOUPLE, construction_field, thermocouple_type_field
from instruments.kinds import kind_named
from instruments.models import Instrument
from labcal import units
from labcal.core.web.fields import NumberField, NumberListField, choice
from labcal.core.web.paths import lookup
from labcal.core.web.sheet import Section, Sheet
from labcal.messages import Problem, Refused
from labcal.metrology.conformity import OWN_CURVE, Conformity
from labcal.metrology.fields import MAX_POINTS
from labcal.metrology.sensors import NOMINAL_R0
from labcal.units import ABSOLUTE_ZERO

RULES = [
    ("simple", _("Simple acceptance")),
    ("guard_band", _("Guard band")),
    ("non_binary", _("Guard band, with conditional verdicts")),
]


def points_field() -> NumberListField:
    advice = _("Separate them with spaces or semicolons, as in 0; 50; 100. Leave empty to use the procedure's points.")
    return NumberListField(_("Requested points"), units.CELSIUS, above=ABSOLUTE_ZERO, most=MAX_POINTS, help_text=advice)


class ConformitySheet(Sheet):
    """The run document's `conformity` for this instrument. It stays empty unless the customer asks."""

    def __init__(self, data: Any = None, *, instrument: Instrument, **options: Any) -> None:
        self.instrument = instrument
        super().__init__(data, **options)

    def sections(self) -> Iterable[Section]:
        kind = kind_named(self.instrument.kind)
        fields: dict[str, forms.Field] = {"class": choice(_("Class"), kind.classes)} if kind.classes else {}
        combinations = [("sum", _("The sum of both")), ("larger", _("Whichever is larger"))]
        fields |= {
            "tolerance.constant": NumberField(_("Tolerance"), units.CELSIUS, at_least=0),
            "tolerance.percent": NumberField(_("Tolerance, relative to the reading"), "%", at_least=0, at_most=100),
            "tolerance.combine": choice(_("If both tolerances are given"), combinations),
        }
        if kind is DIRECT:
            fields["construction"] = construction_field()
            fields["thermocouple"] = thermocouple_type_field(
                help_text=_("The type of the probe. Needed for class 1, 2 or 3.")
            )
        rules = _(
            "With simple acceptance, an error within the tolerance passes, whatever the uncertainty. With a guard "
            "band, the error must be inside the tolerance by at least the band. With conditional verdicts, an error "
            "within one band of the limit, on either side, is marked as conditional."
        )
        fields |= {
            "rule": choice(_("Decision rule"), RULES, help_text=rules),
            "guard": NumberField(_("Guard band"), "× U", at_least=0, help_text=_("Default: 1.")),
        }
        advice = _("Only if the customer asks for one. Enter the specification and the agreed decision rule.")
        yield Section(_("Statement of conformity"), fields, advice, optional=True)

    def check(self, value: dict[str, Any]) -> Iterator[Problem]:
        return iter(list(self._missing_entries(value)) or self._class_problems(value) if value else ())

    def _missing_entries(self, value: dict[str, Any]) -> Iterator[Problem]:
        tolerance = value.get("tolerance", {})
        if ("class" in value) == bool(tolerance):
            if "class" in self.fields:
                yield Problem(("class",), gettext("Give either a class or a tolerance."))
            else:
                yield Problem(("tolerance",), gettext("Enter the tolerance."))
        if tolerance.get("constant") and tolerance.get("percent") and "combine" not in tolerance:
            yield Problem(("tolerance", "combine"), gettext("Choose whether the two tolerances are added."))
        if "rule" not in value:
            yield Problem(("rule",), gettext("Choose the rule that was agreed with the customer."))
        elif value["rule"] == "simple" and "guard" in value:
            yield Problem(("guard",), gettext("Simple acceptance has no guard band."))

    def _class_problems(self, value: dict[str, Any]) -> list[Problem]:
        if problems := engine_problems(Conformity, value):
            return problems
        if "class" in value and lookup(self.instrument.details, "sensor.r0") not in (None, *NOMINAL_R0):
            return [Problem(("class",), OWN_CURVE)]
        letter = lookup(self.instrument.details, "sensor.type")
        if self.instrument.kind == THERMOCOUPLE.name:
            # Type K has every class, so it serves while a new instrument's is not known. The service checks again.
            value = {**value, "thermocouple": letter or "K"}
        try:
            Conformity.model_validate(value).tolerance_at(0.0)
        except Refused as refusal:
            return [Problem(problem.path[1:], problem.text) for problem in refusal.problems]
        return []

    def validated(self, value: Any, *at: str) -> dict[str, Any]:
        if isinstance(value, dict) and isinstance(value.get("tolerance"), int | float):
            value = {**value, "tolerance": {"constant": value["tolerance"]}}
        return super().validated(value, *at)
