"""How people and loggers write units."""

import re

from labcal.units import catalogue as units

# The degree sign as it is typed, and as it comes out of the wrong code page.
DEGREE = r"(?:Â?[°º˚∘]|[ø¡*?\ufffd]|ï¿½|deg(?:rees?|rés?)?\.?|grad(?:os?|i)?|graus?)[ _]?"
# In any case, as a logger may write all in capitals, but for what stands in (?-i:).
_SPELLINGS = {
    units.CELSIUS: rf"(?:{DEGREE})?(?:[CС]|celsius|centigrade)|oC|℃",
    units.FAHRENHEIT: rf"(?:{DEGREE})?(?:F|fahrenheit)|oF|℉",
    units.KELVIN: rf"(?:{DEGREE})?(?:[KК]|kelvins?)",
    units.MILLIKELVIN: "(?-i:mK)|millikelvins?",
    units.VOLT: "V|VDC|VAC|V [DA]C|DCV|ACV|volts?",
    units.MILLIVOLT: "mV|mVDC|millivolts?",
    units.MICROVOLT: "[µμu]V|microvolts?",
    units.AMPERE: "A|ADC|AAC|amps?",
    units.MILLIAMPERE: "(?-i:mA)(?:DC)?|milliamp(?:ere)?s?",
    units.OHM: "Ω|ohms?|ohm ?[24]W|[24]W ?ohms?",
    units.KILOHM: "kΩ|kohms?|kilo?ohms?",
    # MOHM could be either.
    units.MEGOHM: "(?-i:M)(?:Ω|o(?-i:hms?))|mega?ohms?",
    units.MILLIOHM: "(?-i:m)(?:Ω|ohms?)|milliohms?",
    "%": r"%|% ?(?:RH|rF|HR)|RH ?%",
    "s": r"s|secs?\.?|seconds?|sek|sekunden|seg\.?|segundos?|second[ei]s?|сек",
    "ms": "ms|msec|millis|milliseconds?",
    "µs": "[µμu]s|micros",
    "min": r"min[s.]?|minut(?:es?|en|os?|i)|мин",
    "h": "h|hrs?|hours?|stunden|horas|heures",
    "d": "days?",
}
_PATTERNS = [(symbol, re.compile(text, re.IGNORECASE)) for symbol, text in _SPELLINGS.items()]
# Units that labcal only passes on.
_AS_WRITTEN = re.compile(r"[kM]?Hz|[hkM]?Pa|m?bar|psi|m?W|[cm]?m|ml|k?g|N|[Ll]ux|ppm|rpm|[\w%°]{1,4}/[\w^²³]{1,4}")
# From a person, k is a coverage factor, "of" is a word, and M is not milli.
_IN_THE_WRONG_CASE = re.compile(r"[a-z]|o[cf]|O[CcFf]|M[Vv].*")
_MICROMETRE = re.compile("[µμu]m")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}

# What may follow a reading in its cell. It is little, since a heading such as "101 VDC" is no reading.
AFTER_A_READING = r"Â?[°º] ?[CF]|[℃℉CFK%Ω]|deg ?[CF]|m?V|[Oo]hms?|% ?(?:RH|rh)"


def half_width(text: str) -> str:
    """With ASCII for the full-width forms of East Asian keyboards."""
    return text.translate(_FULL_WIDTH)


def known_unit(text: str) -> str:
    """The usual symbol of a unit as a logger writes it, or "" if the text is not one."""
    text = half_width(text).strip().strip("()[]").strip()
    if _AS_WRITTEN.fullmatch(text):
        return text
    return next((symbol for symbol, pattern in _PATTERNS if pattern.fullmatch(text)), "")


def typed_unit(text: str) -> str:
    """The same for what a person has typed, whose capitals count."""
    text = text.strip()
    if _MICROMETRE.fullmatch(text):
        return "µm"
    return "" if _IN_THE_WRONG_CASE.fullmatch(text) else known_unit(text)


def is_unit(text: str, symbol: str) -> bool:
    """Whether a person means this unit by the text."""
    return text.strip() == symbol or bool(symbol and typed_unit(text) == symbol)


def is_bare_letter(text: str) -> bool:
    """Such as K or F, which may as well name a thermocouple's type, a sensor or a flag."""
    return len(text) == 1 and text.isalpha() and known_unit(text) != units.OHM


def mentioned_scale(text: str) -> str:
    """°F or K, if titles and notes speak of one."""
    if re.search(r"(?i:[°º] ?F\b|℉|fahrenheit|\bdeg\.? ?F\b)|(?i:temp\w{0,9}) ?[(\[]F[)\]]", text):
        return units.FAHRENHEIT
    return units.KELVIN if re.search(r"(?i:kelvin)|(?i:temp\w{0,9}) ?[(\[]K[)\]]", text) else ""
