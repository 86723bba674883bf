"""The terms that a result has no data for, and which of them its certificate must name."""

from dataclasses import dataclass

from django.utils.translation import gettext

from budgets.methods.base import Outcome
from budgets.runs.notices import notices_of
from budgets.sheets import terms
from labcal import units
from labcal.core.formats import in_active_language
from labcal.messages import Message, Numeral

CODES = ("term_left_out", "term_left_out_at_points")


@dataclass(frozen=True)
class MissingTerm:
    method: str
    name: str
    # The set points at which it is missing; empty if at all of them.
    points: str = ""

    def __str__(self) -> str:
        from labcal.metrology.methods import term_labels

        label = in_active_language(term_labels(self.method)[self.name][0])
        if not self.points:
            return label
        at = in_active_language(Message("%(points)s", {"points": Numeral(self.points)}))
        return gettext("%(term)s (at %(points)s)") % {"term": label, "points": f"{at} {units.CELSIUS}"}


def missing_terms(outcome: Outcome) -> list[MissingTerm]:
    found = (notice.params for notice in notices_of(outcome) if notice.code in CODES)
    return [MissingTerm(outcome.entries.method_name, one["name"], str(one.get("points", ""))) for one in found]


def not_included(outcome: Outcome) -> list[MissingTerm]:
    """Those that apply, and that the procedure does not call negligible.

    A manufacturer's specification counts only if the laboratory wants it beside the calibration and the drift.
    """
    excused = {*terms.negligible(outcome.entries.defaults), *outcome.entries.method.optional_terms}
    return [one for one in missing_terms(outcome) if not (one.name in excused or one.name.endswith(".specification"))]


def negligible(outcome: Outcome) -> list[tuple[MissingTerm, str]]:
    """Those that the procedure calls negligible, each with its reason."""
    reasons = terms.negligible(outcome.entries.defaults)
    return [(one, reasons[one.name]) for one in missing_terms(outcome) if one.name in reasons]
