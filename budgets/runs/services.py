"""Starting, editing and ending runs."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import IO, Any

from django.core.files import File
from django.utils import timezone
from django.utils.translation import gettext

from budgets.models import Procedure, Run, RunFile, RunState, StandardUse
from budgets.runs.checks import preliminary_checks
from budgets.runs.entries import entries_of, sheet_entries
from budgets.runs.sheets import ConditionsSheet, sheet_classes
from budgets.scope.authorisations import require_authorised
from budgets.scope.models import Duty
from instruments.models import Job, JobItem, Standard
from labcal.core import files
from labcal.core.errors import Conflict
from labcal.core.models import Counter, Laboratory, StoredFile, User
from labcal.core.permissions import may, require
from labcal.core.services import change, validate_and_save
from labcal.messages import Problem, Refused

Standards = Mapping[str, Standard | None]
SHEET_FIELDS = ("conditions", "setup", "as_found", "as_left", "budget")
RAW_DATA_LIMIT = 1000 * files.MEGABYTE


def start_run(
    actor: User,
    procedure: Procedure,
    item: JobItem | None = None,
    standards: Standards | None = None,
    measured_on: date | None = None,
    **entered: Any,
) -> Run:
    """A draft under the procedure's current revision. `entered` are further fields of the run."""
    with change(actor, "runs.edit"):
        procedure.refresh_from_db()
        require_authorised(actor, procedure.method, Duty.PERFORM)
        if not procedure.in_use:
            raise Refused(gettext("This procedure is no longer in use."), "procedure")
        today = Laboratory.current().today()
        run = Run(
            number=Counter.next_number("R", today),
            method=procedure.method,
            revision=procedure.current,
            item=item,
            technician=actor,
            measured_on=measured_on or today,
            **entered,
        )
        _check_item(run)
        run.as_found = run.as_found or run.definition.blank_readings(entries_of(run))
        _save(actor, run, standards or {})
        _update_item(run)
    return run


def _check_item(run: Run) -> None:
    kinds = run.definition.kinds
    if run.item is None:
        if kinds:
            raise Refused(gettext("Choose the item to calibrate."), "item")
        return
    run.item.refresh_from_db()
    if run.item.instrument.kind not in kinds:
        raise Refused(gettext("This procedure's method is not for this kind of item."), "procedure")
    if run.item.state == JobItem.State.CANCELLED:
        raise Refused(gettext("This item has been cancelled."), "item")


def save_run(actor: User, run: Run, standards: Standards | None = None) -> Run:
    """Saves a draft, finished or not. `run.version` is the one that the person saw. A role set to None is emptied."""
    with change(actor, "runs.edit"):
        _editable(actor, run).require_version(run.version)
        _save(actor, run, standards or {})
    return run


def _editable(actor: User, run: Run) -> Run:
    """The run as it is stored, which must still be a draft, of a method that the person may perform."""
    require_authorised(actor, run.method, Duty.PERFORM)
    stored = Run.objects.get(pk=run.pk)
    if stored.state != RunState.DRAFT:
        text = gettext("Only a draft can be changed. The status of this run is now: %(state)s.")
        raise Conflict(text % {"state": stored.get_state_display()})
    return stored


def _save(actor: User, run: Run, standards: Standards) -> None:
    if run.item is None and not run.title:
        raise Refused(gettext("Enter a title."), "title")
    before = run.standards if run.pk else {}
    chosen = {role: standard for role, standard in {**before, **standards}.items() if standard}
    _check_standards(run, chosen, standards)
    stored_values = Run.objects.get(pk=run.pk).audited_values() if run.pk else None
    if run.pk is None:
        # The sheets' fields depend on the standards, and those need a saved run.
        entered = {name: getattr(run, name) for name in SHEET_FIELDS}
        for name in SHEET_FIELDS:
            setattr(run, name, {})
        run.editors = [actor.pk]
        validate_and_save(run)
        for name, value in entered.items():
            setattr(run, name, value)
    elif chosen != before:
        run.parts_changed_at = timezone.now()
    _set_standards(run, chosen)
    _validate_sheets(run)
    if actor.pk not in run.editors and run.audited_values() != stored_values:
        run.editors = [*run.editors, actor.pk]
    validate_and_save(run)


