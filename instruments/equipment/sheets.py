from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from labcal.messages import Problem, Refused
from labcal.metrology.validation import validate


def engine_problems(model: type[BaseModel], value: Mapping[str, Any], *at: str) -> list[Problem]:
    """What an evaluation would say against this part of a run document, so that it is said at entry instead."""
    try:
        validate(model, value)
    except Refused as refusal:
        return refusal.under(*at).problems
    return []
