"""Each run of a batch goes through the same service as it would alone, and one that is held up stops no other."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from django.core.exceptions import PermissionDenied
from django.utils.translation import gettext

from budgets.models import Run, RunState
from budgets.runs import evaluations
from certificates.issuing import services
from instruments.models import Job
from labcal.core.errors import explain
from labcal.core.models import User
from labcal.core.permissions import require
from labcal.messages import Refused


@dataclass(frozen=True)
class Seen:
    """A run's id, with its version and its review's fingerprint as the person saw them."""

    run: int
    version: int | None = None
    fingerprint: str = ""


@dataclass(frozen=True)
class Outcome:
    run: Run
    # Empty if it was done, now or before.
    blockers: list[str]


def runs_of(user: User, job: Job) -> list[Run]:
    runs = Run.objects.for_user(user).filter(item__job=job).exclude(state=RunState.CANCELLED)
    return list(runs.select_related("item__instrument", "item__job", "revision__procedure").order_by("item", "id"))


def compute(actor: User, job: Job, chosen: Iterable[Seen]) -> list[Outcome]:
    require(actor, "runs.edit")
    return _each(actor, job, chosen, lambda run, seen: evaluations.compute(actor, run))


def submit(
    actor: User, job: Job, chosen: Iterable[Seen], comment: str = "", *, always_asks: bool = False
) -> list[Outcome]:
    require(actor, "runs.edit")

    def submit_one(run: Run, seen: Seen) -> None:
        services.submit(actor, run, seen.version, comment=comment, always_asks=always_asks)

    return _each(actor, job, chosen, submit_one, RunState.SUBMITTED)


def issue(actor: User, job: Job, chosen: Iterable[Seen], *, always_asks: bool = False) -> list[Outcome]:
    """The certificates are numbered in the order of the job's items."""
    require(actor, "certificates.issue")

    def issue_one(run: Run, seen: Seen) -> None:
        services.issue(actor, run, seen.version, fingerprint=seen.fingerprint, always_asks=always_asks)

    return _each(actor, job, chosen, issue_one, RunState.ISSUED)


def _each(
    actor: User, job: Job, chosen: Iterable[Seen], act: Callable[[Run, Seen], object], goal: RunState | None = None
) -> list[Outcome]:
    by_id = {seen.run: seen for seen in chosen}
    runs = [run for run in runs_of(actor, job) if run.pk in by_id]
    if not by_id:
        raise Refused(gettext("Choose at least one run."), "runs")
    if len(runs) < len(by_id):
        raise Refused(gettext("One of these runs does not belong to this job, or has been cancelled."), "runs")
    outcomes = []
    for run in runs:
        blockers = []
        try:
            act(run, by_id[run.pk])
        except Refused as refusal:
            blockers = [explain(problem) for problem in refusal.problems]
        except PermissionDenied as denial:
            blockers = [str(denial)]
        stored = Run.objects.get(pk=run.pk)
        # The second click of a double click finds its work done.
        outcomes.append(Outcome(stored, [] if stored.state == goal else blockers))
    return outcomes