def _check_standards(run: Run, chosen: Mapping[str, Standard], given: Standards) -> None:
    roles = run.definition.roles(run.kind)
    for key in given.keys() - roles.keys():
        text = gettext("The roles for this run are: %(roles)s.") % {"roles": ", ".join(roles) or "—"}
        raise Refused(text, "standards", key)
    for key, standard in chosen.items():
        if standard.kind not in roles[key].kinds:
            text = gettext("%(code)s is not the kind of standard that this role needs.")
            raise Refused(text % {"code": standard.code}, "standards", key)


def _set_standards(run: Run, chosen: Mapping[str, Standard]) -> None:
    uses = {use.role: use for use in StandardUse.objects.filter(run=run)}
    for role in uses.keys() - chosen.keys():
        uses[role].delete()
    for role, standard in chosen.items():
        use = uses.get(role) or StandardUse(run=run, role=role)
        if use.standard_id != standard.pk:
            use.standard, use.calibration, use.recall = standard, None, {}
            use.save()
    getattr(run, "_prefetched_objects_cache", {}).pop("uses", None)


def _validate_sheets(run: Run) -> None:
    entered = {name: getattr(run, name) for name in SHEET_FIELDS}
    for name in SHEET_FIELDS:
        setattr(run, name, {})
    problems: list[Problem] = []
    blank = entries_of(run)
    for name, value in entered.items():
        # Each sheet sees only those that were found valid before it.
        entries = replace(blank, **sheet_entries(run))
        sheet = sheet_classes(entries).get(name)
        try:
            if sheet and value != {}:
                setattr(run, name, sheet(entries=entries).validated(value, name))
            elif value:
                raise Refused(gettext("This method does not have these fields."), name)
        except Refused as refusal:
            problems += refusal.problems
    if problems:
        for name, value in entered.items():
            setattr(run, name, value)
        raise Refused.because(problems)


def use_current_revision(actor: User, run: Run) -> Run:
    """Moves a draft to its procedure's latest revision. Answers that no longer fit stay in the history."""
    with change(actor, "runs.edit"):
        run = _editable(actor, run)
        asked = preliminary_checks(entries_of(run))
        run.revision = run.revision.procedure.current
        for key, check in preliminary_checks(entries_of(run)).items():
            # 45 min is no answer of 45 to a check that is now in hours.
            if asked.get(key, check).get("unit") != check.get("unit"):
                run.conditions.get("checks", {}).pop(key, None)
        run.conditions = ConditionsSheet(entries=entries_of(run), stored=run.conditions).still_asked()
        _save(actor, run, {})
    return run


def copy_run(actor: User, original: Run, **changes: Any) -> Run:
    """A new draft with the original's revision, entries, standards and files."""
    with change(actor, "runs.edit"):
        require_authorised(actor, original.method, Duty.PERFORM)
        _check_item(original)
        return duplicate(
            original, technician=actor, editors=list(dict.fromkeys([*original.editors, actor.pk])), **changes
        )


def duplicate(original: Run, **changes: Any) -> Run:
    """For services, inside their `change`: a draft that differs from the original only by `changes`."""
    run = Run.objects.get(pk=original.pk)
    run.pk, run._state.adding, run.version, run.state = None, True, 1, RunState.DRAFT
    run.number = Counter.next_number("R", Laboratory.current().today())
    for name, value in changes.items():
        setattr(run, name, value)
    validate_and_save(run)
    for use in StandardUse.objects.filter(run=original):
        StandardUse.objects.create(run=run, role=use.role, standard=use.standard, recall=use.recall)
    for attached in original.files.all():
        RunFile.objects.create(run=run, name=attached.name, file=attached.file)
    for logged in original.logged.all():
        run.logged.create(log=logged.log, stage=logged.stage, channels=logged.channels, windows=logged.windows)
    _update_item(run)
    return run


