"""Finds our columns among a file's headings, and reads their cells."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.conf import settings
from django.utils import translation
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labcal import units
from labcal.messages import Refused
from labcal.readers.numbers import parse_number, shortened
from labcal.units.spelling import is_bare_letter, is_unit, known_unit, typed_unit

YES_OR_NO = {True: (_("Yes"), "y", "true", "1", "x"), False: (_("No"), "n", "false", "0")}

_INFINITE = ("∞", "inf", "inf.", "infinite", "infinity", "infinito")
_BRACKETED = re.compile(r"[(\[（]([^()\[\]（）]*)[)\]）]")
_LAST_WORD = re.compile(r"(\s*[/,]\s*|\s+in\s+|\s+)((?:[°º˚] )?[^\s/,]+)$")
_AFTER_THE_DIGITS = re.compile(r"(?<=\d)\D+$")


def folded(text: Any) -> str:
    """Without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", str(text)).casefold()))


def spellings(names: Iterable[Any]) -> set[str]:
    """The names, folded, in every language of labcal: a file may be an export of a colleague's."""
    found: set[str] = set()
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            found.update(map(folded, names))
    return found


def _ends_in_a_unit(separator: str, word: str) -> bool:
    if is_bare_letter(word):
        return word == units.KELVIN and "/" in separator
    unit = typed_unit(word)
    # "Range min" is not in minutes.
    return unit in ("µm", "%") or units.quantity_of(unit) not in (None, units.Quantity.TIME)


def split_heading(heading: str) -> tuple[str, list[str]]:
    """A heading's name, and what it adds in brackets or as a unit."""
    remarks = [remark.strip() for remark in _BRACKETED.findall(heading)]
    name = _BRACKETED.sub("", heading).strip()
    if (last := _LAST_WORD.search(name)) and _ends_in_a_unit(last[1], last[2]):
        return name[: last.start()], [*remarks, last[2]]
    return name, remarks


@dataclass(frozen=True)
class Column:
    """`key` is a field of the record, or a dotted path into one."""

    key: str
    label: Any
    # Other headings, set apart by commas. They count only where no heading has the label or an earlier one.
    aliases: str = ""
    # Set for numbers; "" for a number without a unit.
    unit: str | None = None
    # By value, the names that a cell may have for it. The first is the one that we write.
    options: Mapping[Any, Sequence[Any]] = field(default_factory=dict)
    required: bool = False
    longest: int = 2000
    # A difference of temperatures is the same number in K as in °C.
    is_difference: bool = False
    # Its options are units, which a cell may spell in any way.
    holds_units: bool = False

    def takes_unit(self, text: str) -> bool:
        unit = self.unit or ""
        return is_unit(text, unit) or (self.is_difference and is_unit(text, units.difference_unit(unit)))

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else str(self.label)

    @property
    def names(self) -> list[set[str]]:
        return [spellings([self.label]), *({folded(alias)} for alias in self.aliases.split(",") if alias)]

    @cached_property
    def _values(self) -> dict[str, Any]:
        return {name: value for value, names in self.options.items() for name in spellings([value, *names])}

    def read(self, cell: str) -> Any:
        if len(cell) > self.longest:
            raise Refused(gettext("Use at most %(limit)d characters.") % {"limit": self.longest})
        if "\0" in cell:
            raise Refused(gettext("This cell contains a character that is not text."))
        if self.holds_units and (unit := known_unit(folded(cell))) in self.options:
            return unit
        if self.options:
            if folded(cell) not in self._values:
                known = ", ".join(str(names[0]) for names in self.options.values())
                text = gettext("“%(text)s” is not one of these: %(choices)s.")
                raise Refused(text % {"text": shortened(cell), "choices": known})
            return self._values[folded(cell)]
        if self.key == "serial_number" and re.fullmatch(r"\d[.,]\d+E\+\d\d", cell):
            text = gettext("A spreadsheet has rounded this to “%(text)s”. Format the column as text and type it again.")
            raise Refused(text % {"text": shortened(cell)})
        if self.unit is None:
            return cell
        if self.key == "dof" and cell.casefold() in _INFINITE:
            return None
        if self.unit and (suffix := _AFTER_THE_DIGITS.search(cell)) and is_unit(suffix[0], self.unit):
            cell = cell[: suffix.start()]
        return parse_number(cell.removeprefix("±") if self.key == "U" else cell)

    def write(self, value: Any) -> Any:
        return self.options[value][0] if value in self.options else value


def options_of(choices: Iterable[tuple[Any, Any]], **aliases: str) -> dict[Any, list[Any]]:
    return {value: [label, *filter(None, aliases.get(value, "").split(","))] for value, label in choices}


def places_of(column: Column, header: Sequence[str]) -> list[int]:
    """Where the headings are that name the column best. More than one is ambiguous."""
    names = [folded(split_heading(heading)[0]) for heading in header]
    for accepted in column.names:
        if places := [place for place, name in enumerate(names) if name in accepted]:
            return places
    return []


SERIAL_NUMBER = Column(
    "serial_number", _("Serial number"), "serial no,serial nr,serial,s/n,ser no,serial num", required=True
)
DESCRIPTION = Column("description", _("Description"), "name,instrument,equipment,item,designation")
MAKE_AND_RANGE = [
    Column("maker", _("Manufacturer"), "maker,make,brand,mfr,mfg"),
    Column("model", _("Model"), "model number,model no,part number"),
    Column("range_low", _("Range from"), "range low,range min,lower limit,minimum,min,from", units.CELSIUS),
    Column("range_high", _("Range to"), "range high,range max,upper limit,maximum,max,to", units.CELSIUS),
]
NOTES = Column("notes", _("Notes"), "note,remarks,comments,comment")
KIND_ALIASES = "instrument type,equipment type,category,type"
