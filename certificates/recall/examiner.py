"""What becomes of one run's results: in the worst case, and in a replacement."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from budgets.methods.base import Outcome
from budgets.runs.entries import entries_of
from budgets.runs.status import outcomes_of
from certificates.chain.corrections import Correction, corrections_in
from certificates.models.recall import JUDGED, NONE, WHOLE, Impact, Nonconformity
from certificates.recall import shifts
from certificates.recall.estimates import estimated, is_uncertain
from certificates.recall.shifts import Figures
from instruments.models import Calibration
from labcal.messages import Message, Refused, message

UNEXAMINED: dict[str, Any] = {"obstacle": {}, "points": [], "corrections": {}, "replacement": {}} | dict.fromkeys(
    [*JUDGED, "flips"]
)
Entry = dict[str, Any]


@dataclass(frozen=True)
class Values:
    """A standard's figures for one run. `replacement` is None if those of a standard above it could not be had."""

    worst: Figures
    replacement: Figures | None
    # The recall's corrections that the replacement cites for this standard.
    cites: tuple[Correction, ...] = ()
    # Whether the size of the fault on the day is not known.
    is_uncertain: bool = False


class _HandedOn(NamedTuple):
    as_found: Values
    as_left: Values


def _stored(refusal: Refused) -> dict[str, Any]:
    text = refusal.problems[0].text
    return (text if isinstance(text, Message) else Message(text)).to_json()


def _not_evaluated(code: str) -> Refused:
    return Refused(
        message("This result depends on the certificate of %(code)s, which could not be evaluated.", code=code)
    )