def attach_upload(actor: User, run: Run, name: str, content: bytes | IO[bytes] | File) -> RunFile:
    require(actor, "runs.edit")
    _editable(actor, run)
    return attach_file(actor, run, files.store(name, content, RAW_DATA_LIMIT))


def attach_file(actor: User, run: Run, stored: StoredFile) -> RunFile:
    """Keeps the file as the run's raw data, under a name that the run does not use for other content."""
    with change(actor, "runs.edit"):
        _editable(actor, run)
        attached = {existing.name: existing for existing in RunFile.objects.filter(run=run).select_related("file")}
        name, copies = stored.name, 1
        while name in attached and attached[name].file.sha256 != stored.sha256:
            copies += 1
            name = f"({copies}) {stored.name[-240:]}"
        if name in attached:
            return attached[name]
        _note_change_of_parts(actor, run)
        return RunFile.objects.create(run=run, name=name, file=stored)


def detach_file(actor: User, attached: RunFile) -> None:
    """Takes a file off a draft. Its content stays in the store, and the history names it."""
    with change(actor, "runs.edit"):
        _editable(actor, attached.run)
        _note_change_of_parts(actor, attached.run)
        attached.delete()


def _note_change_of_parts(actor: User, run: Run) -> None:
    stored = Run.objects.get(pk=run.pk)
    was_current = stored.version == run.version
    stored.parts_changed_at = timezone.now()
    stored.editors = list(dict.fromkeys([*stored.editors, actor.pk]))
    stored.save()
    if was_current:
        run.version, run.parts_changed_at, run.editors = stored.version, stored.parts_changed_at, stored.editors


def cancel_run(actor: User, run: Run, reason: str) -> Run:
    """Ends a draft without a certificate. It stays on record."""
    if not reason.strip():
        raise Refused(gettext("Enter the reason for cancelling the run."), "reason")
    with change(actor, "runs.edit", reason):
        run = _editable(actor, run)
        set_state(run, RunState.CANCELLED)
    return run


def end_runs_of(actor: User, item: JobItem, **others: Any) -> None:
    """Inside the change that returns the item uncalibrated."""
    if item.runs.filter(state=RunState.ISSUED).exists():
        raise Conflict(gettext("This item has a certificate, so it cannot be returned uncalibrated."))
    for run in item.runs.exclude(state=RunState.CANCELLED):
        if not may(actor, "runs.edit"):
            raise Conflict(gettext("This item has an open run. Ask a technician to return it uncalibrated."))
        set_state(run, RunState.CANCELLED)


def move_runs_of(job: Job, **others: Any) -> None:
    """Inside the change that moves the job. Issued and cancelled runs stay with the old items."""
    for run in Run.objects.filter(item__job=job, state__in=[RunState.DRAFT, RunState.SUBMITTED]):
        run.item = run.item and run.item.after_moves
        run.save(update_fields=["item"])
        _update_item(run)


def set_state(run: Run, state: RunState) -> None:
    """For services, inside their `change`: moves the run, and its item with it."""
    run.state = state
    run.save(update_fields=["state"])
    _update_item(run)


def _update_item(run: Run) -> None:
    if run.item_id is None:
        return
    item = JobItem.objects.get(pk=run.item_id)
    states = set(item.runs.values_list("state", flat=True))
    by_precedence = [
        (RunState.SUBMITTED, JobItem.State.IN_REVIEW),
        (RunState.DRAFT, JobItem.State.MEASURING),
        (RunState.ISSUED, JobItem.State.CERTIFIED),
    ]
    item.state = next((state for of_run, state in by_precedence if of_run in states), JobItem.State.RECEIVED)
    item.save()
