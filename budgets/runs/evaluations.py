"""Asking for a run's results, and the worker's task that computes them."""

import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from django.utils.translation import gettext, gettext_lazy

from budgets.models import Evaluation, Run, RunState
from budgets.runs.blockers import record_blockers
from budgets.runs.documents import located
from budgets.runs.status import ResultStatus, RunStatus
from labcal import metrology
from labcal.core import files, tasks
from labcal.core.errors import Conflict
from labcal.core.models import StoredFile, User
from labcal.core.permissions import require
from labcal.core.services import change
from labcal.core.transactions import write_transaction
from labcal.messages import Message, Problem, Refused, message

OUTPUT_LIMIT = 4000 * files.MEGABYTE


def compute(actor: User, run: Run) -> Evaluation:
    """Has a worker evaluate the run as it is stored, unless that is done or under way. Raises what blocks it."""
    require(actor, "runs.edit")
    if problems := _foreseen_blockers(RunStatus(Run.objects.get(pk=run.pk))):
        raise Refused.because(problems)
    with change(actor, "runs.edit"):
        return request_evaluation(Run.objects.get(pk=run.pk))


def request_evaluation(run: Run) -> Evaluation:
    """For services, inside their `change`."""
    if run.state != RunState.DRAFT:
        raise Conflict(gettext("Only a draft can be computed."))
    run_status = RunStatus(run)
    documents = run_status.documents
    if run_status.evaluation and run_status.result in (ResultStatus.CURRENT, ResultStatus.WORKING):
        return run_status.evaluation
    for use in run.uses.all():
        use.calibration_id = run_status.entries.standards[use.role]["calibration"]
        use.save()
    evaluation = Evaluation.objects.create(
        run=run,
        entries=vars(run_status.entries),
        documents=documents,
        inputs=dict(run.files.values_list("name", "file")),
        fingerprint=run_status.fingerprint,
    )
    evaluation.task = tasks.enqueue(
        "budgets.evaluate", lengthy=not run.definition.is_quick, evaluation_id=evaluation.pk
    )
    evaluation.save()
    return evaluation


def problems_of(run_status: RunStatus) -> list[Problem]:
    """All that is wrong with a draft's entries, with paths that lead to the fields."""
    found = _foreseen_blockers(run_status) or run_status.worker_blockers
    return [*found, *record_blockers(run_status.run, run_status.checks)]


def _foreseen_blockers(run_status: RunStatus) -> list[Problem]:
    """What blocks the run, or what the worker would refuse if finding that out takes no time."""
    if run_status.is_closed or run_status.evaluation_blockers or not run_status.run.definition.is_quick:
        return run_status.evaluation_blockers
    problems = []
    with input_files(dict(run_status.run.files.values_list("name", "file"))) as find:
        for stage, document in run_status.documents.items():
            try:
                metrology.evaluate({key: value for key, value in document.items() if key != "monte_carlo"}, files=find)
            except Refused as refusal:
                problems += [located(problem, stage, run_status.entries) for problem in refusal.problems]
    return list(dict.fromkeys(problems))


@contextmanager
def input_files(ids_by_name: Mapping[str, int]) -> Iterator[Callable[[str], Path]]:
    """The `files` of labcal.metrology.evaluate: a name reaches only these stored files, each under its own name."""
    with tempfile.TemporaryDirectory(prefix="labcal-") as folder:

        def find(name: str) -> Path:
            if name not in ids_by_name:
                raise Refused(message("No file named “%(name)s” has been uploaded with this run.", name=name))
            stored = StoredFile.objects.get(pk=ids_by_name[name])
            path = Path(folder, str(stored.pk), name.encode()[-200:].decode(errors="ignore"))
            if not path.exists():
                path.parent.mkdir(exist_ok=True)
                with stored.open() as source, path.open("wb") as target:
                    shutil.copyfileobj(source, target, 2**20)
            return path

        yield find


@tasks.handler("budgets.evaluate", label=gettext_lazy("Compute a run"))
def evaluate_stored(progress: tasks.Progress, evaluation_id: int) -> None:
    evaluation = Evaluation.objects.get(pk=evaluation_id)
    if evaluation.results or evaluation.problems:
        return
    results, outputs, problems = {}, {}, []
    for done, (stage, document) in enumerate(evaluation.documents.items()):

        def report(fraction: float, done: int = done) -> None:
            progress((done + fraction) / len(evaluation.documents))

        try:
            results[stage], outputs[stage] = _evaluate_stage(document, evaluation.inputs, report)
        except Refused as refusal:
            problems += [
                {"stage": stage, "path": problem.path, "text": _as_message(problem.text).to_json()}
                for problem in refusal.problems
            ]
    with write_transaction():
        stored = Evaluation.objects.get(pk=evaluation_id)
        if stored.results or stored.problems:
            return
        if problems:
            stored.problems = problems
        else:
            stored.results, stored.outputs = results, {stage: written for stage, written in outputs.items() if written}
        stored.software = version("labcal")
        stored.save()


def _evaluate_stage(
    document: dict[str, Any], inputs: Mapping[str, int], progress: tasks.Progress
) -> tuple[dict[str, Any], dict[str, int]]:
    written = {}
    with input_files(inputs) as find, tempfile.TemporaryDirectory(prefix="labcal-") as output:
        result = metrology.evaluate(document, files=find, progress=progress, output=Path(output))
        for path in sorted(Path(output).iterdir()):
            with path.open("rb") as content:
                written[path.name] = files.store(path.name, content, OUTPUT_LIMIT).pk
    return result, written


def _as_message(text: str) -> Message:
    return text if isinstance(text, Message) else Message(text)
