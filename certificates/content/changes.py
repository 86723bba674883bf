"""What a replacement changes. It compares what the two documents show, so it serves every method alike."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext

from budgets.methods.base import Entries
from certificates.content import sections
from certificates.content.frozen import Content, wording
from certificates.models import Certificate
from labcal.core.formats import MISSING
from labcal.core.web.blocks import Block, Facts, Heading, Table, Text

# Where something stands (section, block, row, column), and which occurrence of that place it is.
Place = tuple[tuple[str, ...], int]
# A table with more changed cells than this, such as a fitted table, is named once instead.
MOST_CELLS = 40


def with_changes(content: Content) -> Content:
    """The content; that of a replacement also with `replaces.changes`."""
    if not (replaces := content["replaces"]):
        return content
    original = Certificate.objects.get(pk=replaces["id"]).content
    return content | {"replaces": replaces | {"changes": changes_between(original, content)}}


def changes_between(old: Content, new: Content) -> list[dict[str, str]]:
    """`what`, `before` and `after` of each difference, in the new content's language."""
    with translation.override(new["language"]):
        before, after = _shown(old | wording(Entries(**old["entries"]))), _shown(new)
        changed = [place for place in after | before if before.get(place) != after.get(place)]
        cells: Counter[tuple[str, ...]] = Counter(path[:2] for path, _nth in changed if len(path) == 4)
        # Rows that go by a measured value, as residuals do, have no counterpart once that value has moved.
        unmatched = (_tables(before) & _tables(after)) - _tables(before.keys() & after.keys())
        changes = []
        for place in changed:
            path, nth = place
            if len(path) == 4 and (cells[path[:2]] > MOST_CELLS or path[:2] in unmatched):
                many = gettext("%(count)d values differ: see the table.") % {"count": cells[path[:2]]}
                changes.append({"what": _name(path[:2], 1), "before": MISSING, "after": many})
            else:
                values = {"before": before.get(place, MISSING), "after": after.get(place, MISSING)}
                changes.append({"what": _name(path, nth), **values})
    return [change for index, change in enumerate(changes) if change not in changes[:index]]


def _tables(places: Iterable[Place]) -> set[tuple[str, ...]]:
    return {path[:2] for path, _nth in places if len(path) == 4}


def changes_section(replaces: dict[str, Any]) -> sections.Section:
    reason = Facts("", [(gettext("Reason"), replaces["reason"])])
    return sections.Section(gettext("Changes from %(number)s") % replaces, [reason, _table(replaces["changes"])])


def _table(changes: list[dict[str, str]]) -> Block:
    if not changes:
        return Text("", [gettext("Nothing that the original states has changed.")])
    headings = sections.words(gettext("What changed"), gettext("Before"), gettext("Now"))
    return Table("", headings, [[change["what"], change["before"], change["after"]] for change in changes])


def _name(path: tuple[str, ...], nth: int) -> str:
    name = " · ".join(dict.fromkeys(filter(None, path)))
    return name if nth == 1 else f"{name} ({nth})"


def _shown(content: Content) -> dict[Place, str]:
    seen: Counter[tuple[str, ...]] = Counter()
    shown = {}
    for section in [sections.Section("", [*sections.cover(content), _letterhead(content)]), *sections.body(content)]:
        for block in section.blocks:
            for within, value in _values(block):
                path = (str(section.title), str(block.title or section.title), *within)
                seen[path] += 1
                shown[path, seen[path]] = value
    return shown


def _letterhead(content: Content) -> Facts:
    laboratory, technician = content["laboratory"], content["technician"]
    accreditation = laboratory["accreditation"]
    rows = [
        (gettext("Laboratory"), sections.lines(*(laboratory[key] for key in ("name", "address", "phone", "email")))),
        (gettext("Accreditation"), accreditation and sections.lines(accreditation["body"], accreditation["number"])),
        (gettext("Measured by"), sections.lines(technician["name"], technician["job_title"])),
        (gettext("Language"), dict(settings.LANGUAGES)[content["language"]]),
    ]
    return Facts("", rows)


def _values(block: Block) -> Iterator[tuple[tuple[str, ...], str]]:
    """A chart is passed over: it shows nothing that a table does not."""
    if isinstance(block, Facts):
        yield from (((str(label),), str(value)) for label, value in block.filled)
    elif isinstance(block, Text):
        yield (), "\n".join(map(str, block.paragraphs))
    elif isinstance(block, Table):
        # A row goes by its first cell, unless it is the only row or has no other cell.
        named = int(len(block.rows) > 1 and len(block.headings) > 1)
        for row in block.rows:
            name = _with_unit(row[0], block.headings[0]) if named else ""
            for heading, cell in zip(block.headings[named:], row[named:], strict=True):
                yield (name, str(heading.label)), _with_unit(cell, heading)
        yield from (((gettext("Note"),), str(note)) for note in block.notes)


def _with_unit(cell: object, heading: Heading) -> str:
    return f"{cell}\N{NO-BREAK SPACE}{heading.unit}" if heading.unit and cell != MISSING else str(cell)
