"""Finds the set point in a file's name, such as bb_45C_take2.csv. Where it would be a guess, it finds none."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable

_NUMBER = re.compile(
    r"(?P<sign>[-−]|(?<![a-z])(?:minus|neg|m)_?)?(?P<digits>\d{1,9}(?:[.,p]\d{1,9})?)(?!\d)"
    r"(?P<unit>[ _]?(?:°c?|℃|deg_?c?|c)(?![a-z]))?"
)
_EXTENSION = re.compile(r"\.[a-z][a-z0-9]*$")


def match_names(names: Iterable[str], set_points: Collection[float]) -> dict[str, float]:
    """By name, the set point of each file whose name leaves no doubt."""
    alike: dict[str, dict[str, list[set[float]]]] = defaultdict(dict)
    for name in names:
        stem = _EXTENSION.sub("", name.lower())
        numbers = list(_NUMBER.finditer(stem))
        # A number with a unit is the temperature, even one that is no set point.
        numbers = [number for number in numbers if number["unit"]] or numbers
        alike[_NUMBER.sub("#", stem)][name] = [_meanings(number) & set(set_points) for number in numbers]
    matched = {}
    for group in alike.values():
        # In names of one pattern, the place that always holds a set point outweighs a counter that sometimes does.
        places = [place for place, found in enumerate(zip(*group.values(), strict=False)) if all(found)]
        for name, found in group.items():
            candidates = found[places[0]] if len(places) == 1 else set().union(*found)
            if len(candidates) == 1:
                [matched[name]] = candidates
    return matched


def _meanings(number: re.Match[str]) -> set[float]:
    size = float(re.sub("[,p]", ".", number["digits"]))
    if not number["sign"]:
        return {size}
    may_be_a_hyphen = number["sign"] == "-" and number.string[: number.start()][-1:].isalnum()
    return {size, 0.0 - size} if may_be_a_hyphen else {0.0 - size}


def natural_order(name: str) -> list[str | int]:
    """A key that sorts frame2 before frame10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", name))]
