"""The table of errors of a readout or a reference thermometer."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.models import Unit
from instruments.models.standards import LARGEST
from instruments.standards.sheets.base import FiguresSheet, repeated_rows
from labcal.core.web.blocks import Block
from labcal.core.web.fields import NumberField, TemperatureField, choice
from labcal.core.web.grid import GridField
from labcal.core.web.sheet import Section
from labcal.messages import Problem, Refused

ERRORS, CORRECTIONS = "errors", "corrections"
LISTINGS = [
    (ERRORS, _("Errors: reading − true value")),
    (CORRECTIONS, _("Corrections: true value − reading")),
]


# No calibration measures these, so they carry over from one to the next.
LIMITS = ("drift", "specification", "specification_percent")


def as_in_a_document(figures: Mapping[str, Any]) -> dict[str, Any]:
    """A run document has the two parts of a specification under one key."""
    block = dict(figures)
    if (percent := block.pop("specification_percent", None)) is not None:
        block["specification"] = {"constant": block.get("specification", 0), "percent": percent}
    return block


def limit_fields(unit: str) -> dict[str, forms.Field]:
    drift = NumberField(
        _("Drift limit (±)"),
        unit,
        at_least=0,
        help_text=_("The largest change (±) expected until the next calibration."),
    )
    constant = NumberField(
        _("Specification"),
        unit,
        at_least=0,
        help_text=_("The manufacturer's limit (±), if you include it in the budget."),
    )
    advice = _("The part that the manufacturer gives as a percentage of the reading. The two parts are added.")
    percent = NumberField(_("Specification, relative to the reading"), "%", at_least=0, at_most=100, help_text=advice)
    return dict(zip(LIMITS, (drift, constant, percent), strict=True))


class ErrorTableSheet(FiguresSheet):
    """`listed_as` is asked for but never stored: `validated` turns corrections into errors."""

    table_key = "calibration"
    measured = ("error",)

    def __init__(self, data: Any = None, **options: Any) -> None:
        super().__init__(data, **options)
        # A new table has no default: a wrong guess would double every error instead of removing it.
        if any("error" in row for row in self.stored.get("calibration", ())):
            self.initial["listed_as"] = ERRORS
            self.fields["listed_as"].label = _("The values below are")
            self.fields["listed_as"].help_text = _(
                "The values are filled in as errors, even if the certificate lists corrections. Choose corrections "
                "only if you replace them with the certificate's corrections."
            )

    @property
    def table_unit(self) -> str:
        return self.unit

    def sections(self) -> Iterable[Section]:
        unit, reading = self.table_unit, _("Reading")
        signed: dict[str, Any] = {"at_least": -LARGEST, "at_most": LARGEST, "required": True}
        columns = {
            "at": TemperatureField(reading, **signed) if unit == Unit.CELSIUS else NumberField(reading, unit, **signed),
            "error": NumberField(_("Error or correction"), unit, **signed),
            "U": NumberField(_("Uncertainty U"), unit, at_least=0, at_most=LARGEST, required=True),
            "k": NumberField(_("Coverage factor k"), at_least=1, required=True),
            "dof": NumberField(_("Degrees of freedom, if stated"), at_least=1),
        }
        table = {
            "listed_as": choice(_("The certificate lists"), LISTINGS, required=True),
            "calibration": GridField("", columns, required=True),
        }
        advice = _(
            "Copy the values as printed on the certificate, and choose whether they are errors or corrections. labcal "
            "stores errors (error = reading − true value), and changes the sign of corrections for you."
        )
        yield Section(_("Table of errors"), table, advice)
        advice = _("Half-widths. If the drift is empty, certificates say that their uncertainty does not include it.")
        yield Section(_("Between calibrations"), limit_fields(unit), advice)

    def check(self, value: dict[str, Any]) -> Iterator[Problem]:
        return repeated_rows(value["calibration"], "calibration", self.table_unit)

    def validated(self, value: Any, *at: str) -> dict[str, Any]:
        if isinstance(value, dict) and isinstance(stated := value.get("specification"), dict):
            # As a run document has it.
            if stated.keys() - {"constant", "percent"}:
                raise Refused(gettext("Give a constant, a percentage of the reading, or both."), *at, "specification")
            value = value | {"specification": stated.get("constant"), "specification_percent": stated.get("percent")}
        figures = super().validated({"listed_as": ERRORS, **value} if isinstance(value, dict) else value, *at)
        if figures.pop("listed_as") == CORRECTIONS:
            for row in figures["calibration"]:
                row["error"] = 0.0 - row["error"]
        return figures

    def blocks(self) -> list[Block]:
        grid: Any = self.fields["calibration"]
        grid.columns["error"].label = _("Error (reading − true value)")
        grid.columns["dof"].label = _("Degrees of freedom")
        return super().blocks()
