"""Units in the syntax of PTB's D-SI, such as \\milli\\volt\\kelvin\\tothe{-1}."""

import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from labcal.units.catalogue import CELSIUS, KELVIN, UNITS

_KELVIN, _CELSIUS = r"\kelvin", r"\degreecelsius"

_PREFIXES = {
    "p": ("pico", -12),
    "n": ("nano", -9),
    "µ": ("micro", -6),
    "m": ("milli", -3),
    "c": ("centi", -2),
    "h": ("hecto", 2),
    "k": ("kilo", 3),
    "M": ("mega", 6),
    "G": ("giga", 9),
}
# C and F are left out: in a temperature laboratory they may be meant as degrees.
_PREFIXED = {
    **{"m": "metre", "g": "gram", "s": "second", "A": "ampere", "K": "kelvin", "mol": "mole", "Ω": "ohm", "V": "volt"},
    **{"W": "watt", "J": "joule", "N": "newton", "Pa": "pascal", "Hz": "hertz", "L": "litre", "rad": "radian"},
}
_SYMBOLS = {
    **{p + symbol: rf"\{prefix}\{name}" for p, (prefix, _) in _PREFIXES.items() for symbol, name in _PREFIXED.items()},
    **{symbol: rf"\{name}" for symbol, name in _PREFIXED.items()},
    **{"kg": r"\kilogram", CELSIUS: _CELSIUS, "%": r"\percent", "min": r"\minute", "h": r"\hour", "1": r"\one"},
}
_LOOK_ALIKES = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹\N{OHM SIGN}\N{GREEK SMALL LETTER MU}", "-0123456789Ωµ")
_FACTOR = re.compile(r"(1|[^\d^-]+)\^?(-?\d{1,2})?")
_TERM = re.compile(r"\\([a-z]+)(?:\\tothe\{([-+]?\d{1,2})\})?", re.IGNORECASE)
_IN_BASE_UNITS = {
    "ohm": {"kilogram": 1, "metre": 2, "second": -3, "ampere": -2},
    "volt": {"kilogram": 1, "metre": 2, "second": -3, "ampere": -1},
    "degreecelsius": {"kelvin": 1},
    "one": {},
}


def d_si(symbol: str) -> str:
    """A printed unit in D-SI. One that is not known keeps its own text after a bar, which marks it as not SI."""
    return _known(symbol) or "|" + "_".join(symbol.split())


def is_known(symbol: str) -> bool:
    return bool(_known(symbol))


def _known(symbol: str) -> str:
    above, _slash, below = (symbol.strip() or "1").translate(_LOOK_ALIKES).partition("/")
    numerator, denominator = (re.findall(r"[^\s·*]+", part) for part in (above, below))
    # W/m·K can be read in two ways.
    if len(denominator) > 1:
        return ""
    written = []
    for factor, sign in [*((one, 1) for one in numerator), *((one, -1) for one in denominator)]:
        match = _FACTOR.fullmatch(factor)
        if not match or match[1] not in _SYMBOLS:
            return ""
        unit, power = _SYMBOLS[match[1]], sign * int(match[2] or 1)
        if unit == _CELSIUS and (power != 1 or len(numerator + denominator) > 1):
            unit = _KELVIN
        if unit != r"\one":
            written.append(unit if power == 1 else rf"{unit}\tothe{{{power}}}")
    return "".join(written) or r"\one"


@dataclass(frozen=True)
class ParsedUnit:
    """A power of ten times powers of base units."""

    powers: frozenset[tuple[str, int]]
    exponent: int
    is_celsius: bool

    @classmethod
    def parse(cls, text: str) -> "ParsedUnit | None":
        if _TERM.sub("", text) or not text:
            return None
        prefixes = dict(_PREFIXES.values())
        powers: Counter[str] = Counter()
        exponent, prefix, sign = 0, 0, 1
        for spelled, raised in _TERM.findall(text):
            name, power = spelled.lower(), sign * int(raised or 1)
            if name == "per":
                sign = -1
            elif name in prefixes:
                prefix = prefixes[name]
            else:
                name, prefix = ("kilogram", prefix - 3) if name == "gram" else (name, prefix)
                exponent, prefix = exponent + prefix * power, 0
                for base, own in _IN_BASE_UNITS.get(name, {name: 1}).items():
                    powers[base] += own * power
        return cls(frozenset(pair for pair in powers.items() if pair[1]), exponent, text.lower().endswith(_CELSIUS))

    def factor_to(self, symbol: str) -> Decimal | None:
        """What turns a difference in this unit into one in a printed unit; None if they are of different kinds."""
        other = ParsedUnit.parse(d_si(symbol))
        return Decimal(10) ** (self.exponent - other.exponent) if other and other.powers == self.powers else None

    def zero_of(self, symbol: str) -> Decimal:
        """Where a printed unit's scale begins on this one's, after the factor."""
        return UNITS[KELVIN].ice_point if symbol == CELSIUS and not self.is_celsius else Decimal(0)
