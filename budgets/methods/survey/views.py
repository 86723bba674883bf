"""Adding a log to a survey, and choosing its sensors and window."""

from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.survey import logs, services
from budgets.methods.survey.forms import ChangeForm, LogForm, MeasurementForm
from budgets.methods.survey.presentation import trial_blocks
from budgets.methods.survey.sheets import measurement_line
from budgets.models import Run, RunState
from budgets.runs import evaluations
from budgets.runs import services as runs
from budgets.runs.views.entry import EditRun, RunActionPage
from labcal.core.errors import Conflict, explain
from labcal.core.formats import stored_message
from labcal.core.permissions import require
from labcal.messages import Refused


class SaveThenAddLog(EditRun):
    """Where the run's form posts to when its button for the first log is pressed, so that nothing typed is lost."""

    @property
    def draft_key(self) -> str:
        return f"{self.user.pk}:{reverse('run-edit', args=[self.record.pk])}"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return redirect("run-edit", self.record.pk)

    def save(self, record: Run) -> Any:
        if "add_log" not in self.request.POST:
            return super().save(record)
        runs.save_run(self.user, record, self.form.standards)
        return reverse("survey-add", args=[record.pk])


class SurveyPage(RunActionPage):
    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        require(request.user, self.permission)
        if self.run.method != "survey":
            raise Http404
        if self.run.state != RunState.DRAFT:
            messages.info(request, gettext("Only a draft can be edited."))
            return redirect(self.run)
        try:
            return super().dispatch(request, *args, **kwargs)
        except Refused as refusal:
            self.report(refusal)
            return redirect(self.run)

    @cached_property
    def stored(self) -> services.Measurement:
        measurements = services.measurements_of(self.run)
        if self.kwargs["index"] >= len(measurements):
            raise Http404
        return measurements[self.kwargs["index"]]

    def computed(self) -> Run:
        """Whatever blocks the run is shown on its page."""
        with suppress(Refused):
            evaluations.compute(self.user, self.run)
        return self.run


class AddMeasurement(SurveyPage):
    form_class = LogForm
    title = _("Add a measurement")
    introduction = _(
        "A measurement is one set point with one set of sensor positions. You can use the same log for several "
        "plateaus. The file is kept unchanged, as the run's raw data."
    )
    button = _("Show the curves")

    def form_options(self) -> dict[str, Any]:
        return {"run": self.run}

    def perform(self) -> str:
        given = self.form.cleaned_data
        log, sheet = given["kept"], given["sheet"]
        if upload := given["log"]:
            log = services.attach_log(self.user, self.run, upload.name, upload, sheet)
            # If a question about the log follows, the file need not be chosen again.
            self.form.data = self.form.data.copy()
            self.form.data["kept"] = str(log.pk)
        index = services.add_measurement(self.user, self.run, log, given["nominal"], given["date_order"], sheet)
        return reverse("survey-measurement", args=[self.run.pk, index])


class EditMeasurement(SurveyPage):
    form_class = MeasurementForm
    template_name = "survey/measurement.html"

    def get_title(self) -> str:
        return gettext("Sensors and window: %(log)s") % self.stored

    @cached_property
    def overview(self) -> dict[str, Any]:
        attached = self.run.files.filter(name=self.stored["log"]).first()
        if attached is None:
            raise Refused(gettext("The log “%(log)s” is no longer attached to the run. Upload it again.") % self.stored)
        return logs.overview(attached, self.stored.get("date_order"), self.stored.get("sheet"))

    def form_options(self) -> dict[str, Any]:
        channels = [trace["name"] for trace in self.overview["traces"]]
        return {"run": self.run, "user": self.user, "stored": self.stored, "channels": channels}

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        if request.POST.get("log") != self.stored["log"]:
            raise Conflict(gettext("Not saved: someone else has removed this measurement or an earlier one."))
        if "figures" not in request.POST:
            return super().post(request, **kwargs)
        if request.POST["figures"] == "alone":
            return TemplateResponse(request, "survey/figures.html", {"figures": self.figures})
        return self.render_to_response(self.get_context_data())

    def perform(self) -> Run:
        self.run.version = self.form.cleaned_data["version"]
        services.save_measurement(self.user, self.run, self.kwargs["index"], self.form.measurement)
        return self.computed()

    def refused(self, refusal: Refused) -> dict[str, Any]:
        if isinstance(refusal, Conflict):
            # The person has now been told, so saving again is a decision.
            self.form.data = self.form.data.copy()
            self.form.data["version"] = str(Run.objects.get(pk=self.run.pk).version)
        return super().refused(refusal)

    @property
    def figures(self) -> dict[str, Any]:
        """What the entries give as they stand in the form."""
        form = self.form
        if form.is_bound and not form.is_valid():
            named = [f"{field.label}: {error}" for field in form for error in field.errors]
            return {"problems": [*form.non_field_errors(), *named]}
        measurement = form.measurement if form.is_bound else self.stored
        try:
            result = services.try_measurement(self.user, self.run, measurement)
        except Refused as refusal:
            return {"problems": [explain(problem) for problem in refusal.problems]}
        [point] = result["points"]
        return {
            "start": repr(point["start_minutes"]),
            "end": repr(point["worst"]["end_minutes"]),
            "blocks": trial_blocks(point, measurement),
            "warnings": [*map(stored_message, result["notices"]), *services.warnings_about_the_day(self.run, point)],
        }

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(plot=self.overview, figures=self.figures, log=self.stored["log"], **context)


class RemoveMeasurement(SurveyPage):
    form_class = ChangeForm
    introduction = _("The log stays attached to the run, and the history keeps what was entered.")
    button = _("Remove the measurement")

    def get_title(self) -> str:
        return gettext("Remove %(measurement)s") % {"measurement": measurement_line(self.stored)}

    def form_options(self) -> dict[str, Any]:
        return {"run": self.run}

    def perform(self) -> Run:
        self.run.version = self.form.cleaned_data["version"]
        services.remove_measurement(self.user, self.run, self.kwargs["index"])
        return self.computed()
