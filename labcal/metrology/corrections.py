"""The faults in results that labcal has corrected, by version. docs/corrections.md lists them for people.

The evaluation keeps each fault behind `context.corrects`, so that what an earlier version certified can be evaluated
as it was then, and told apart from a forgery.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from labcal.messages import Message, message

Document = Mapping[str, Any]


@dataclass(frozen=True)
class Correction:
    code: str
    # The first version without the fault.
    version: str
    fault: Message
    # False only where the fault cannot have touched the result, which spares evaluating it.
    may_affect: Callable[[Document], object]


def _has_fit(document: Document) -> object:
    return document.get("fit")


def _has_class(document: Document) -> object:
    return (document.get("conformity") or {}).get("class")


def _has_sprt(document: Document) -> bool:
    parts = (document.get(key) or {} for key in ("instrument", "reference", "second_reference"))
    return any((part.get("sensor") or {}).get("kind") == "sprt" for part in parts)


def _is_a_judged_array(document: Document) -> object:
    return document["method"] == "array" and (document.get("conformity") or document["instrument"].get("accuracy"))


CORRECTIONS = {
    one.code: one
    for one in [
        Correction(
            "shared_point_terms",
            "0.3.0",
            message("In a fit, a term entered at each point under one name was averaged down, so U was too small."),
            _has_fit,
        ),
        Correction(
            "ice_point_correction",
            "0.3.0",
            message("In a fit, a correction for the whole run was not applied to the ice points, so R0 was wrong."),
            _has_fit,
        ),
        Correction(
            "c_near_zero",
            "0.3.0",
            message("The coefficient C was fitted from points above -15 °C, which cannot determine it."),
            _has_fit,
        ),
        Correction(
            "shared_readout",
            "0.3.0",
            message("A readout of two references was counted as two where its U was zero, so U was too small."),
            lambda document: document.get("second_reference"),
        ),
        Correction(
            "sprt_below_zero",
            "0.3.0",
            message("An SPRT's coefficients for temperatures above 0 °C were used below 0 °C."),
            _has_sprt,
        ),
        Correction(
            "class_range_end",
            "0.3.0",
            message("A point had no verdict when the reference was just outside the range of the class."),
            _has_class,
        ),
        Correction(
            "class_own_curve",
            "0.3.0",
            message("A class was judged against the sensor's own coefficients, not against the standard's table."),
            _has_class,
        ),
        Correction(
            "array_knots",
            "0.3.0",
            message("An array was judged at its knots, where its errors are almost zero by construction."),
            _is_a_judged_array,
        ),
    ]
}


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"[0-9]{1,9}", version)[:3]]


# Each result names it, as `corrected_to`.
LATEST = max((one.version for one in CORRECTIONS.values()), key=_numbers)


def lacking_in(result: Mapping[str, Any]) -> frozenset[str]:
    """The codes of the corrections that came after this result was made."""
    had = _numbers(str(result.get("corrected_to", "0")))
    return frozenset(code for code, one in CORRECTIONS.items() if had < _numbers(one.version))


def suspected_in(document: Document, result: Mapping[str, Any]) -> list[Correction]:
    """The corrections that came after this result was made, and may change it."""
    lacking = lacking_in(result)
    return [one for code, one in CORRECTIONS.items() if code in lacking and one.may_affect(document)]
