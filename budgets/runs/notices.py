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
    from labcal.metrology import slips

    for stored in outcome.result["notices"]:
        notice = Message.from_json(stored)
        yield notice if notice.code else notice.coded(_CODES_AS_RELEASED.get(frozenset(notice.params), ""))
    # Nor did it look for gross errors, and its runs may still be waiting to be issued.
    if "corrected_to" not in outcome.result:
        for row in filter(slips.is_gross, outcome.certified.errors):
            yield slips.gross_error(row, None).coded("gross_error")
