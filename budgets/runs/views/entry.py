"""Starting, editing and computing runs."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from budgets.methods import all_methods, method_named, methods_for_kind
from budgets.methods.base import Method
from budgets.models import Procedure, Run, RunFile, RunState
from budgets.procedures import services
from budgets.runs import evaluations
from budgets.runs import services as runs
from budgets.runs.entries import entries_of
from budgets.runs.forms import CancelForm, FileForm, RunForm, StartForm
from budgets.runs.sheets import sheet_classes
from budgets.runs.status import RunStatus
from budgets.runs.views.runs import RUNS
from budgets.runs.worklists import items_to_measure
from budgets.scope.authorisations import require_authorised
from budgets.scope.models import Duty
from instruments.models import JobItem
from labcal.core.errors import Conflict
from labcal.core.models import AuditEntry
from labcal.core.web.editing import ButtonPage, EditPage, FormPage
from labcal.core.web.extensions import Line, Listing
from labcal.core.web.pages import Page
from labcal.core.web.sheet import Sheet
from labcal.messages import Refused


def edit_url(run: Run) -> str:
    """The run's form, with what stands in its way marked at the fields."""
    return f"{reverse('run-edit', args=[run.pk])}?check"


class ChooseSubject(Page):
    permission = "runs.edit"
    template_name = "budgets/choices.html"
    title = _("New run")
    menu = "runs"

    def trail(self) -> Sequence[Any]:
        return [RUNS]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        others = [
            Line(reverse("run-start-method", args=[method.name]), method.label, method.summary)
            for method in all_methods().values()
            if not method.kinds
        ]
        listings = [items_to_measure(self.user, most=100), Listing(_("Runs without an item"), others, len(others))]
        advice = "" if listings[0].lines else _("No item is waiting. To calibrate one, first receive it in a job.")
        return super().get_context_data(listings=[found for found in listings if found.lines], advice=advice, **context)


class StartRun(FormPage):
    permission = "runs.edit"
    form_class = StartForm
    template_name = "budgets/start.html"
    menu = "runs"
    button = _("Start the run")
    keeps_draft = False

    @cached_property
    def item(self) -> JobItem | None:
        return self.find(JobItem) if "pk" in self.kwargs else None

    @cached_property
    def offered(self) -> list[Method]:
        """For an item: the method that the address names, else those that the laboratory has a procedure for."""
        fitting = methods_for_kind(self.item.instrument.kind) if self.item else []
        if len(fitting) < 2:
            return fitting
        named = [method for method in fitting if method.name == self.request.GET.get("method")]
        in_use = set(Procedure.objects.filter(in_use=True).values_list("method", flat=True))
        return named or [method for method in fitting if method.name in in_use] or fitting

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return self._ask() if len(self.offered) > 1 else super().get(request, *args, **kwargs)

    def post(self, request: HttpRequest, **kwargs: Any) -> Any:
        return self._ask() if len(self.offered) > 1 else super().post(request, **kwargs)

    def _ask(self) -> TemplateResponse:
        lines = [Line(f"?method={method.name}", method.label, method.summary) for method in self.offered]
        context = {"view": self, "title": self.get_title(), "trail": self.trail()}
        listings = [Listing(_("Method"), lines, len(lines))]
        return TemplateResponse(self.request, "budgets/choices.html", context | {"listings": listings})

    @cached_property
    def method(self) -> Method:
        if self.item:
            return self.offered[0]
        if self.kwargs["method"] not in all_methods() or method_named(self.kwargs["method"]).kinds:
            raise Http404
        return method_named(self.kwargs["method"])

    def get_title(self) -> str:
        return gettext("New run: %(subject)s") % {"subject": self.item.instrument if self.item else self.method.label}

    def trail(self) -> Sequence[Any]:
        return [RUNS, self.item.job] if self.item else [RUNS]

    def form_options(self) -> dict[str, Any]:
        return {"user": self.user, "method": self.method, "kind": self.item.instrument.kind if self.item else ""}

    def perform(self) -> str:
        entered = {name: value for name, value in self.form.cleaned_data.items() if "." not in name}
        entered["procedure"] = entered.get("procedure") or services.built_in_procedure(self.user, self.method)
        run = runs.start_run(self.user, item=self.item, standards=self.form.standards, **entered)
        return reverse("run-edit", args=[run.pk])

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        require_authorised(self.user, self.method.name, Duty.PERFORM)
        in_use = Procedure.objects.filter(method=self.method.name, in_use=True)
        has_procedure = bool(self.method.built_in_procedure) or in_use.exists()
        return super().get_context_data(has_procedure=has_procedure, **context)


