"""The forms of a log's steps. Fields are named as the services' refusals name them."""

from collections.abc import Iterable, Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.logs.bench import ITEM_READOUT, REFERENCES, Bench, procedures_for
from budgets.logs.models import ChannelMap, DateOrder, LogImport
from budgets.logs.recording import PREFIXES, READING_OPTIONS
from budgets.logs.windows import Outlier
from budgets.logs.wiring import READ_IN
from budgets.models import Run, RunState, Stage
from budgets.runs.forms import StandardChoice, WithStandards
from instruments.kinds import kind_named
from instruments.models import JobItem
from labcal.core.models import Laboratory, User
from labcal.core.web.fields import DayField, NumberField, choice, long_text, text, tick
from labcal.core.web.forms import ActionForm
from labcal.core.web.sheet import BoundSection


class UploadForm(ActionForm):
    file = forms.FileField(label=_("Log"), help_text=_("CSV, text, LabVIEW or a workbook, up to 50 MB."))
    second_file = forms.FileField(
        label=_("Second log"),
        required=False,
        help_text=_("Only if the reference and the items were logged separately. The two logs are joined by time."),
    )


class StepForm(ActionForm):
    def __init__(self, *args: Any, bench: Bench, user: User, **options: Any) -> None:
        super().__init__(*args, **options)
        self.bench, self.record, self.user = bench, bench.record, user
        self.fields["version"] = forms.IntegerField(widget=forms.HiddenInput, initial=self.record.version)
        self.add_fields()

    def add_fields(self) -> None:
        pass

    def bound_sections(self) -> list[BoundSection]:
        return []

    def section(self, title: Any, names: Iterable[str], advice: Any = "") -> list[BoundSection]:
        fields = [self[name] for name in names if name in self.fields]
        return [BoundSection(title, fields, advice)] if fields else []


class ProcedureForm(StepForm):
    def add_fields(self) -> None:
        record = self.record
        for prefix, file in zip(PREFIXES, record.files, strict=False):
            if sheets := record.summary["choices"].get(f"{prefix}sheet"):
                label = gettext("Sheet of %(file)s") % {"file": file}
                self.fields[f"{prefix}sheet"] = choice(label, [(name, name) for name in sheets])
            if orders := record.summary["choices"].get(f"{prefix}date_order"):
                label = gettext("Date order in %(file)s") % {"file": file}
                self.fields[f"{prefix}date_order"] = choice(label, [(one, DateOrder(one).label) for one in orders])
        if record.second_file:
            advice = gettext("Negative if the second logger's clock was ahead.")
            label = gettext("Clock correction for the second log")
            self.fields["clock_offset"] = NumberField(label, "s", at_least=-1e10, at_most=1e10, help_text=advice)
        self.initial = {name: getattr(record, name) for name in (*READING_OPTIONS, "measured_on", "stage")}
        self.initial["procedure"] = record.procedure_id or self._likely_procedure()
        if self.bench.recording.time_kind != "date":
            self.initial["measured_on"] = record.measured_on or Laboratory.current().today()
        procedures = procedures_for(record.job).for_user(self.user)
        self.fields["procedure"] = forms.ModelChoiceField(
            procedures, label=_("Procedure"), empty_label=None, required=False
        )
        advice = gettext("The date on which the log ends.") if self.bench.recording.time_kind == "date" else ""
        self.fields["measured_on"] = DayField(label=_("Measured on"), required=False, help_text=advice)
        self.fields["stage"] = choice(_("These readings are"), Stage.choices, initial=Stage.AS_FOUND, required=True)

    def _likely_procedure(self) -> int | None:
        runs = Run.objects.filter(revision__procedure__in=procedures_for(self.record.job))
        procedures = runs.values_list("revision__procedure", flat=True)
        return procedures.filter(item__job=self.record.job).first() or procedures.filter(technician=self.user).first()

    def reading_sections(self) -> list[BoundSection]:
        return self.section(_("How to read the file"), READING_OPTIONS)

    def bound_sections(self) -> list[BoundSection]:
        return self.section(_("Runs"), ["procedure", "measured_on", "stage"])

    @property
    def reading_options(self) -> dict[str, Any]:
        options = {name: self.cleaned_data[name] for name in READING_OPTIONS if name in self.fields}
        return {name: 0.0 if value is None else value for name, value in options.items()}


