"""Compares a certified result with a new one: the reported figures and the verdicts.

Figures must be the same text, unless the unrounded values show why they are not: noise in the last bits that tipped a
rounding, or other random numbers in a Monte Carlo run.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from typing import Any

from labcal.messages import Path

VERDICTS = ("verdict", "in_scope", "holds", "within")
# Relative. Fits and root finders magnify a difference in the last bit about this far.
NOISE = 1e-9
# Over the root of the trials, the share of an interval's half-width by which two Monte Carlo runs may differ. An end of
# a normal 95 % interval has a standard error of 1.36 such units, so this is five of those of a difference.
SCATTER = 10
# What moves with U when the Monte Carlo interval is the one reported.
FOLLOWS_U = ("U", "signal_U", "k", "ratio", "conformity_percent")

Node = Mapping[str, Any]


@dataclass(frozen=True)
class Figure:
    key: str
    certified: Any
    found: Any
    agrees: bool


def figures(certified: Any, found: Any, path: Path = ()) -> Iterator[Figure]:
    """Each certified figure. What a later version adds to a result is passed over."""
    for key, value in _children(certified).items():
        again = _children(found).get(key)
        if key == "reported":
            for at, old, new in _leaves(value, again, (*path, key)):
                name = "value" if at[-1] == "reported" else str(at[-1])
                yield Figure(_dotted(at), old, new, old == new or _explained(name, old, new, certified, found))
        elif key in VERDICTS and not _children(value):
            yield Figure(_dotted((*path, key)), value, again, value == again)
        elif key == "coefficients" and "signal_range" in _children(found):
            yield from _coefficients(certified, found, path)
        elif isinstance(value, dict | list):
            yield from figures(value, again, (*path, key))
    if path == ("points",) and len(_children(found)) > len(certified):
        yield Figure("points", len(certified), len(found), False)


def _coefficients(certified: Node, found: Node, path: Path) -> Iterator[Figure]:
    """Those of a curve that is not linear in them."""
    from labcal.metrology.methods.array.fits import is_same_curve

    listed = list(figures(certified["coefficients"], found["coefficients"], (*path, "coefficients")))
    is_same = not all(one.agrees for one in listed) and is_same_curve(certified, found)
    return (replace(one, agrees=one.agrees or is_same) for one in listed)


def _children(node: Any) -> Mapping[Any, Any]:
    return node if isinstance(node, dict) else dict(enumerate(node)) if isinstance(node, list) else {}


def _dotted(path: Path) -> str:
    return ".".join(map(str, path))


def _leaves(certified: Any, found: Any, path: Path) -> Iterator[tuple[Path, Any, Any]]:
    if not isinstance(certified, dict | list):
        yield path, certified, found
    for key, value in _children(certified).items():
        yield from _leaves(value, _children(found).get(key), (*path, key))


def _explained(name: str, old: Any, new: Any, certified: Node, found: Node) -> bool:
    """`certified` and `found` hold the unrounded values beside the two reported texts."""
    try:
        first, second = Decimal(old), Decimal(new)
        units = [Decimal(1).scaleb(int(figure.as_tuple().exponent)) for figure in (first, second)]
    except (InvalidOperation, TypeError, ValueError):
        return False
    beyond_rounding = float(abs(first - second) - max(units))
    if scatter := _scatter(certified, found):
        half_width = (found["high"] - found["low"]) / 2
        return beyond_rounding <= scatter * half_width and not name.startswith("first_order")
    simulated = certified.get("monte_carlo") or {}
    if simulated.get("report") and (scatter := _scatter(simulated, found.get("monte_carlo") or {})):
        # Another U may also move the decimal place to which the other figures are rounded.
        allowed = scatter * abs(float(second)) if name in FOLLOWS_U else 0
        return beyond_rounding <= allowed and (name in FOLLOWS_U or units[0] != units[1])
    return beyond_rounding <= NOISE * abs(float(second)) and _differ_by_noise(name, certified, found)


def _scatter(certified: Node, found: Node) -> float:
    """Zero unless these are Monte Carlo runs that drew different numbers."""
    if "trials" not in found or all(certified.get(end) == found[end] for end in ("low", "high")):
        return 0
    return SCATTER / math.sqrt(found["trials"])


def _differ_by_noise(name: str, certified: Node, found: Node) -> bool:
    """Whether the unrounded value, or else all those beside the figure, are next to the same without being so."""
    floats = {key: value for key, value in certified.items() if isinstance(value, float)}
    pairs = [(value, found.get(key)) for key, value in floats.items() if key == name or name not in floats]
    # An error near zero is the difference of two large values, and has their noise.
    return any(old != new for old, new in pairs) and all(
        isinstance(new, float) and math.isclose(old, new, rel_tol=NOISE, abs_tol=NOISE) for old, new in pairs
    )
