"""The small parts of which a DCC is made. None stands for a part that is left out."""

import re
from collections.abc import Sequence
from decimal import Decimal

from django.utils import translation
from django_stubs_ext import StrOrPromise
from lxml import etree

from labcal import units
from labcal.units.d_si import d_si

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CONTROL_PICTURES = 0x2400

Element = etree._Element
Part = Element | None
# A figure's digits as they are printed, with a decimal point.
Figures = Sequence[str | None]


def dcc(tag: str, *parts: Part, **attributes: str) -> Element:
    return _element("dcc", tag, parts, attributes)


def si(tag: str, *parts: Part) -> Element:
    return _element("si", tag, parts, {})


def _element(prefix: str, tag: str, parts: Sequence[Part], attributes: dict[str, str]) -> Element:
    given = {key: value for key, value in attributes.items() if value}
    element = etree.Element(f"{{{NAMESPACES[prefix]}}}{tag}", given, nsmap=NAMESPACES)
    element.extend(part for part in parts if part is not None)
    return element


def group(tag: str, *parts: Part, **attributes: str) -> Part:
    """An element that may not be empty."""
    element = dcc(tag, *parts, **attributes)
    return element if len(element) else None


def leaf(tag: str, value: StrOrPromise | None, prefix: str = "dcc", **attributes: str) -> Part:
    element = _element(prefix, tag, (), attributes)
    element.text = _FORBIDDEN.sub(_stand_in, str(value or "").strip())
    return element if element.text else None


def _stand_in(forbidden: re.Match[str]) -> str:
    """XML has no way to write these, so the symbol for the control character shows where one was."""
    code = ord(forbidden[0])
    return chr(_CONTROL_PICTURES + code) if code < ord(" ") else "\N{REPLACEMENT CHARACTER}"


def language() -> str:
    return (translation.get_language() or "en")[:2]


def worded(tag: str, *paragraphs: StrOrPromise | None) -> Part:
    """Text in the certificate's language. Readers take one content a language, so paragraphs share it."""
    return group(tag, leaf("content", "\n".join(str(one) for one in paragraphs if one), lang=language()))


def typed(tag: str, text: str) -> Part:
    """A name, which is in no language."""
    return group(tag, leaf("content", text))


def digits(value: float) -> str:
    """A number that was entered, and so has no reported string."""
    return format(Decimal(repr(value + 0.0)).normalize(), "f")


def _listed(tag: str, figures: Figures) -> Part:
    return leaf(tag, " ".join(figure or "NaN" for figure in figures), "si")


def real(figure: str, unit: str, label: str = "", uncertainty: Part = None) -> Element:
    parts = leaf("label", label, "si"), leaf("value", figure, "si"), leaf("unit", d_si(unit), "si")
    return si("real", *parts, uncertainty)


def reals(figures: Figures, unit: str, uncertainty: Part = None) -> Element:
    return si("realListXMLList", _listed("valueXMLList", figures), leaf("unitXMLList", d_si(unit), "si"), uncertainty)


def temperatures(figures: Figures) -> Element:
    """In kelvin and in °C, as PTB's examples give them. The sum is exact."""
    kelvins = [
        figure and format(units.convert(Decimal(figure), units.CELSIUS, units.KELVIN), "f") for figure in figures
    ]
    return si("hybrid", reals(kelvins, units.KELVIN), reals(figures, units.CELSIUS))


def expanded(uncertainties: Figures, factors: Figures, probability: str) -> Element:
    # The schema has no k below 1, which a low coverage probability gives. The printed table still has it.
    allowed = [factor if factor and Decimal(factor) >= 1 else None for factor in factors]
    return si(
        "expandedUncXMLList",
        _listed("uncertaintyXMLList", uncertainties),
        _listed("coverageFactorXMLList", allowed),
        _listed("coverageProbabilityXMLList", [probability]),
    )


def quantity(name: StrOrPromise, value: Part, ref_type: str = "", *metadata: Part) -> Element:
    return dcc("quantity", worded("name", name), value, group("measurementMetaData", *metadata), refType=ref_type)
