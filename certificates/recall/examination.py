"""Listing the work that a nonconformity touches, and the worker's task that evaluates it again."""

from dataclasses import dataclass, field
from typing import Any

from django.db.models import F, TextField
from django.db.models.functions import Cast
from django.utils.translation import gettext_lazy as _

from budgets.models import Run, StandardUse
from budgets.runs.entries import entries_of
from budgets.runs.status import outcomes_of
from certificates.chain.dependents import dependent_uses, descendants
from certificates.models.recall import JUDGED, Decision, Impact, Nonconformity, Remedy
from certificates.recall import shifts
from instruments.models import Calibration
from labcal.core import tasks
from labcal.core.models import TaskStatus
from labcal.core.transactions import write_transaction
from labcal.messages import Message, Refused, message

UNEXAMINED: dict[str, Any] = {"obstacle": {}, "points": [], "corrections": {}} | dict.fromkeys([*JUDGED, "flips"])
BATCH = 50


@dataclass
class Reach:
    level: int
    calibrations: list[int] = field(default_factory=list)


def corrected_runs(nonconformity: Nonconformity) -> set[int]:
    """The runs that already have this nonconformity's figures."""
    marked = StandardUse.objects.alias(text=Cast("recall", TextField())).filter(
        text__contains=f'"{nonconformity.number}"'
    )
    rows = marked.values_list("run", "run__measured_on", "recall")
    return {run for run, day, recall in rows if recall["measured_on"] == day.isoformat()}


def reach_of(nonconformity: Nonconformity) -> dict[int, Reach]:
    """By id, every run that rests on the standard's use in the period, whenever that run itself was measured."""
    direct, corrected = nonconformity.direct_uses(), corrected_runs(nonconformity)
    levels = descendants(direct, corrected)
    reached: dict[int, Reach] = {}
    for run, calibration in dependent_uses(direct, levels).values_list("run", "calibration"):
        if calibration is None:
            day = Run.objects.values_list("measured_on", flat=True).get(pk=run)
            applies = nonconformity.standard.calibration_on(day)
            calibration = applies.pk if applies and nonconformity.doubts(applies.pk, day) else None
        if calibration and run not in corrected:
            level = levels.get(calibration, 0) + 1
            reach = reached.setdefault(run, Reach(level))
            reach.level, reach.calibrations = min(reach.level, level), sorted({*reach.calibrations, calibration})
    return reached


def start(nonconformity: Nonconformity) -> None:
    """For services, inside their `change`: brings the list up to date, and has a worker evaluate it."""
    reached = reach_of(nonconformity)
    listed = nonconformity.impacts.select_related("decision").defer("points", "corrections")
    for impact in listed:
        reach, decision = reached.pop(impact.run_id, None), impact.decided
        if reach and reach != Reach(impact.level, impact.calibrations):
            Impact.objects.filter(pk=impact.pk).update(**vars(reach))
        elif not reach and not (decision and _is_acted_on(decision)):
            if decision:
                decision.delete()
            impact.delete()
    Impact.objects.bulk_create(
        [Impact(nonconformity=nonconformity, run_id=run, **vars(reach)) for run, reach in reached.items()]
    )
    # A draft that has been corrected keeps the figures that led to that.
    nonconformity.impacts.exclude(run__in=corrected_runs(nonconformity)).update(is_examined=False, **UNEXAMINED)
    nonconformity.task = tasks.enqueue("certificates.recall", lengthy=True, nonconformity_id=nonconformity.pk)
    nonconformity.save()


def _is_acted_on(decision: Decision) -> bool:
    return decision.is_drafted or (decision.remedy == Remedy.WITHDRAW and decision.is_carried_out)


def is_working(nonconformity: Nonconformity) -> bool:
    task = nonconformity.task
    return (
        task is not None and task.status != TaskStatus.DONE and nonconformity.impacts.filter(is_examined=False).exists()
    )


