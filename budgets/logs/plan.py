"""How far the import of a log has got."""

from collections.abc import Iterator

from django.utils.functional import cached_property
from django.utils.translation import gettext

from budgets.logs.bench import Bench
from budgets.logs.filling import Filling, draft_of
from budgets.logs.models import LogImport
from budgets.logs.windows import Windows
from budgets.models import Stage
from budgets.runs.checks import run_checks
from labcal.core.errors import explain
from labcal.messages import Problem


def draft_problems(bench: Bench) -> Iterator[Problem]:
    """Why a draft that was chosen cannot take these readings."""
    for wired in bench.wired:
        path, draft = ("items", wired.index, "run"), draft_of(wired)
        if draft is None:
            if wired.wire.get("run"):
                yield Problem(path, gettext("This run is not a draft of this item."))
            elif bench.record.stage == Stage.AS_LEFT:
                yield Problem(
                    path,
                    gettext("Readings as left belong in the draft that has the readings as found. Choose that draft."),
                )
            continue
        if draft.revision.procedure_id != bench.record.procedure_id:
            yield Problem(path, gettext("%(run)s follows another procedure.") % {"run": draft})
            continue
        shared = bench.standards_for(wired.kind)
        for key, standard in draft.standards.items():
            if shared.get(key, standard) != standard:
                text = gettext("%(run)s has %(code)s as “%(role)s”. A run has one standard in each role.")
                role = bench.method.roles(wired.kind)[key].label
                yield Problem(path, text % {"run": draft, "code": standard.code, "role": role})


class Plan:
    """All that still stands in the way of filling an import's runs."""

    def __init__(self, record: LogImport) -> None:
        self.bench = Bench(record)
        self.windows = Windows(self.bench)

    @cached_property
    def gap(self) -> tuple[str, list[Problem]]:
        """The first step that has problems, with them; "windows" and none if the bench is complete."""
        bench = self.bench
        if problems := list(bench.procedure_problems()):
            return "procedure", problems
        if problems := list(bench.channel_problems()) or list(draft_problems(bench)):
            return "channels", problems
        if problems := list(bench.setup_problems()):
            return "setup", problems
        return "windows", []

    @cached_property
    def fillings(self) -> list[Filling]:
        return [Filling(self.windows, wired) for wired in self.bench.wired]

    @cached_property
    def problems(self) -> list[Problem]:
        found = self.gap[1] or list(self.windows.problems())
        return found or list(dict.fromkeys(problem for filling in self.fillings for problem in filling.problems()))

    @property
    def foreseen(self) -> list[str]:
        """What would not stop the filling, but would hold up a run afterwards."""
        filled = [] if self.problems else [filling.filled_entries for filling in self.fillings]
        texts = [explain(problem) for entries in filled for problem in entries.method.blockers(entries)]
        if unmet := [str(check.label) for entries in filled for check in run_checks(entries) if not check.passed]:
            text = gettext(
                "These checks have failed or been skipped so far: %(checks)s. If that does not change, you must "
                "record a deviation."
            )
            texts.append(text % {"checks": "; ".join(dict.fromkeys(unmet))})
        return list(dict.fromkeys(texts))
