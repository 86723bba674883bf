"""A stored result's notices with their codes, whichever version of labcal stored it."""

from collections.abc import Iterator

from budgets.methods.base import Outcome
from labcal.messages import Message

# labcal 0.1.0 stored no codes. These notices are its only ones with these parameters.
_CODES_AS_RELEASED = {
    frozenset({"label", "name"}): "term_left_out",
    frozenset({"label", "name", "points"}): "term_left_out_at_points",
    frozenset({"nominal", "value"}): "far_from_set_point",
}


def notices_of(outcome: Outcome) -> Iterator[Message]:
    for stored in outcome.result["notices"]:
        notice = Message.from_json(stored)
        yield notice if notice.code else notice.coded(_CODES_AS_RELEASED.get(frozenset(notice.params), ""))
