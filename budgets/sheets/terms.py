"""What a procedure says of a term for which a run has no data: a default half-width, or why it is negligible."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labcal.core.formats import in_active_language, number
from labcal.core.web.fields import NumberField, choice, text
from labcal.core.web.grid import GridField
from labcal.messages import Problem

KEY = "missing_terms"
Defaults = Mapping[str, Any]


def is_resolution(term: str) -> bool:
    return term.endswith(".resolution")


def terms_field(method: str, units: Mapping[str, str]) -> GridField:
    """`units` has the terms that take a default. A resolution or a calibration is never negligible."""
    from labcal.metrology.methods import term_labels

    labels = {name: in_active_language(label) for name, (label, _divisor) in term_labels(method).items()}
    choices = [(name, f"{labels.pop(name)} ({unit})") for name, unit in units.items()]
    choices += [pair for pair in labels.items() if not (is_resolution(pair[0]) or pair[0].endswith(".calibration"))]
    columns = {
        "term": choice(_("Term"), choices, required=True),
        "half_width": NumberField(_("Default half-width"), above=0),
        "negligible": text(_("Or why it is negligible"), 300),
    }
    advice = _(
        "For a term that applies to a run and has no value there. Terms with a unit can have a default. "
        "If a missing term is not in this table, the certificate says that it is not included."
    )
    return GridField(_("Terms with no value in a run"), columns, most=100, help_text=advice)


def check_terms(defaults: Defaults, units: Mapping[str, str]) -> Iterator[Problem]:
    for index, row in enumerate(defaults.get(KEY, ())):
        if ("half_width" in row) == ("negligible" in row):
            fault = gettext("Enter either a default half-width or the reason why the term is negligible.")
            yield Problem((KEY, index, "half_width"), fault)
        elif "half_width" in row and row["term"] not in units:
            fault = gettext("This term cannot have a default. Enter its value in the run or in the standard's record.")
            yield Problem((KEY, index, "half_width"), fault)


def half_widths(defaults: Defaults) -> dict[str, float]:
    return {row["term"]: row["half_width"] for row in defaults.get(KEY, ()) if "half_width" in row}


def negligible(defaults: Defaults) -> dict[str, str]:
    """By term, the reason."""
    return {row["term"]: row["negligible"] for row in defaults.get(KEY, ()) if "negligible" in row}


def when_empty(defaults: Defaults, term: str, unit: str) -> str:
    """Help for the field in which a run enters its own value."""
    if term in (given := half_widths(defaults)):
        return gettext("If empty, %(value)s from the procedure.") % {"value": number(given[term], unit)}
    return gettext("Negligible, according to the procedure.") if term in negligible(defaults) else ""
