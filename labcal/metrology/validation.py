"""Reads and validates run documents, and puts what is wrong with them in plain sentences."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from labcal.messages import Message, Path, Problem, Refused, message, numeral
from labcal.metrology.fields import BELOW_ABSOLUTE_ZERO
from labcal.units import ABSOLUTE_ZERO

MAX_BYTES = 50 * 10**6
MAX_PROBLEMS = 50

_Model = TypeVar("_Model", bound=BaseModel)

_NUMBER = message("This must be a number.")
_WHOLE = message("This must be a whole number.")
_LIST = message("This must be a list.")
_OBJECT = message("This must be an object with named keys.")
_FLAG = message("This must be true or false.")
_REQUIRED = message("This is required.")
_PLAIN = {
    "missing": _REQUIRED,
    "union_tag_not_found": _REQUIRED,
    "extra_forbidden": message("This key is unknown. Check its spelling."),
    "finite_number": message("This must be a finite number."),
    "string_type": message("This must be text."),
    "string_too_short": message("This cannot be empty."),
    **dict.fromkeys(["float_type", "float_parsing"], _NUMBER),
    **dict.fromkeys(["int_type", "int_parsing", "int_from_float"], _WHOLE),
    **dict.fromkeys(["bool_type", "bool_parsing"], _FLAG),
    **dict.fromkeys(["list_type", "tuple_type"], _LIST),
    **dict.fromkeys(["dict_type", "model_type", "model_attributes_type"], _OBJECT),
}


def parse(content: bytes) -> Any:
    """The JSON in a file's bytes: UTF-8, UTF-16 or UTF-32, with or without a byte order mark."""
    if len(content) > MAX_BYTES:
        raise Refused(message("A run document can be at most %(limit)s MB.", limit=MAX_BYTES // 10**6))
    try:
        return json.loads(content, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        text = message(
            "This is not valid JSON at line %(line)s, column %(column)s.", line=error.lineno, column=error.colno
        )
    except UnicodeDecodeError:
        text = message("The document's text cannot be read. Save it as UTF-8.")
    except RecursionError:
        text = message("The document is nested too deeply.")
    except Refused:
        raise
    except ValueError:
        text = message("A number in the document has too many digits.")
    raise Refused(text)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = dict(pairs)
    if len(keys) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise Refused(message("The key %(key)s appears twice in one object.", key=key))
    return keys


def validate(model: type[_Model], document: Mapping[str, Any]) -> _Model:
    try:
        return model.model_validate(document)
    except ValidationError as invalid:
        problems: dict[Path, Problem] = {}
        for error in invalid.errors(include_url=False)[:MAX_PROBLEMS]:
            for problem in _problems(error, document):
                problems.setdefault(problem.path, problem)
        raise Refused.because(problems.values()) from None


def _problems(error: Mapping[str, Any], document: Any) -> Iterator[Problem]:
    path = _path(error["loc"], document, missing=error["type"] == "missing")
    details = error.get("ctx", {})
    if isinstance(details.get("error"), Refused):
        yield from details["error"].under(*path).problems
        return
    if error["type"].startswith("union_tag") and details["discriminator"].startswith("'"):
        path = (*path, details["discriminator"].strip("'"))
    yield Problem(path, _PLAIN.get(error["type"]) or _sentence(error["type"], details))


def _path(location: Path, document: Any, *, missing: bool) -> Path:
    """The location without the names that pydantic gives to a union's branches."""
    path = []
    for depth, step in enumerate(location, 1):
        if isinstance(document, Mapping):
            present = step in document
        else:
            present = isinstance(document, list | tuple) and isinstance(step, int) and step < len(document)
        if present:
            document = document[step]
        if present or (missing and depth == len(location)):
            path.append(step)
    return tuple(path)


def _sentence(kind: str, details: Mapping[str, Any]) -> Message:
    limit = next((numeral(details[key], ".15g") for key in ("gt", "ge", "lt", "le") if key in details), "")
    match kind:
        case "greater_than_equal" | "greater_than" if float(limit) == ABSOLUTE_ZERO:
            return BELOW_ABSOLUTE_ZERO
        case "greater_than_equal" if float(limit) == 0:
            return message("This cannot be negative.")
        case "greater_than_equal":
            return message("This must be at least %(limit)s.", limit=limit)
        case "greater_than":
            return message("This must be above %(limit)s.", limit=limit)
        case "less_than_equal":
            return message("This must be at most %(limit)s.", limit=limit)
        case "less_than":
            return message("This must be below %(limit)s.", limit=limit)
        case "too_short":
            return message("Too few entries: the minimum is %(limit)s.", limit=details["min_length"]).coded(
                "too_few_entries"
            )
        case "too_long":
            return message("Too many entries: the limit is %(limit)s.", limit=details["max_length"])
        case "string_too_long":
            return message("This can have at most %(limit)s characters.", limit=details["max_length"])
        case "literal_error" | "union_tag_invalid":
            choices = details.get("expected") or details["expected_tags"]
            return message("Choose one of: %(choices)s.", choices=choices.replace(" or ", ", ").replace("'", ""))
    return message("This value is not valid here.")
