"""Dotted keys such as "ice_point.before" or "band.0" into nested JSON values."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from labcal.messages import Path


def split(key: str) -> Path:
    return tuple(int(part) if part.isdigit() else part for part in key.split("."))


def is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, str | list | dict) and not value)


def lookup(value: Any, key: str) -> Any:
    """What is under the key, or None."""
    for part in split(key):
        if isinstance(part, int):
            value = value[part] if isinstance(value, list) and part < len(value) else None
        else:
            value = value.get(part) if isinstance(value, Mapping) else None
    return value


def nest(flat: Mapping[str, Any]) -> dict[str, Any]:
    """The nested value with these dotted keys. Empty values are left out: unknown is never stored as zero."""
    root: dict[str, Any] = {}
    for key, value in flat.items():
        if is_empty(value):
            continue
        path, holder = split(key), root
        for part, following in zip(path, (*path[1:], None), strict=True):
            fresh = value if following is None else [] if isinstance(following, int) else {}
            holder = _set_default(holder, part, fresh)
    return root


def _set_default(holder: Any, part: str | int, fresh: Any) -> Any:
    if isinstance(part, str):
        return holder.setdefault(part, fresh)
    holder.extend([None] * (part + 1 - len(holder)))
    if holder[part] is None:
        holder[part] = fresh
    return holder[part]


def unknown_paths(value: Any, keys: Iterable[str], at: Path = ()) -> Iterator[Path]:
    """Where the value holds something that none of the keys reaches."""
    paths = [split(key) for key in keys]

    def walk(value: Any, here: Path) -> Iterator[Path]:
        if here in paths or value is None:
            return
        if isinstance(value, dict | list) and (not here or any(path[: len(here)] == here for path in paths)):
            for part, inner in value.items() if isinstance(value, dict) else enumerate(value):
                yield from walk(inner, (*here, part))
        else:
            yield (*at, *here)

    return walk(value, ())
