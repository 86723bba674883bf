"""The path that every run document takes: validation, its method, and a last look at the result."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic.json_schema import models_json_schema
from pydantic_core import PydanticSerializationError, to_json

from labcal import units
from labcal.messages import Refused, message
from labcal.metrology import corrections, methods, slips
from labcal.metrology.budget import check_term_names
from labcal.metrology.context import Context
from labcal.metrology.document import CalibrationRun, Run
from labcal.metrology.gum.propagation import OVERFLOW
from labcal.metrology.validation import validate


def evaluate(document: Mapping[str, Any], context: Context) -> dict[str, Any]:
    if not isinstance(document, Mapping):
        raise Refused(message("A run document must be an object with keys such as format and method."))
    method = methods.load(document.get("method"))
    run = validate(method.Document, document)
    check_term_names(run, method.TERMS)
    try:
        with np.errstate(all="ignore"):
            own = method.evaluate(run, context)
            if isinstance(run, CalibrationRun):
                for row in filter(slips.is_gross, method.certified(own).errors):
                    context.warn("gross_error", slips.gross_error(row, run.likely_cause(row)))
    except OverflowError:
        raise Refused(OVERFLOW) from None
    warnings = context.warnings()
    result = {
        "method": run.method,
        "corrected_to": corrections.LATEST,
        **({"report_unit": run.shown_unit} if isinstance(run, Run) and run.shown_unit != units.CELSIUS else {}),
        **own,
        "warnings": [str(warning) for warning in warnings],
        "notices": [warning.to_json() for warning in warnings],
    }
    _require_finite(own)
    context.progress(1.0)
    return result


def _require_finite(result: Mapping[str, Any]) -> None:
    # pydantic's encoder is many times faster than Python's, which is asked only whether the word is a user's text.
    with suppress(PydanticSerializationError):
        encoded = to_json(result)
        if b"NaN" not in encoded and b"Infinity" not in encoded:
            return
    try:
        json.dumps(result, allow_nan=False)
    except ValueError:
        raise Refused(OVERFLOW) from None


def schema() -> dict[str, Any]:
    documents = [(methods.load(name).Document, "validation") for name in methods.NAMES]
    references, definitions = models_json_schema(documents)  # type: ignore[arg-type]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "labcal run document",
        "oneOf": list(references.values()),
        **definitions,
    }
