"""What an outside certificate says of its traceability, for the page and the API alike."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from certificates.models.traceability import Provenance
from instruments.models.standards import LARGEST
from labcal import units
from labcal.core.web.fields import NumberField, TemperatureField, text, tick
from labcal.core.web.grid import GridField
from labcal.core.web.sheet import Section, Sheet
from labcal.messages import Problem


class DayCell(forms.CharField):
    """A day in a grid, kept as ISO text. 01/02 would be a guess, so no other form is read."""

    def to_python(self, value: Any) -> str:
        typed = super().to_python(value)
        try:
            return date.fromisoformat(typed).isoformat() if typed else ""
        except ValueError:
            raise forms.ValidationError(gettext("Write the date as year-month-day, such as 2030-03-31.")) from None


class ProvenanceSheet(Sheet):
    def sections(self) -> Iterable[Section]:
        institute = {
            "issuer_is_institute": tick(_("The issuer is itself a national metrology institute")),
            "institute": text(
                _("National institute named on the certificate"), help_text=_("For example, PTB, NIST or Inmetro.")
            ),
        }
        yield Section(_("End of the traceability chain"), institute)
        columns = {
            "standard": text(_("Standard"), required=True),
            "certificate_number": text(_("Certificate number"), 100),
            "issuer": text(_("Issuer")),
            "valid_until": DayCell(label=_("Valid until (year-month-day)"), required=False),
            "range_low": TemperatureField(_("Range from")),
            "range_high": TemperatureField(_("Range to")),
            "U": NumberField(_("Smallest U"), units.CELSIUS, above=0, at_most=LARGEST),
        }
        advice = _(
            "Copy the standards that the certificate lists. Leave a cell empty if the certificate does not give it."
        )
        yield Section(
            _("Standards used by the issuer"), {"upstream": GridField("", columns, least_rows=2, most=30)}, advice
        )

    def check(self, value: dict[str, Any]) -> Iterator[Problem]:
        if value.get("issuer_is_institute") and value.get("institute"):
            yield Problem(("institute",), gettext("The issuer is the institute, so leave this empty."))
        for index, row in enumerate(value.get("upstream", ())):
            if row.get("range_low", -LARGEST) > row.get("range_high", LARGEST):
                yield Problem(
                    ("upstream", index, "range_high"), gettext("The end of the range cannot be lower than the start.")
                )


def stated(provenance: Provenance | None) -> dict[str, Any]:
    """The record as the sheet's value."""
    provenance = provenance or Provenance()
    return {name: getattr(provenance, name) for name in ("issuer_is_institute", "institute", "upstream")}
