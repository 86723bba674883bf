"""How services say no. They raise Refused for bad input, Conflict for a lost race and PermissionDenied."""

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError

from labcal.core.formats import in_active_language
from labcal.messages import Problem, Refused


class Conflict(Refused):
    """The record is no longer as the person last saw it."""


def explain(problem: Problem) -> str:
    """The problem's text in the active language."""
    return in_active_language(problem.text)


def as_refusal(error: ValidationError) -> Refused:
    by_field = error.message_dict if hasattr(error, "error_dict") else {NON_FIELD_ERRORS: error.messages}
    return Refused.because(
        Problem(() if field == NON_FIELD_ERRORS else (field,), text)
        for field, texts in by_field.items()
        for text in texts
    )
