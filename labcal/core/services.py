"""What every service is built from.

A service takes the acting person first, checks their permission, and is all that pages, the API and commands call.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

from django.core.exceptions import ValidationError

from labcal.core.attribution import attributed, current_attribution
from labcal.core.errors import as_refusal
from labcal.core.models import Record, User
from labcal.core.permissions import require
from labcal.core.transactions import write_transaction

R = TypeVar("R", bound=Record)


@contextmanager
def change(actor: User, permission: str, reason: str = "") -> Iterator[None]:
    """One all-or-nothing change by a person who has the permission, logged under their name."""
    require(actor, permission)
    with attributed(user=actor, reason=reason or current_attribution().reason), write_transaction():
        yield


def validate_and_save(record: R) -> R:
    try:
        record.full_clean()
    except ValidationError as error:
        raise as_refusal(error) from None
    record.save()
    return record
