"""Finds what corresponds in two documents, wherever it is printed."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product


@dataclass(frozen=True)
class Value:
    label: str
    text: str


@dataclass(frozen=True)
class Statement:
    """A fact, a paragraph or a row. Only `values` are compared, by their keys: names and labels are for the reader."""

    key: Hashable
    name: Sequence[str]
    values: Mapping[Hashable, Value]
    # The name of a table that is only named if very much of it changes.
    table: Sequence[str] = ()
    # What was read at its point, which tells the repeats of one set point apart.
    readings: object = field(default=None, repr=False)
    # From 1, among those with its key; 0 if there is no other.
    repeat: int = 0

    def text(self, key: Hashable) -> str | None:
        return self.values[key].text if key in self.values else None

    def differing(self, other: "Statement") -> list[Hashable]:
        return [key for key in {**other.values, **self.values} if self.text(key) != other.text(key)]


Pair = tuple[Statement | None, Statement | None]


def paired(old: Iterable[Statement], new: Iterable[Statement]) -> Iterator[Pair]:
    """Each statement once, with its counterpart or None."""
    before, after = _by_key(old), _by_key(new)
    for key in after | before:
        yield from _repeats_paired(before.get(key, []), after.get(key, []))


def _by_key(statements: Iterable[Statement]) -> dict[Hashable, list[Statement]]:
    found = defaultdict(list)
    for statement in statements:
        found[statement.key].append(statement)
    return {
        key: [replace(one, repeat=place) for place, one in enumerate(alike, 1)] if len(alike) > 1 else alike
        for key, alike in found.items()
    }


def _repeats_paired(old: list[Statement], new: list[Statement]) -> Iterator[Pair]:
    """The most alike go together, so that a repeat which is removed or moved does not make the others change."""

    def distance(places: tuple[int, int]) -> tuple[bool, int, int]:
        one, other = old[places[0]], new[places[1]]
        return one.readings != other.readings, len(one.differing(other)), abs(places[0] - places[1])

    counterparts: dict[int, Statement] = {}
    unmatched = dict(enumerate(old))
    for before, after in sorted(product(range(len(old)), range(len(new))), key=distance):
        if before in unmatched and after not in counterparts:
            counterparts[after] = unmatched.pop(before)
    yield from ((counterparts.get(place), statement) for place, statement in enumerate(new))
    yield from ((statement, None) for statement in unmatched.values())
