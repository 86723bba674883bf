"""The accredited scope as a run document takes it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from itertools import product

from budgets.methods import method_named
from budgets.models import Run
from budgets.scope.models import ScopeLine
from labcal.core.models import Laboratory
from labcal.metrology.scope import Capability

# A run document's `cmc`. None where there is no scope; empty where every point is outside it.
CmcRows = list[dict[str, float]] | None


@dataclass(frozen=True)
class KeptScope:
    """What an earlier evaluation of the same work used."""

    rows: CmcRows
    measured_on: date
    # With no rows, an accredited certificate had no limits, and any other had no scope at all.
    is_accredited: bool


# Certificates add theirs: a replacement keeps the scope of its original. Each answers by the run's id.
kept_scopes: list[Callable[[Sequence[Run]], dict[int, KeptScope]]] = []


def has_scope() -> bool:
    """An accredited laboratory that has taken out every line still has a scope: an empty one."""
    in_use = set(ScopeLine.objects.order_by().values_list("in_use", flat=True))
    return True in in_use or bool(in_use and Laboratory.current().accreditation_body)


def cmc_rows(method: str, kind: str, day: date) -> CmcRows:
    """Outside the accreditation's dates there is no scope that a point could be inside or outside."""
    if not method_named(method).kinds or not has_scope() or not Laboratory.current().accreditation_covers(day):
        return None
    lines = ScopeLine.objects.filter(method=method, kind__in=["", kind]).filter(ScopeLine.in_force_on(day))
    return [
        {"from": line.range_low, "to": line.range_high, "U": line.cmc}
        | ({"U_to": line.cmc_high} if line.cmc_high else {})
        for line in lines.order_by("range_low", "range_high", "cmc", "id")
    ]


def cmc_rows_of(run: Run) -> CmcRows:
    return cmc_rows_of_each([run])[0]


def cmc_rows_of_each(runs: Sequence[Run]) -> list[CmcRows]:
    """Runs of one method, kind and date share their queries."""
    kept, on_record = {pk: scope for find in kept_scopes for pk, scope in find(runs).items()}, cache(cmc_rows)
    return [_rows_of(run, kept.get(run.pk), on_record) for run in runs]


def _rows_of(run: Run, kept: KeptScope | None, on_record: Callable[[str, str, date], CmcRows]) -> CmcRows:
    if kept and (kept.measured_on == run.measured_on or (kept.rows is None and not kept.is_accredited)):
        return kept.rows
    rows = on_record(run.method, run.kind, run.measured_on)
    if kept is None or kept.rows is None:
        return rows
    # The kept scope is known to be right only for its own date, so on another it can narrow but never widen.
    return kept.rows if rows is None or rows == kept.rows else common_scope(kept.rows, rows)


def common_scope(one: list[dict[str, float]], other: list[dict[str, float]]) -> list[dict[str, float]]:
    """Where both apply, with the rows of both: of rows that overlap, the engine takes the larger CMC."""
    common: list[dict[str, float]] = []
    for pair in product(one, other):
        low, high = max(row["from"] for row in pair), min(row["to"] for row in pair)
        for capability in map(Capability.model_validate, pair) if low <= high else ():
            row = {"from": low, "to": high, "U": capability.at(low), "U_to": capability.at(high)}
            if row not in common:
                common.append(row)
    return common
