"""Listing the work that a nonconformity touches, and the worker's task that evaluates it again."""

import math
from dataclasses import dataclass, field
from typing import Any

from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from budgets.models import Run, RunState
from certificates.chain.corrections import uses_citing, uses_marked_with
from certificates.chain.dependents import dependent_uses, descendants
from certificates.models.recall import JUDGED, REMEDIES_THAT_WITHDRAW, Decision, Impact, Nonconformity, Remedy
from certificates.recall.examiner import UNEXAMINED, Examiner
from labcal.core import tasks
from labcal.core.models import TaskStatus
from labcal.core.transactions import write_transaction

BATCH = 50


@dataclass
class Reach:
    level: int
    calibrations: list[int] = field(default_factory=list)


def corrected_runs(nonconformity: Nonconformity) -> set[int]:
    """The runs that already have this nonconformity's figures."""
    marked = uses_marked_with([nonconformity.number])
    rows = marked.values_list("run", "run__measured_on", "recall")
    return {run for run, day, recall in rows if recall["measured_on"] == day.isoformat()}


def reach_of(nonconformity: Nonconformity) -> dict[int, Reach]:
    """By id, every run that rests on the standard's use in the period, whenever that run itself was measured."""
    direct, corrected = nonconformity.direct_uses(), corrected_runs(nonconformity)
    sources = [one.pk for one in nonconformity.standard.calibrations.all() if nonconformity.doubts_correction(one)]
    levels = descendants(direct | Q(pk__in=list(uses_citing(sources))), corrected)
    cited = [(use.run, one) for use in uses_citing([*sources, *levels]).values() for one in use.calibrations]
    reached: dict[int, Reach] = {}
    for run, calibration in [*dependent_uses(direct, levels).values_list("run", "calibration"), *cited]:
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
    is_withdrawn = decision.is_withdrawn or decision.impact.run.state == RunState.CANCELLED
    return (
        decision.is_drafted
        or bool(decision.new_item_id)
        or (decision.remedy in REMEDIES_THAT_WITHDRAW and is_withdrawn)
    )


def is_working(nonconformity: Nonconformity) -> bool:
    task = nonconformity.task
    return (
        task is not None and task.status != TaskStatus.DONE and nonconformity.impacts.filter(is_examined=False).exists()
    )


@tasks.handler("certificates.recall", label=_("Evaluate the work that a nonconformity affects"))
def examine(progress: tasks.Progress, nonconformity_id: int) -> None:
    nonconformity = Nonconformity.objects.select_related("standard", "as_found").get(pk=nonconformity_id)
    _examine(nonconformity, Q(is_examined=False), progress)


def lacking_replacement_values(nonconformity: Nonconformity) -> Any:
    """The impacts that the first release examined, which have only their worst case."""
    if not nonconformity.onset:
        return nonconformity.impacts.none()
    return nonconformity.impacts.filter(replacement={}).exclude(corrections={})


def complete(nonconformity: Nonconformity, ids: list[int]) -> None:
    """Evaluates at once those of these impacts that have only their worst case."""
    lacking = set(lacking_replacement_values(nonconformity).values_list("pk", flat=True))
    _examine(nonconformity, Q(pk__in=lacking.intersection(ids)), lambda fraction: None)


def _examine(nonconformity: Nonconformity, which: Q, progress: tasks.Progress) -> None:
    examiner = Examiner(nonconformity)
    # A certificate is issued before a standard adopts it, so this order puts every parent before its children.
    ordered = nonconformity.impacts.order_by(F("run__certificate").asc(nulls_last=True), "run_id")
    wanted = ordered.filter(which)
    if not wanted.exists():
        return
    parents = ordered.filter(run__certificate__adoptions__isnull=False).exclude(run__in=corrected_runs(nonconformity))
    ids = list((wanted | parents).distinct().values_list("pk", flat=True))
    for first in range(0, len(ids), BATCH):
        batch = ordered.filter(pk__in=ids[first : first + BATCH]).select_related("run")
        found = {impact.pk: examiner.figures_of(impact) for impact in batch}
        with write_transaction():
            # Otherwise it has been amended or listed anew meanwhile, and another task is on its way.
            if not Nonconformity.objects.filter(pk=nonconformity.pk, task=nonconformity.task_id).exists():
                return
            _store(found)
        progress((first + len(found)) / len(ids))


def _store(found: dict[int, dict[str, Any]]) -> None:
    for pk, values in found.items():
        Impact.objects.filter(pk=pk).update(is_examined=True, **values)
    for decision in Decision.objects.filter(impact__in=list(found)):
        figures = found[decision.impact_id]
        # It was made on figures that no longer hold.
        has_moved = any(getattr(decision, key) != figures[key] for key in JUDGED)
        if decision.remedy == Remedy.REPLACE:
            has_moved |= not _is_same_replacement(decision, figures["replacement"])
        if has_moved and not _is_acted_on(decision):
            decision.delete()


def _is_same_replacement(decision: Decision, now: dict[str, Any]) -> bool:
    # The first release decided on the worst case, which a nonconformity without an onset still gives.
    if not decision.replacement:
        return not decision.nonconformity.onset
    return decision.replacement.keys() == now.keys() and all(
        math.isclose(seen or 0.0, now[key] or 0.0, rel_tol=1e-6, abs_tol=1e-9)
        for key, seen in decision.replacement.items()
    )