class Examiner:
    """Evaluates impacts, parents first, and hands each one's corrected figures down to its children."""

    def __init__(self, nonconformity: Nonconformity) -> None:
        self.nonconformity = nonconformity
        self.direct = nonconformity.standard.calibrations.select_related("standard").in_bulk()
        self.handed_on: dict[int, _HandedOn] = {}

    def figures_of(self, impact: Impact) -> dict[str, Any]:
        found = dict(UNEXAMINED)
        try:
            self._fill(found, impact)
        except Refused as refusal:
            found["obstacle"] = _stored(refusal)
        return found

    def _fill(self, found: dict[str, Any], impact: Impact) -> None:
        evaluation = impact.run.evaluation
        has_result = evaluation is not None and bool(evaluation.results)
        standards = evaluation.entries["standards"] if evaluation and has_result else entries_of(impact.run).standards
        values = {role: one for role, entry in standards.items() if (one := self._values(role, entry, impact))}
        is_correlated = bool(self.nonconformity.onset) and {"reference", "second_reference"} <= values.keys()
        corrections = {
            role: {"calibration": standards[role]["calibration"], "figures": one.worst}
            | {"replacement": one.replacement, "cites": one.cites, "correlated": is_correlated}
            for role, one in values.items()
        }
        obstacle = _obstacle_to_replacing(values, standards, has_budget=impact.run.definition.has_budget)
        found["replacement"] = {"obstacle": _stored(obstacle)} if obstacle else {"shift": None, "widening": None}
        if evaluation is None or not has_result or not values:
            found["corrections"] = corrections
            raise Refused(message("The run has no result with this standard yet."))
        before = outcomes_of(evaluation)
        worst = shifts.evaluated_again(evaluation, {role: one.worst for role, one in values.items()})
        points = list(shifts.compared(before, worst))
        judged = [point for point in points if point["verdict"] or point["verdict_after"]]
        found |= {
            "points": points,
            "corrections": corrections,
            "shift": max((point["shift"] for point in points), key=abs),
            "share": max((point["share"] for point in points if point["share"] is not None), default=None),
            "widening": max((point["U_after"] / point["U"] for point in points if point["U"]), default=None),
            "flips": sum(point["verdict"] != point["verdict_after"] for point in judged) if judged else None,
        }
        replaced = None
        try:
            if obstacle:
                raise obstacle
            figures = {role: one.replacement or {} for role, one in values.items()}
            replaced = shifts.evaluated_again(evaluation, figures, is_replacement=True, is_correlated=is_correlated)
        except Refused as refusal:
            found["replacement"] = {"obstacle": _stored(refusal)}
        else:
            for point, new in zip(points, shifts.as_replaced(before, replaced), strict=True):
                point["replacement"] = new
            found["replacement"] = shifts.replacement_summary(points)
        self._hand_on(impact, values, before, worst, replaced)

    def _hand_on(
        self,
        impact: Impact,
        values: Mapping[str, Values],
        before: Mapping[str, Outcome],
        worst: Mapping[str, Outcome],
        replaced: Mapping[str, Outcome] | None,
    ) -> None:
        cites = tuple(dict.fromkeys(cited for one in values.values() for cited in one.cites))
        for adopted in Calibration.objects.filter(adoption__certificate__run=impact.run_id):
            stages = [
                Values(
                    shifts.recomputed_figures(adopted, before[stage], worst[stage]),
                    shifts.recomputed_figures(adopted, before[stage], replaced[stage]) if replaced else None,
                    cites,
                    any(one.is_uncertain for one in values.values()),
                )
                for stage in before
            ]
            self.handed_on[adopted.pk] = _HandedOn(stages[0], stages[-1])

    def _values(self, role: str, entry: Entry, impact: Impact) -> Values | None:
        """None if the nonconformity does not affect the standard in this role."""
        used, day, earlier = entry["calibration"], impact.run.measured_on, []
        if entry.get("corrected"):
            use = impact.run.uses.filter(role=role).first()
            earlier = corrections_in(use.recall, use.standard_id) if use else []
        if used not in impact.calibrations:
            is_cited = any(one.calibration in impact.calibrations for one in earlier)
            return self._revised(entry, earlier, day) if is_cited else None
        if used in self.direct and self.nonconformity.doubts(used, day):
            return self._of_the_standard(entry, earlier, day)
        if entry.get("corrected"):
            raise _corrected_before(entry)
        if used not in self.handed_on:
            raise _not_evaluated(entry["code"])
        return self.handed_on[used].as_left

    def _of_the_standard(self, entry: Entry, earlier: list[Correction], day: date) -> Values:
        nonconformity, used = self.nonconformity, self.direct[entry["calibration"]]
        worst = shifts.as_found(nonconformity, used, used.figures)
        valid = (one for one in self.direct.values() if one.calibrated_on <= day and not one.is_withdrawn)
        applies = max(valid, key=lambda one: (one.calibrated_on, one.pk), default=used)
        if not nonconformity.doubts(applies.pk, day):
            # A reissue, or a calibration that was entered late: the replacement simply uses that.
            return Values(worst, applies.figures)
        share = nonconformity.share_on(used, day)
        figures = estimated(entry["figures"], worst, share)
        if (most := max(share)) > 1:
            # The fault may have gone on growing after it was found, and a replacement allows for that.
            worst = estimated(entry["figures"], worst, (most, most))
        own = Correction.citing(nonconformity.number, None if share == NONE else nonconformity.as_found)
        return Values(worst, figures, (own,) if share == WHOLE else (*earlier, own), is_uncertain(figures))

    def _revised(self, entry: Entry, earlier: list[Correction], day: date) -> Values:
        """The calibration that an earlier recall corrected it with is itself suspect, so that correction is redone."""
        first = Nonconformity.objects.get(number=earlier[0].number)
        used, source = Calibration.objects.get(pk=entry["calibration"]), first.as_found
        if len(earlier) > 1 or source is None or source.pk != earlier[0].calibration or used.standard != first.standard:
            raise _corrected_before(entry)
        nonconformity, taken = self.nonconformity, shifts.before_adjustment(source, used)
        if source.pk in self.direct and nonconformity.doubts_correction(source):
            worst, share = shifts.as_found(nonconformity, source, taken), nonconformity.share_on(source)
            kept = None if share == WHOLE and nonconformity.as_found else source
            cites = (
                Correction.citing(first.number, kept),
                Correction.citing(nonconformity.number, nonconformity.as_found),
            )
            found = Values(worst, estimated(taken, worst, share), cites)
        elif source.pk in self.handed_on:
            found = self.handed_on[source.pk].as_found
            latest = source.standard.calibration_on(source.calibrated_on)
            cites = (Correction.citing(first.number, latest or source), Correction(nonconformity.number, None))
        else:
            raise _not_evaluated(entry["code"])

        def redone(figures: Figures) -> Figures:
            return estimated(used.figures, shifts.with_limits(figures, used.figures), first.share_on(used, day))

        replacement = found.replacement and redone(found.replacement)
        return Values(redone(found.worst), replacement, cites, found.is_uncertain or is_uncertain(replacement or {}))


def _corrected_before(entry: Entry) -> Refused:
    return Refused(
        message(
            "Another nonconformity has corrected the values of %(code)s here. Replace its certificate first.",
            code=entry["code"],
        )
    )


def _obstacle_to_replacing(
    values: Mapping[str, Values], standards: Mapping[str, Entry], *, has_budget: bool
) -> Refused | None:
    for role, one in values.items():
        code = standards[role]["code"]
        if one.replacement is None:
            return _not_evaluated(code)
        if one.is_uncertain and not has_budget and not is_uncertain(one.replacement):
            text = message(
                "The corrected values of %(code)s have a larger U, and a survey cannot state that. Repeat the survey.",
                code=code,
            )
            return Refused(text)
    return None