class EditRun(EditPage):
    permission = "runs.edit"
    model = Run
    form_class = RunForm
    template_name = "budgets/run_form.html"
    menu = "runs"
    done: StrOrPromise = ""

    def get_title(self) -> str:
        return f"{self.record.number}: {self.record.subject}"

    def trail(self) -> Sequence[Any]:
        return [RUNS, self.record]

    @property
    def draft_key(self) -> str:
        return f"{self.user.pk}:{self.request.path}"

    def make_sheets(self) -> dict[str, Sheet]:
        stored = Run.objects.get(pk=self.record.pk)
        entries = entries_of(stored)
        return {
            name: sheet(self.posted, entries=entries, stored=getattr(stored, name), prefix=name)
            for name, sheet in sheet_classes(entries).items()
        }

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if self.record.state != RunState.DRAFT:
            messages.info(request, gettext("Only a draft can be edited."))
            return redirect(self.record)
        require_authorised(self.user, self.record.method, Duty.PERFORM)
        if "check" in request.GET and (problems := evaluations.problems_of(RunStatus(self.record))):
            self.refused(Refused.because(problems))
        return super().get(request, *args, **kwargs)

    def save(self, record: Run) -> Any:
        runs.save_run(self.user, record, self.form.standards)
        if "compute" not in self.request.POST:
            messages.success(self.request, gettext("Saved."))
            return self.request.path
        try:
            evaluations.compute(self.user, record)
        except Refused:
            return edit_url(record)
        return record

    def refused(self, refusal: Refused) -> dict[str, Any]:
        if isinstance(refusal, Conflict) and refusal.problems[0].path != ("version",):
            return FormPage.refused(self, refusal)
        context = super().refused(refusal)
        if missed := list(context.get("conflict", ())):
            # Standards and files are records of their own, changed along with the run.
            before = AuditEntry.objects.filter(
                record_type="budgets.run", record_id=self.record.pk, pk__lt=missed[-1].pk
            )
            context["conflict"] = (
                AuditEntry.objects.about(self.record)
                .filter(pk__gt=before[0].pk)
                .exclude(record_type="budgets.evaluation")
            )
        return context

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        as_left = self.sheets.get("as_left")
        was_adjusted = as_left is not None and bool(
            self.record.as_left or as_left.errors or self.form["adjustment"].value() or self.form["adjustment"].errors
        )
        return super().get_context_data(was_adjusted=was_adjusted, **context)


class RunButton(ButtonPage):
    permission = "runs.edit"
    model = Run


class Compute(RunButton):
    def perform(self, record: Run) -> Any:
        try:
            evaluations.compute(self.user, record)
        except Conflict:
            raise
        except Refused:
            return edit_url(record)
        return record


class UseCurrentRevision(RunButton):
    def perform(self, record: Run) -> Run:
        return runs.use_current_revision(self.user, record)


class CopyRun(RunButton):
    def perform(self, record: Run) -> str:
        return reverse("run-edit", args=[runs.copy_run(self.user, record).pk])


class RunActionPage(FormPage):
    """A form about the run that the address names."""

    permission = "runs.edit"
    menu = "runs"
    keeps_draft = False

    @cached_property
    def run(self) -> Run:
        return self.find(Run)

    def trail(self) -> Sequence[Any]:
        return [RUNS, self.run]


class CancelRun(RunActionPage):
    form_class = CancelForm
    title = _("Cancel the run")
    introduction = _("The run and its readings stay on record, but it can no longer be edited or issued.")
    button = _("Cancel the run")

    def perform(self) -> Run:
        return runs.cancel_run(self.user, self.run, self.form.cleaned_data["reason"])


class AttachFile(RunActionPage):
    form_class = FileForm
    title = _("Attach a file to the run")
    introduction = _("A scanned worksheet, a photograph or a logger's file. It is kept unchanged, with its SHA-256.")
    button = _("Upload")

    def perform(self) -> Run:
        upload = self.form.cleaned_data["file"]
        return runs.attach_upload(self.user, self.run, upload.name, upload).run


class DetachFile(ButtonPage):
    permission = "runs.edit"
    model = RunFile

    def perform(self, record: RunFile) -> Run:
        runs.detach_file(self.user, record)
        return record.run

    def back(self, record: RunFile) -> Run:
        return record.run
