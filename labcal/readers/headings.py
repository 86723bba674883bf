"""What a column's heading says: its name, its unit and its job."""

import re
from dataclasses import dataclass

from labcal.units import SECONDS_IN
from labcal.units.spelling import DEGREE, half_width, known_unit

_PLACES = (
    re.compile(r"[(\[{]\s*(?:in )?([^()\[\]{}]{1,20}?)\s*[)\]}]"),
    re.compile(r"(?:, ?| in | ?/ ?)([^\s,(]{1,12})(?=\s*(?:\(|$))"),
    re.compile(rf"[ _]?(Â?[°º] ?[CFKС]|[℃℉]|(?<![a-z])(?i:{DEGREE}[CFK]|celsius|fahrenheit|kelvin))(?![A-Za-z])"),
    re.compile(r"[ _](mV|[µu]V|[Oo]hms?|Ω|%|%RH)$"),
)
# Tenths or thousandths of a degree, and rates, are not temperatures.
_SCALED = re.compile(r"(?:\bm|\b0[.,]0*1 ?|\b1/10+ ?)[°º] ?[CF]|[°º] ?[CF] ?(?:[x×*/] ?10+|/ ?(?:s|min|h))\b")
_BARE_SCALE = re.compile(r"((?i:.*temp.*?|t\d*|t_.+|.*[ _]t\d*))(?:[ _.]([CFKcfk])|(?<=[a-z\d])([CFK]))")
_DATE_WORDS = "date|datum|fecha|data|дата|日期|日付"
_TIME = re.compile(
    rf"(?:(?:{_DATE_WORDS}|elapsed|rel|relative|abs|absolute|unix|epoch|utc|local|scan|sweep|run|test|log|sample)"
    r"\W*){0,3}"
    rf"(?:{_DATE_WORDS}|time\W*(?:stamp|elapsed)?|elapsed|epoch|unix|(?:uhr|lauf|mess)?zeit(?:stempel)?"
    r"|tiempo|tempo|temps|heure|hora|ora|tijd|tid|czas|[cč]as|aika|время|时间|時間|時刻"
    r"|x value|duration|seconds|minutes|hours|millis)"
    r"(?:\W+(?:utc|gmt|local|unix|epoch|[hms:]+)\b.*|\s*[(\[].*|\W*)"
)
_COUNTER = re.compile(
    r"#|№|n\.?[°º]|(?:scan|sweep|record|rec|sample|reading|row|line|index|idx|frame|no|nr|num|number|n|i|unnamed: 0)"
    r"\.?(?: ?(?:#|no\.?|nr\.?|number|count|index|id))?"
)
_STATUS = re.compile(
    r"^alarme?(?: ?\d.*| outputs?| status|s)?$|\balarm$"
    r"|^(?:signature|comments?|notes?|remarks?|checksum|status|events?)$"
    r"|^(?:coupler \w+|host connect\w*|end of file|eof|stopped|started|(?:bad|good) battery|button \w+)\b"
)
_DIFFERENCE = re.compile(
    r"[Δ∆δσ]|(?<![A-Za-z])(?:dT|(?i:delta(?! ?ohm)|diff(?!us|erential \d)|diferen|err(?:ore?|o|eur)?\b|fehler"
    r"|deviat|desvi|abweich|corre(?:ction|[çc][ãa]o|cci[óo]n|zione)|korrektur|uncert|incert|unsicher"
    r"|st\w*\W*dev(?!ice)|sigma|drift|deriva\b|gradient|e?stabili[td]|uniformi[td]|spread|offset|residual"
    r"|h[iy]st[eé]r[eé]s|toler[aâ]n|[ée]cart))|^[uU]$"
    r"|(?i:^(?:(?:tc?|ch) ?\d+|dut|uut) ?[-−] ?(?:(?:tc?|ch) ?\d+|(?:t ?)?ref)$|^ref ?[-−] ?(?:dut|uut)$)"
)


@dataclass(frozen=True)
class Heading:
    text: str
    name: str
    unit: str

    @property
    def _words(self) -> str:
        return self.name.lower().replace("_", " ")

    @property
    def is_time(self) -> bool:
        if self.unit:
            return self.unit in SECONDS_IN and (self._words in ("t", "x", "") or bool(_TIME.search(self._words)))
        return bool(_TIME.fullmatch(self._words))

    @property
    def is_date(self) -> bool:
        return self.is_time and bool(re.match(_DATE_WORDS, self._words))

    @property
    def is_counter(self) -> bool:
        return not self.unit and bool(_COUNTER.fullmatch(self._words))

    @property
    def is_status(self) -> bool:
        return not self.unit and bool(_STATUS.search(self._words))

    @property
    def is_difference(self) -> bool:
        return bool(_DIFFERENCE.search(self.name.replace("_", " ")))

    @property
    def utc_offset(self) -> int | None:
        """Minutes, from the likes of HOBO's "Date Time, GMT-04:00"."""
        found = re.search(r"\b(?:GMT|UTC) ?(?:([-+])(\d\d?):?(\d\d)?)?", self.text.replace("−", "-"))
        if not found:
            return None
        return int(f"{found[1]}1") * (int(found[2]) * 60 + int(found[3] or 0)) if found[1] else 0


def parse_heading(text: str, unit_cell: str = "", *, letters_are_units: bool = True) -> Heading:
    text = " ".join(half_width(text[:300]).split())
    if re.match(r"# ?[^\W\d]", text):  # a header written as a comment
        text = text[1:].lstrip()
    name, unit = _split_unit(text, letters_are_units)
    # Under "Bath (°C)", a K is the thermocouple's type.
    stated = "" if unit and unit_cell.strip() == "K" else known_unit(unit_cell)
    if not stated and not unit and not _TIME.fullmatch(name.lower()):
        stated = unit_cell.strip().strip("()[]-")[:20]
    return Heading(text, name, stated or unit)


def parse_headings(texts: list[str], unit_cells: list[str]) -> list[Heading]:
    # Beside "Temp B" or "TC (J)", "Temp F" and "TC (K)" name a sensor or a thermocouple type.
    lettered = any(re.search(r"(?i:temp\w*|\bt\d*)[ _]?[ABDE]$|\([BDEJT]\)$", text.strip()[-40:]) for text in texts)
    return [
        parse_heading(text, unit, letters_are_units=not lettered) for text, unit in zip(texts, unit_cells, strict=True)
    ]


def _split_unit(text: str, letters_are_units: bool) -> tuple[str, str]:
    candidates = [
        (found, unit)
        for place in (_PLACES[:1] if _SCALED.search(text) else _PLACES)
        for found in reversed(list(place.finditer(text)))
        if (unit := known_unit(found[1])) and (letters_are_units or found[1] not in ("F", "K"))
    ]
    if candidates:
        # In "TC (K) °C" the letter is the thermocouple's type; in "Temp (Min) (C)", Min is no time.
        found, unit = min(candidates, key=lambda each: "°" not in each[1])
        if unit != "min" or not re.search(r"(?i)temp(?![so]\b)", text):
            return " ".join(f"{text[: found.start()]} {text[found.end() :]}".split()).strip(" ,"), unit
    if letters_are_units and (bare := _BARE_SCALE.fullmatch(text)) and not re.search("(?i)type|tc", text):
        return bare[1], known_unit(bare[2] or bare[3])
    name, _, suffix = text.replace("_", " ").rpartition(" ")
    if known_unit(suffix) in SECONDS_IN and (_TIME.fullmatch((name or suffix).lower()) or name == "t"):
        return name or text, known_unit(suffix)
    return text, ""
