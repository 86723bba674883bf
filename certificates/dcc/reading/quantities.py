"""The values of a dcc:quantity, in whichever of D-SI's forms they come."""

import re
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext

from certificates.dcc.reading.parsing import at_line, brief, found, text_at
from certificates.dcc.writing.elements import Element
from labcal.metrology.fields import MAX_ROWS
from labcal.units.d_si import ParsedUnit

_NUMBER = re.compile(r"[-+]?([0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})([Ee][-+]?0*[0-9]{1,2})?")
_LARGEST = Decimal("1e12")
_MOST_UNITS = 8
_FORMS = [f"{within}si:{form}" for within in ("", "si:hybrid/", "si:list/") for form in ("real", "realListXMLList")]
_ROW_BY_ROW = ["si:list/si:realList", "si:hybrid/si:realList"]


@dataclass(frozen=True)
class Value:
    value: Decimal
    # Half a step of the last digit that was written.
    rounding: Decimal
    U: Decimal | None
    k: Decimal | None


def _forms(quantity: Element) -> list[Element]:
    forms = [form for path in (*_FORMS, *_ROW_BY_ROW) for form in found(quantity, path)]
    if len(forms) > (_MOST_UNITS if found(quantity, "si:hybrid") else 1):
        raise at_line(quantity, gettext("This quantity has several lists of values, and labcal reads only one."))
    return forms


def unit_text(quantity: Element) -> str:
    paths = [f".//si:{tag}" for tag in ("unit", "unitXMLList", "listUnit")]
    return brief(text_at(quantity, *paths).partition(" ")[0])


def is_in(quantity: Element, unit: str) -> bool:
    return any(_suits(form, unit) for form in _forms(quantity))


def _suits(form: Element, unit: str) -> bool:
    parsed = ParsedUnit.parse(unit_text(form))
    return bool(parsed and parsed.factor_to(unit))


def values(quantity: Element, unit: str) -> list[Value]:
    """In "°C" they are temperatures, and in "K" differences of temperature."""
    readings = [_form(form, unit) for form in _forms(quantity) if _suits(form, unit)]
    if not readings:
        text = gettext("Real values in %(unit)s are required here, but the quantity has the unit “%(theirs)s”.")
        raise at_line(quantity, text % {"unit": unit, "theirs": unit_text(quantity)})
    # Of a hybrid's forms, the one with uncertainties and then the one with the most digits.
    best = min(readings, key=lambda form: (form[0].U is None, form[0].rounding))
    for other in readings:
        pairs = zip(best, other, strict=False)
        if len(other) != len(best) or any(abs(a.value - b.value) > a.rounding + b.rounding for a, b in pairs):
            raise at_line(quantity, gettext("This quantity gives its values in two units, and they disagree."))
    return best


def _form(form: Element, unit: str) -> list[Value]:
    if rows := found(form, "si:real"):
        _check_count(form, len(rows))
        shared = found(form, "si:listUnivariateUnc") + found(form, "si:listMeasurementUncertaintyUnivariate")
        return [value for row in rows for value in _list(row, unit, text_at(form, "si:listUnit"), shared)]
    return _list(form, unit, "", [])


def _check_count(form: Element, count: int) -> None:
    if not 0 < count <= MAX_ROWS:
        raise at_line(form, gettext("A list must have from 1 to %(limit)d values.") % {"limit": MAX_ROWS})


def _list(form: Element, unit: str, shared_unit: str, shared: list[Element]) -> list[Value]:
    written = _words([form], "value")
    _check_count(form, count := len(written))
    holders = [form, *shared]
    expanded, factors = _words(holders, "uncertainty", "valueExpandedMU"), _words(holders, "coverageFactor")
    if _words(holders, "intervalMin"):
        raise at_line(form, gettext("The uncertainty is a coverage interval. labcal needs U and k."))
    if standard := _words(holders, "valueStandardMU"):
        expanded, factors = standard, ["1"]
    if bool(expanded) != bool(factors):
        raise at_line(form, gettext("An expanded uncertainty and its coverage factor must be given together."))
    columns = (_words([form], "unit") or [shared_unit], expanded or [""], factors or [""])
    rows = zip(written, *(_one_each(form, column, count) for column in columns), strict=True)
    return [_value(form, unit, *row) for row in rows]


def _words(holders: list[Element], *tags: str) -> list[str]:
    paths = [f".//si:{tag}{suffix}" for tag in tags for suffix in ("", "XMLList")]
    return next(filter(None, (text_at(holder, *paths).split() for holder in holders)), [])


def _one_each(form: Element, words: list[str], count: int) -> list[str]:
    if len(words) not in (1, count):
        text = gettext("There are %(count)d values, but %(other)d units, uncertainties or coverage factors.")
        raise at_line(form, text % {"count": count, "other": len(words)})
    return words * count if len(words) == 1 else words


def _value(form: Element, wanted: str, written: str, unit: str, expanded: str, k: str) -> Value:
    parsed = ParsedUnit.parse(unit)
    if not parsed or not (factor := parsed.factor_to(wanted)):
        text = gettext("The unit “%(theirs)s” cannot be converted to %(unit)s.")
        raise at_line(form, text % {"theirs": brief(unit), "unit": wanted})
    given = _number(form, written)
    value = given * factor - parsed.zero_of(wanted)
    uncertainty = _number(form, expanded) * factor if expanded else None
    if any(figure and abs(figure) > _LARGEST for figure in (value, uncertainty)):
        raise at_line(form, gettext("“%(text)s” or its uncertainty is too large.") % {"text": written})
    rounding = Decimal("0.5").scaleb(int(given.as_tuple().exponent)) * factor
    return Value(value, rounding, uncertainty, _number(form, k) if k else None)


def _number(form: Element, text: str) -> Decimal:
    if not _NUMBER.fullmatch(text):
        raise at_line(form, gettext("“%(text)s” is not a number with a decimal point.") % {"text": brief(text)})
    return Decimal(text)
