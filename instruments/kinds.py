"""The kinds of item. A feature or a method registers its own from its `kinds`, which needs no migration."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from django_stubs_ext import StrOrPromise

if TYPE_CHECKING:
    from instruments.equipment.columns import Column
    from labcal.core.web.sheet import Sheet


def _nothing(*told: Any) -> dict[str, Any]:
    return {}


@dataclass(frozen=True)
class ItemKind:
    name: str
    order: int
    label: StrOrPromise
    # One sentence for someone who is choosing among the kinds.
    advice: StrOrPromise
    # Of `Instrument.details`.
    sheet: type["Sheet"]
    # What else spreadsheets call it, set apart by commas, and their columns for its details.
    aliases: str = ""
    columns: Sequence["Column"] = ()
    # The details, by column, that a row's kind and description, and its model, give away.
    details_in_words: Callable[[str, str], Mapping[str, Any]] = _nothing
    # The tolerance classes that it can be judged against, as choices.
    classes: Sequence[tuple[str, str]] = ()
    # The kinds and units of our own standards that are calibrated as this kind of item.
    standards: Sequence[tuple[str, str]] = ()


_KINDS: dict[str, ItemKind] = {}


def register(*kinds: ItemKind) -> None:
    _KINDS.update({kind.name: kind for kind in kinds})


def all_kinds() -> dict[str, ItemKind]:
    return {kind.name: kind for kind in sorted(_KINDS.values(), key=lambda kind: kind.order)}


def kind_named(name: str) -> ItemKind:
    return _KINDS[name]


def kind_choices() -> list[tuple[str, StrOrPromise]]:
    return [(name, kind.label) for name, kind in all_kinds().items()]


def kind_for_standard(kind: str, unit: str) -> ItemKind | None:
    return next((one for one in _KINDS.values() if (kind, unit) in one.standards), None)


def details_sheet(kind: str, data: Any = None, **options: Any) -> "Sheet":
    """`data` and the options are a Sheet's."""
    return _KINDS[kind].sheet(data, **options)
