"""Uploading a log, describing it, and filling runs from it."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from itertools import groupby
from typing import IO, Any

import numpy as np
from django.core.files import File
from django.utils import timezone
from django.utils.translation import gettext

from budgets.logs.bench import Bench, loggable_items
from budgets.logs.filling import Filling
from budgets.logs.models import ChannelMap, LoggedReadings, LogImport
from budgets.logs.plan import Plan
from budgets.logs.recording import READING_OPTIONS, Recording, open_questions, read_files
from budgets.logs.sheets import OwnChecksSheet, SharedConditionsSheet, WindowsSheet
from budgets.models import Run
from budgets.runs import services
from instruments.models import Job
from labcal.core import files
from labcal.core.errors import Conflict, explain
from labcal.core.models import User
from labcal.core.permissions import require
from labcal.core.services import change, validate_and_save
from labcal.messages import Problem, Refused
from labcal.readers.source import MAX_FILE_BYTES

Upload = tuple[str, bytes | IO[bytes] | File]
# The fields that each step sets. A step is checked once those before it are complete.
STEPS = {
    "procedure": ("procedure", "measured_on", "stage"),
    "channels": ("standards", "readouts", "references", "items"),
    "setup": ("conditions", "setups"),
    "windows": ("windows", "left_out", "deviation"),
}


def upload_log(actor: User, job: Job, file: Upload, second_file: Upload | None = None, **options: Any) -> LogImport:
    """Keeps and reads the files, each a name and its content. `options` are READING_OPTIONS.

    The same files, uploaded again before they have filled any run, lead back to the same import.
    """
    require(actor, "runs.edit")
    if not loggable_items(job):
        raise Refused(gettext("This job has no item whose readings can come from a log."), "job")
    record = LogImport(job=job, uploaded_by=actor, **options)
    for key, upload in (("file", file), ("second_file", second_file)):
        try:
            setattr(record, key, upload and files.store(*upload, MAX_FILE_BYTES))
        except Refused as refusal:
            raise refusal.under(key) from None
    if record.second_file and record.second_file.sha256 == record.file.sha256:
        raise Refused(gettext("This is the same file as the first."), "second_file")
    _read(record)
    with change(actor, "runs.edit"):
        for earlier in job.logs.filter(filled_at=None, file__sha256=record.file.sha256):
            same_files = [one.sha256 for one in earlier.files] == [one.sha256 for one in record.files]
            if same_files and all(getattr(earlier, key) == value for key, value in options.items()):
                return earlier
        return validate_and_save(record)


def _read(record: LogImport) -> None:
    read_files(record)
    recording = Recording(record)
    is_dated = recording.time_kind == "date" and not open_questions(record)
    record.measured_on = None
    if is_dated:
        with suppress(ValueError):
            record.measured_on = date.fromisoformat(recording.moment(-1)[:10])


def update_log(actor: User, record: LogImport, version: int | None = None, **changes: Any) -> LogImport:
    """Sets READING_OPTIONS and the fields in STEPS; a saved `mapping` stands for `references` and `items`.

    The windows may be saved unfinished; the other steps may not.
    """
    require(actor, "runs.edit")
    record = _still_open(record, version)
    options = {key: changes.pop(key) for key in READING_OPTIONS if key in changes}
    if any(getattr(record, key) != value for key, value in options.items()):
        # Rows and times may all have moved.
        _assign(record, {**options, "windows": [], "left_out": []})
        _read(record)
    if record.procedure and changes.get("procedure", record.procedure) != record.procedure:
        _start_afresh(record, changes["procedure"])
    for step, keys in STEPS.items():
        if step == "channels" and "mapping" in changes:
            changes = _mapped_by(Bench(record), changes.pop("mapping")) | changes
        if given := {key: changes.pop(key) for key in keys if key in changes}:
            _take_step(record, step, given)
    if changes:
        raise TypeError(f"A log has no such field to set: {', '.join(changes)}")
    with change(actor, "runs.edit"):
        _still_open(record, record.version)
        return validate_and_save(record)


def _still_open(record: LogImport, version: int | None) -> LogImport:
    stored = LogImport.objects.get(pk=record.pk)
    if stored.filled_at:
        raise Conflict(
            gettext("This log has already filled its runs and cannot be changed. To use it again, upload it again.")
        )
    stored.require_version(version)
    return stored


def _assign(record: LogImport, values: Mapping[str, Any]) -> None:
    for key, value in values.items():
        setattr(record, key, value)


def _start_afresh(record: LogImport, procedure: Any) -> None:
    """Another procedure has other points, and another method other roles and items too."""
    record.windows = []
    if record.procedure and procedure and procedure.method != record.procedure.method:
        _assign(record, {"standards": {}, "readouts": {}, "references": {}, "items": [], "setups": {}, "left_out": []})


def _take_step(record: LogImport, step: str, given: dict[str, Any]) -> None:
    order = list(STEPS)
    reached, problems = Plan(record).gap
    if order.index(reached) < order.index(step):
        raise Refused.because(problems)
    if step == "setup":
        given = _valid_setup(Bench(record), given)
    if step == "windows":
        given = valid_windows(Bench(record), given)
    earlier_checks = [wire.get("checks") for wire in record.items]
    _assign(record, given)
    reached, problems = Plan(record).gap
    if reached == step and problems:
        raise Refused.because(problems)
    bench = Bench(record)
    # Answers that are stored already pass: a check that the procedure has since dropped is left out of the runs.
    for wired in bench.wired if step == "channels" else ():
        if (checks := wired.wire.get("checks")) and checks not in earlier_checks:
            checks = OwnChecksSheet(bench=bench, item=wired.item).validated(checks, "items", str(wired.index), "checks")
            record.items[wired.index] = {**wired.wire, "checks": checks}


def _valid_setup(bench: Bench, given: dict[str, Any]) -> dict[str, Any]:
    valid: dict[str, Any] = {}
    if "conditions" in given:
        valid["conditions"] = SharedConditionsSheet(bench=bench).validated(given["conditions"], "conditions")
    if "setups" in given:
        valid["setups"] = {}
        for kind, setup in given["setups"].items():
            if kind not in bench.kinds:
                text = gettext("The kinds of item in this log are: %(kinds)s.") % {"kinds": ", ".join(bench.kinds)}
                raise Refused(text, "setups", kind)
            sheet = bench.method.setup_sheet(entries=bench.entries(bench.kinds[kind]))
            valid["setups"][kind] = sheet.validated(setup, "setups", kind)
    return valid


def valid_windows(bench: Bench, given: dict[str, Any]) -> dict[str, Any]:
    valid, recording = dict(given), bench.recording
    if "windows" in given:
        valid["windows"] = WindowsSheet(bench=bench).validated({"windows": given["windows"]}).get("windows", [])
    for index, entry in enumerate(given.get("left_out", ())):
        is_known = entry["channel"] in recording.channels and 0 <= entry["row"] < recording.rows
        if not is_known or np.isnan(recording.values(entry["channel"])[entry["row"]]):
            raise Refused(gettext("The log has no such reading."), "left_out", index)
        if not entry["reason"].strip():
            raise Refused(gettext("Enter the reason for excluding the reading."), "left_out", index, "reason")
    return valid


def discard_log(actor: User, record: LogImport) -> None:
    """Takes a log that has filled no run off its job. The files stay in the store, and the audit trail names them."""
    with change(actor, "runs.edit"):
        _still_open(record, None).delete()


def save_map(actor: User, record: LogImport, name: str) -> ChannelMap:
    """Saves the import's channels under the name, in place of any mapping that has it."""
    with change(actor, "runs.edit"):
        plan = Plan(record)
        if plan.gap[0] in ("procedure", "channels"):
            raise Refused(gettext("Choose the log's channels first."), "log")
        wires = {wired.item.pk: wired.wire for wired in plan.bench.wired}
        saved = ChannelMap.objects.filter(name=name).first() or ChannelMap(name=name)
        saved.references = {key: _wire(record.references[key]) for key in plan.bench.references}
        saved.items = [_wire(wires.get(item.pk, {})) for item in plan.bench.items]
        return validate_and_save(saved)


