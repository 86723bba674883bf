"""The steps that say what a log is of: its procedure, its channels and its set-up."""

from collections.abc import Sequence
from typing import Any, ClassVar

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from budgets.logs import forms, presentation, services
from budgets.logs.bench import procedures_for
from budgets.logs.filling import draft_of
from budgets.logs.models import ChannelMap, LogImport
from budgets.logs.plan import Plan
from budgets.logs.recording import open_questions
from budgets.logs.sheets import OwnChecksSheet, SharedConditionsSheet
from budgets.logs.wiring import fitting_maps, guessed_map
from instruments.kinds import kind_named
from labcal.core.errors import Conflict, explain
from labcal.core.transactions import write_transaction
from labcal.core.web.editing import FormPage
from labcal.core.web.pages import Action
from labcal.core.web.sheet import Sheet
from labcal.messages import Problem, Refused

STEP_TITLES = {
    "procedure": _("Log and procedure"),
    "channels": _("Standards and channels"),
    "setup": _("Conditions and set-up"),
    "windows": _("Windows"),
}


def step_url(record: LogImport, step: str) -> str:
    return reverse(f"log-{step}", args=[record.pk])


class Step(FormPage):
    permission = "runs.edit"
    menu = "jobs"
    button = _("Continue")
    step: ClassVar[str]

    @cached_property
    def record(self) -> LogImport:
        return self.find(LogImport)

    @cached_property
    def plan(self) -> Plan:
        return Plan(self.record)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if elsewhere := self._elsewhere():
            return redirect(elsewhere)
        if "check" in request.GET and (problems := self.plan.problems):
            self.refused(Refused.because(problems))
        return super().get(request, *args, **kwargs)

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        return redirect(elsewhere) if (elsewhere := self._elsewhere()) else super().post(request, **kwargs)

    def _elsewhere(self) -> str:
        if self.record.filled_at:
            # Most often the second click of a double click.
            return reverse("job-batch", args=[self.record.job_id]) if self.posted else self.record.get_absolute_url()
        order, reached = list(STEP_TITLES), self.plan.gap[0]
        return f"{step_url(self.record, reached)}?check" if order.index(reached) < order.index(self.step) else ""

    def get_title(self) -> str:
        return str(self.record)

    def trail(self) -> Sequence[Any]:
        return [self.record.job]

    def actions(self) -> Sequence[Action]:
        return [Action(_("Discard this log"), reverse("log-discard", args=[self.record.pk]), "runs.edit", post=True)]

    def form_options(self) -> dict[str, Any]:
        return {"bench": self.plan.bench, "user": self.user}

    def update(self, **changes: Any) -> LogImport:
        return services.update_log(self.user, self.record, self.form.cleaned_data["version"], **changes)

    def refused(self, refusal: Refused) -> dict[str, Any]:
        if isinstance(refusal, Conflict) and self.form.is_bound:
            # The person has now been told, so sending the form again is a decision.
            self.form.data = self.form.data.copy()
            self.form.data["version"] = str(LogImport.objects.get(pk=self.record.pk).version)
        return super().refused(refusal)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        reached = list(STEP_TITLES).index(self.plan.gap[0])
        steps = [
            {"title": title, "url": index <= reached and step_url(self.record, step), "is_current": step == self.step}
            for index, (step, title) in enumerate(STEP_TITLES.items())
        ]
        return super().get_context_data(record=self.record, steps=steps, **context)


class ProcedureStep(Step):
    step = "procedure"
    form_class = forms.ProcedureForm
    template_name = "budgets/logs/procedure.html"
    keeps_draft = False

    def perform(self) -> str:
        record, entered, options = self.record, self.form.cleaned_data, self.form.reading_options
        if "read" in self.request.POST or any(getattr(record, key) != value for key, value in options.items()):
            # The person is to see what the answers made of the file, and of its day.
            return step_url(self.update(**options), "procedure")
        return step_url(self.update(**{key: entered[key] for key in services.STEPS["procedure"]}), "channels")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(
            **presentation.overview(self.plan.bench.recording),
            questions=[explain(problem) for problem in open_questions(self.record)],
            has_procedure=procedures_for(self.record.job).exists(),
            **context,
        )


class ChannelsStep(Step):
    step = "channels"
    form_class = forms.ChannelsForm
    template_name = "budgets/logs/channels.html"

    @cached_property
    def maps(self) -> list[ChannelMap]:
        return fitting_maps(self.plan.bench.recording)

    @cached_property
    def suggested(self) -> ChannelMap | None:
        bench = self.plan.bench
        asked = next((saved for saved in self.maps if str(saved.pk) == self.request.GET.get("mapping")), None)
        if asked or self.record.items:
            return asked
        # With several that fit, taking one would be a guess at which item was where.
        return self.maps[0] if len(self.maps) == 1 else guessed_map(bench.recording, bench.items)

    def form_options(self) -> dict[str, Any]:
        return super().form_options() | {"suggested": self.suggested}

    def perform(self) -> str:
        with write_transaction():
            record = self.update(**self.form.changes)
            if name := self.form.cleaned_data["name"]:
                services.save_map(self.user, record, name)
        return step_url(record, "setup")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        mostly_open = [
            channel.name for channel in self.plan.bench.recording.channels.values() if channel.is_mostly_open
        ]
        return super().get_context_data(mostly_open=", ".join(mostly_open), **context)


class SetupStep(Step):
    step = "setup"
    form_class = forms.StepForm
    template_name = "budgets/logs/setup.html"

    def make_sheets(self) -> dict[str, Sheet]:
        bench, record = self.plan.bench, self.record
        drafts = {draft.kind: draft for draft in map(draft_of, reversed(bench.wired)) if draft}
        conditions: Any = record.conditions or next((draft.conditions for draft in drafts.values()), {})
        sheets: dict[str, Sheet] = {
            "conditions": SharedConditionsSheet(self.posted, bench=bench, stored=conditions, prefix="conditions")
        }
        for kind, item in bench.kinds.items():
            setup = record.setups.get(kind, drafts[kind].setup if kind in drafts else {})
            sheets[kind] = bench.method.setup_sheet(self.posted, entries=bench.entries(item), stored=setup, prefix=kind)
        for wired in bench.wired:
            name, own = f"checks-{wired.index}", wired.wire.get("checks")
            sheets[name] = OwnChecksSheet(self.posted, bench=bench, item=wired.item, stored=own, prefix=name)
        return sheets

    def perform(self) -> str:
        bench, items = self.plan.bench, [dict(wire) for wire in self.record.items]
        for wired in bench.wired:
            items[wired.index]["checks"] = self.sheets[f"checks-{wired.index}"].value
        setups = {kind: self.sheets[kind].value for kind in bench.kinds}
        return step_url(self.update(items=items, conditions=self.sheets["conditions"].value, setups=setups), "windows")

    def refused(self, refusal: Refused) -> dict[str, Any]:
        by_kind = (Problem(one.path[one.path[:1] == ("setups",) :], one.text) for one in refusal.problems)
        return super().refused(refusal.because(by_kind))

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        bench = self.plan.bench
        own = [sheet for wired in bench.wired if (sheet := self.sheets[f"checks-{wired.index}"]).fields]
        return super().get_context_data(
            setups=[(kind_named(kind).label, self.sheets[kind]) for kind in bench.kinds],
            own_checks=own if len(bench.wired) > 1 or any(sheet.stored for sheet in own) else [],
            has_own_checks=any(sheet.errors or sheet.stored for sheet in own),
            **context,
        )
