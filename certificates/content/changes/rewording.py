"""Puts the little wording that a content stores into that of its replacement. No value changes."""

import copy
import re
from collections.abc import Hashable, Iterator
from difflib import SequenceMatcher
from typing import Any

from budgets.methods.base import Entries
from certificates.content.frozen import Content, wording


def worded_like(old: Content, new: Content) -> Content:
    """With the new content's language active."""
    results = copy.deepcopy(old["results"])
    labels = {key: labelled["label"] for key, labelled in _labelled(new["results"])}
    for key, labelled in _labelled(results):
        labelled["label"] = labels.get(key, labelled["label"])
    checks = _checks(old["checks"], wording(Entries(**old["entries"]))["checks"])
    return old | {"results": results, "checks": checks}


def _checks(stored: list[dict[str, Any]], present: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The stored checks, each in the present words if this labcal finds the same. It may have gained or lost some."""

    def finding(check: dict[str, Any]) -> Hashable:
        return check["passed"], *(tuple(re.findall(r"\d+", str(check[key]))) for key in ("required", "found"))

    checks = list(stored)
    alignment = SequenceMatcher(None, [*map(finding, stored)], [*map(finding, present)], autojunk=False)
    for old, new, count in alignment.get_matching_blocks():
        checks[old : old + count] = present[new : new + count]
    return checks


def _labelled(value: Any, within: str = "") -> Iterator[tuple[Hashable, dict[str, Any]]]:
    """Each term, curve or fault in a result, by what it is."""
    if isinstance(value, list):
        for part in value:
            yield from _labelled(part, within)
    elif isinstance(value, dict):
        if isinstance(value.get("label"), dict) and (name := value.get("name") or value.get("kind")):
            yield (within, name, _parameters(value["label"])), value
        for key, part in value.items():
            yield from _labelled(part, key)


def _parameters(message: dict[str, Any]) -> tuple[Hashable, ...]:
    """They hold what people typed, such as the name of a term of their own."""
    return tuple(_parameters(one) if isinstance(one, dict) else str(one) for one in message["params"].values())
