"""All else that a certificate prints, as statements.

Both documents are set by this labcal in one language, so a label is the same wherever it means the same. A block
whose title or first column depends on the data says what identifies it: see labcal.core.web.blocks.
"""

import base64
import hashlib
import io
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.conf import settings
from django.utils.translation import gettext

from budgets.presentation.results import OUT_OF_SCOPE
from certificates.content import sections
from certificates.content.changes.matching import Statement, Value
from certificates.content.changes.results import readings_in
from certificates.content.frozen import Content, certified_in
from labcal.core.formats import MISSING
from labcal.core.web.blocks import Block, Facts, Heading, Legend, Table, Text


@dataclass(frozen=True)
class Place:
    key: tuple[str, ...]
    name: tuple[str, ...]
    readings: Sequence[Any] = ()
    # The labels of facts that the typed rows have too.
    certified: Sequence[str] = ()

    def of(self, block: Facts | Table | Text) -> "Place":
        key = getattr(block, "key", "") or str(block.title)
        return replace(self, key=(*self.key, block.kind, key), name=(*self.name, str(block.title)))


def printed_statements(content: Content, names: Mapping[str, str], stages: Iterable[str]) -> Iterator[Statement]:
    """Of the results, only those of these stages."""
    yield from _blocks([*sections.cover(content), _letterhead(content)], Place((), ()))
    certified = certified_in(content)
    for section in sections.body(content):
        if not (stage := section.stage):
            yield from _blocks(section.blocks, Place((str(section.title),), (str(section.title),)))
        elif stage in stages:
            curve = certified[stage].curve
            coefficients = [str(one.label) for one in curve.coefficients] if curve else []
            place = Place((stage,), (names[stage],), readings_in(content, stage), coefficients)
            yield from _blocks(section.blocks, place)


def _letterhead(content: Content) -> Facts:
    laboratory, technician = content["laboratory"], content["technician"]
    accreditation = laboratory["accreditation"] or {}
    identity = sections.lines(accreditation.get("body", ""), accreditation.get("number", ""))
    contact = (laboratory[key] for key in ("name", "address", "country", "phone", "email"))
    rows = [
        (gettext("Laboratory"), sections.lines(*contact)),
        (gettext("Logo"), _image(laboratory["logo"])),
        (gettext("Accreditation"), identity or sections.former_accreditation(content)),
        (gettext("Accreditation mark"), _image(accreditation.get("mark", ""))),
        (gettext("Measured by"), sections.lines(technician["name"], technician["job_title"])),
        (gettext("Language"), dict(settings.LANGUAGES)[content["language"]]),
        (gettext("Annex C of EURAMET cg-13"), " ".join(page["sha256"][:8] for page in content["annex"])),
    ]
    return Facts("", rows)


def _image(data_url: str) -> str:
    """By its pixels, since another version of Pillow may compress the same image differently."""
    if not data_url:
        return ""
    from PIL import Image

    with Image.open(io.BytesIO(base64.b64decode(data_url.partition(",")[2])), formats=["PNG"]) as image:
        digest = hashlib.sha256(image.convert("RGBA").tobytes()).hexdigest()
    return gettext("Image %(code)s") % {"code": digest[:8]}


def _blocks(blocks: Iterable[Block], within: Place) -> Iterator[Statement]:
    """A chart is passed over: it shows nothing that a table does not."""
    for block in blocks:
        if isinstance(block, Facts):
            place = within.of(block)
            for label, value in block.filled:
                if str(label) not in place.certified:
                    yield _single((*place.key, str(label)), [*place.name, str(label)], value)
        elif isinstance(block, Text):
            place = within.of(block)
            yield from (_single(place.key, place.name, text) for text in block.paragraphs if text)
        elif isinstance(block, Table):
            place = within.of(block)
            yield from _rows(block, place)
            notes = (note for note in block.notes if not isinstance(note, Legend))
            yield from (_single(place.key, [*place.name, gettext("Note")], note) for note in notes)


def _single(key: Hashable, name: Sequence[str], value: object) -> Statement:
    return Statement(key, name, {"": Value("", str(value))})


def _rows(table: Table, place: Place) -> Iterator[Statement]:
    first = 0 if table.row_names else 1
    readings = place.readings if len(place.readings) == len(table.rows) else [None] * len(table.rows)
    for index, row in enumerate(table.rows):
        name = table.row_names[index] if table.row_names else _row_name(str(row[0]), table.headings[0])
        values: dict[Hashable, Value] = {
            (heading.key or str(heading.label), heading.unit): Value(str(heading.label), _with_unit(cell, heading))
            for heading, cell in zip(table.headings[first:], row[first:], strict=True)
            if not heading.is_repeated and str(cell) not in ("", MISSING)
        }
        if values:
            yield Statement((*place.key, name), [*place.name, name], values, place.name, readings[index])


def _row_name(cell: str, heading: Heading) -> str:
    return _with_unit(cell.removesuffix(OUT_OF_SCOPE) if heading.numeric else cell, heading)


def _with_unit(cell: object, heading: Heading) -> str:
    return f"{cell}\N{NO-BREAK SPACE}{heading.unit}" if heading.unit else str(cell)