class ChannelsForm(WithStandards, StepForm):
    """`suggested` fills the channels in, in place of those that the import has."""

    def __init__(self, *args: Any, suggested: ChannelMap | None, **options: Any) -> None:
        self.suggested = suggested
        super().__init__(*args, **options)

    def add_fields(self) -> None:
        bench, record = self.bench, self.record
        self.drafts = list(Run.objects.for_user(self.user).filter(item__in=bench.items, state=RunState.DRAFT))
        standards, readouts = (record.standards, record.readouts) if record.items else self._likely_standards()
        self.add_roles(bench.shared_roles, self.user, standards)
        self._add_readouts(readouts)
        references = self.suggested.references if self.suggested else record.references
        for key in REFERENCES:
            self._add_wire(f"references.{key}", bench.shared_roles[key].label, references.get(key, {}))
        self.stored = {wire["item"]: wire for wire in record.items}
        wires = dict(enumerate(self.suggested.items)) if self.suggested else None
        for index, item in enumerate(bench.items):
            wire = self.stored.get(item.pk, {}) if wires is None else wires.get(index, {})
            self._add_wire(f"items.{index}", str(item.instrument), wire)
            self._add_target(f"items.{index}", item)
        advice = _(
            "The mapping is suggested for later logs with the same channels. Items are matched by their position in "
            "the job."
        )
        self.fields["name"] = text(_("Save this mapping as"), 100, help_text=advice)

    def _likely_standards(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Those of the job's drafts, or else of the person's last log under this procedure."""
        drafts = [draft for draft in self.drafts if draft.standards]
        if drafts:
            return drafts[0].standards, {draft.kind: draft.standards.get(ITEM_READOUT) for draft in drafts}
        logs = LogImport.objects.filter(procedure=self.record.procedure, uploaded_by=self.user).exclude(filled_at=None)
        return logs.values_list("standards", "readouts").first() or ({}, {})

    def _add_readouts(self, chosen: Mapping[str, Any]) -> None:
        kinds = dict.fromkeys(item.instrument.kind for item in self.bench.items)
        for kind in kinds:
            if role := self.bench.method.roles(kind).get(ITEM_READOUT):
                field = self.fields[f"readouts.{kind}"] = StandardChoice(role, self.user, required=False)
                field.initial = chosen.get(kind)
                if len(kinds) > 1:
                    field.label = gettext("Readout: %(kind)s") % {"kind": kind_named(kind).label}

    def _add_wire(self, key: str, label: Any, wire: Mapping[str, Any]) -> None:
        channels = [("", "")]
        for channel in self.bench.recording.channels.values():
            name = f"{channel.name} ({channel.unit})" if channel.unit else channel.name
            channels.append(
                (
                    channel.name,
                    gettext("%(name)s, mostly open circuit") % {"name": name} if channel.is_mostly_open else name,
                )
            )
        has_units = all(channel.unit for channel in self.bench.recording.channels.values())
        units = [("", gettext("As in the file") if has_units else "")]
        for unit, becomes in READ_IN.items():
            converted = gettext("%(unit)s, converted to %(other)s") % {"unit": unit, "other": becomes}
            units.append((unit, unit if unit == becomes else converted))
        names = {"thermometer": label}
        self.fields[f"{key}.channel"] = choice(
            gettext("Channel of %(thermometer)s") % names, channels, initial=wire.get("channel")
        )
        self.fields[f"{key}.unit"] = choice(gettext("Unit of %(thermometer)s") % names, units, initial=wire.get("unit"))

    def _add_target(self, key: str, item: JobItem) -> None:
        drafts = [draft for draft in self.drafts if draft.item_id == item.pk]
        same = [draft.pk for draft in drafts if draft.revision.procedure_id == self.record.procedure_id]
        wire, names = self.stored.get(item.pk, {"run": same[0] if same else None}), {"item": item.instrument}
        runs = [("", gettext("A new run")), *((draft.pk, draft.number) for draft in drafts)]
        self.fields[f"{key}.run"] = choice(gettext("Run of %(item)s") % names, runs, initial=wire.get("run"))
        if drafts:
            self.fields[f"{key}.replace"] = tick(_("Replace readings at the same points"), initial=wire.get("replace"))

    def bound_sections(self) -> list[BoundSection]:
        first, *further = self.standard_sections()
        first.fields.extend(self[name] for name in self.fields if name.startswith("readouts."))
        return [first, *further]

    def rows(self) -> list[dict[str, Any]]:
        """For the table of channels."""
        roles = self.bench.shared_roles
        thermometers = [(f"references.{key}", roles[key].label, "") for key in REFERENCES]
        thermometers += [
            (f"items.{index}", str(item.instrument), self.bench.read_in(item))
            for index, item in enumerate(self.bench.items)
        ]
        return [
            {"label": label, "read_in": read_in, "key": key}
            | {
                part: self[name]
                for part in ("channel", "unit", "run", "replace")
                if (name := f"{key}.{part}") in self.fields
            }
            for key, label, read_in in thermometers
        ]

    @property
    def changes(self) -> dict[str, Any]:
        entered = self.cleaned_data

        def parts(key: str) -> dict[str, Any]:
            under = (
                (name.removeprefix(f"{key}."), value) for name, value in entered.items() if name.startswith(f"{key}.")
            )
            return {name: value for name, value in under if value}

        items = []
        for index, item in enumerate(self.bench.items):
            wire = {"item": item.pk, "checks": self.stored.get(item.pk, {}).get("checks"), **parts(f"items.{index}")}
            wire["run"] = int(wire.get("run", 0))
            items.append({name: value for name, value in wire.items() if value})
        return {
            **{name: {key: one.pk for key, one in parts(name).items()} for name in ("standards", "readouts")},
            "references": {key: wire for key in REFERENCES if (wire := parts(f"references.{key}"))},
            "items": items,
        }


class WindowsForm(StepForm):
    def add_fields(self) -> None:
        advice = _(
            "Required when a check fails or a window is not stable. It is added to every run and its certificate."
        )
        self.fields["deviation"] = long_text(
            _("Deviation from the procedure"), initial=self.record.deviation, help_text=advice
        )


def reason_name(channels: list[str], outlier: Outlier) -> str:
    return f"reason:{channels.index(outlier.channel)}:{outlier.row}"


def left_out_in(posted: Mapping[str, Any], channels: list[str], earlier: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The earlier decisions, changed by the reasons that were posted. An empty reason keeps the reading."""
    reasons = {(entry["channel"], entry["row"]): entry["reason"] for entry in earlier}
    by_number = {str(index): name for index, name in enumerate(channels)}
    for name in posted:
        kind, _colon, place = name.partition(":")
        channel, _colon, row = place.partition(":")
        if kind == "reason" and channel in by_number and row.isdecimal() and len(row) < 10:
            reasons[by_number[channel], int(row)] = posted[name].strip()[:200]
    return [{"channel": channel, "row": row, "reason": reason} for (channel, row), reason in reasons.items() if reason]