def _wire(wire: Mapping[str, Any]) -> dict[str, str]:
    return {key: wire[key] for key in ("channel", "unit") if wire.get(key)}


def _mapped_by(bench: Bench, saved: ChannelMap) -> dict[str, Any]:
    if problems := list(bench.procedure_problems()):
        raise Refused.because(problems)
    items = [{"item": item.pk, **wire} for item, wire in zip(bench.items, saved.items, strict=False)]
    return {"references": saved.references, "items": items}


def delete_map(actor: User, saved: ChannelMap) -> None:
    with change(actor, "runs.edit"):
        saved.delete()


def fill_runs(actor: User, record: LogImport, version: int | None = None) -> list[Run]:
    """Fills the run of every item that has a channel, or none of them. Asked again, it returns the same runs."""
    require(actor, "runs.edit")
    record = LogImport.objects.get(pk=record.pk)
    # The readings are worked out before the lock; the versions of the log and of the drafts vouch for them under it.
    plan = Plan(record)
    problems = [] if record.filled_at else plan.problems
    with change(actor, "runs.edit"):
        if not LogImport.objects.get(pk=record.pk).filled_at:
            record.require_version(version)
            if problems:
                raise Refused.because(problems)
            record.windows, record.filled_at = plan.windows.listed, timezone.now()
            record.save()
            for filling in plan.fillings:
                _fill(actor, filling)
    # An item's later runs from this log are copies of its first.
    runs_by_item = groupby(Run.objects.filter(logged__log=record).order_by("item", "pk"), lambda run: run.item_id)
    return [next(of_item) for _item, of_item in runs_by_item]


def _fill(actor: User, filling: Filling) -> None:
    bench, item, run = filling.bench, filling.wired.item, filling.draft
    standards, entered = bench.standards_for(filling.wired.kind), filling.entered(run or bench.blank_run(item))
    try:
        if run is None:
            run = services.start_run(actor, bench.revision.procedure, item, standards, **entered)
        else:
            for name, value in entered.items():
                setattr(run, name, value)
            services.save_run(actor, run, standards)
    except Refused as refusal:
        named = (f"{item.instrument}: {explain(problem)}" for problem in refusal.problems[:5])
        raise refusal.because(Problem(("items", filling.wired.index), text) for text in named) from None
    for file in bench.record.files:
        services.attach_file(actor, run, file)
    LoggedReadings.objects.create(run=run, log=bench.record, stage=bench.record.stage, **filling.origin())