@tasks.handler("certificates.recall", label=_("Evaluate the work that a nonconformity touches"))
def examine(progress: tasks.Progress, nonconformity_id: int) -> None:
    nonconformity = Nonconformity.objects.select_related("standard", "as_found").get(pk=nonconformity_id)
    examiner = Examiner(nonconformity)
    # A certificate is issued before a standard adopts it, so this order puts every parent before its children.
    ordered = nonconformity.impacts.order_by(F("run__certificate").asc(nulls_last=True), "run_id")
    wanted = ordered.filter(is_examined=False)
    if not wanted.exists():
        return
    parents = ordered.filter(run__certificate__adoptions__isnull=False).exclude(run__in=corrected_runs(nonconformity))
    ids = list((wanted | parents).distinct().values_list("pk", flat=True))
    for first in range(0, len(ids), BATCH):
        batch = ordered.filter(pk__in=ids[first : first + BATCH]).select_related("run")
        found = {impact.pk: examiner.figures_of(impact) for impact in batch}
        with write_transaction():
            # Otherwise it has been amended or listed anew meanwhile, and another task is on its way.
            if not Nonconformity.objects.filter(pk=nonconformity_id, task=nonconformity.task_id).exists():
                return
            _store(found)
        progress((first + len(found)) / len(ids))


def _store(found: dict[int, dict[str, Any]]) -> None:
    for pk, values in found.items():
        Impact.objects.filter(pk=pk).update(is_examined=True, **values)
    for decision in Decision.objects.filter(impact__in=list(found)):
        figures = found[decision.impact_id]
        # It was made on figures that no longer hold.
        if any(getattr(decision, key) != figures[key] for key in JUDGED) and not _is_acted_on(decision):
            decision.delete()


class Examiner:
    """Evaluates impacts, parents first, and hands each one's corrected figures down to its children."""

    def __init__(self, nonconformity: Nonconformity) -> None:
        self.nonconformity = nonconformity
        self.direct = nonconformity.standard.calibrations.select_related("standard").in_bulk()
        self.recomputed_figures: dict[int, shifts.Figures] = {}

    def figures_of(self, impact: Impact) -> dict[str, Any]:
        found = dict(UNEXAMINED)
        try:
            self._fill(found, impact)
        except Refused as refusal:
            text = refusal.problems[0].text
            found["obstacle"] = (text if isinstance(text, Message) else Message(text)).to_json()
        return found

    def _fill(self, found: dict[str, Any], impact: Impact) -> None:
        evaluation = impact.run.evaluation
        has_result = evaluation is not None and bool(evaluation.results)
        standards = evaluation.entries["standards"] if evaluation and has_result else entries_of(impact.run).standards
        doubted = {role: entry for role, entry in standards.items() if entry["calibration"] in impact.calibrations}
        corrected = {role: self._corrected(entry, impact) for role, entry in doubted.items()}
        corrections = {
            role: {"calibration": doubted[role]["calibration"], "figures": figures}
            for role, figures in corrected.items()
        }
        if evaluation is None or not has_result or not corrected:
            found["corrections"] = corrections
            raise Refused(message("The run has no result with this standard yet."))
        before, after = outcomes_of(evaluation), shifts.evaluated_again(evaluation, corrected)
        points = list(shifts.compared(before, after))
        judged = [point for point in points if point["verdict"] or point["verdict_after"]]
        found |= {
            "points": points,
            "corrections": corrections,
            "shift": max((point["shift"] for point in points), key=abs),
            "share": max((point["share"] for point in points if point["share"] is not None), default=None),
            "widening": max((point["U_after"] / point["U"] for point in points if point["U"]), default=None),
            "flips": sum(point["verdict"] != point["verdict_after"] for point in judged) if judged else None,
        }
        last = list(before)[-1]
        for adopted in Calibration.objects.filter(adoption__certificate__run=impact.run_id):
            self.recomputed_figures[adopted.pk] = shifts.recomputed_figures(adopted, before[last], after[last])

    def _corrected(self, entry: dict[str, Any], impact: Impact) -> shifts.Figures:
        used, code = entry["calibration"], entry["code"]
        if used in self.direct and self.nonconformity.doubts(used, impact.run.measured_on):
            return shifts.as_found(self.nonconformity, self.direct[used])
        if entry.get("corrected"):
            text = message(
                "Another recall has corrected the figures of %(code)s here. Replace its certificate first.", code=code
            )
            raise Refused(text)
        if used not in self.recomputed_figures:
            raise Refused(message("The certificate of %(code)s, on which it rests, could not be evaluated.", code=code))
        return self.recomputed_figures[used]
