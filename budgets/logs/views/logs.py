"""Uploading a log, and looking at one."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from django.http import Http404, HttpRequest, JsonResponse
from django.shortcuts import redirect
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.logs import forms, presentation, services
from budgets.logs.models import ChannelMap, LogImport
from budgets.logs.plan import Plan
from budgets.logs.recording import Recording
from budgets.logs.views.steps import step_url
from instruments.models import Job
from labcal import units
from labcal.core import files
from labcal.core.permissions import may
from labcal.core.web.blocks import Facts
from labcal.core.web.editing import ButtonPage, FormPage
from labcal.core.web.pages import Badge, Page, RecordPage, facts_of


class Upload(FormPage):
    permission = "runs.edit"
    form_class = forms.UploadForm
    menu = "jobs"
    title = _("Fill the runs from a log")
    introduction = _(
        "labcal finds the plateaus in a logger's file and fills the run of every item at once. The file is kept "
        "unchanged as the runs' raw data."
    )
    button = _("Upload")
    keeps_draft = False

    @cached_property
    def job(self) -> Job:
        return self.find(Job)

    def trail(self) -> Sequence[Any]:
        return [self.job]

    def perform(self) -> str:
        uploads = {key: (upload.name, upload) for key, upload in self.form.cleaned_data.items() if upload}
        return step_url(services.upload_log(self.user, self.job, **uploads), "procedure")


class LogPage(RecordPage):
    """What became of a log. While there is work left on it, a technician is taken to that."""

    model = LogImport
    menu = "jobs"
    template_name = "budgets/logs/log.html"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if not self.record.filled_at and may(self.user, "runs.edit"):
            return redirect(step_url(self.record, Plan(self.record).gap[0]))
        return super().get(request, *args, **kwargs)

    def trail(self) -> Sequence[Any]:
        return [self.record.job]

    def badges(self) -> Sequence[Badge]:
        return [Badge(_("Runs filled"), "good") if self.record.filled_at else Badge(_("Not finished"))]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        record, recording = self.record, Recording(self.record)
        overview = presentation.overview(recording)
        about = [(gettext("Uploaded by"), str(record.uploaded_by)), *facts_of(record, "procedure", "filled_at")]
        return super().get_context_data(
            **overview | {"facts": Facts("", [*overview["facts"].rows, *about])},
            filled=record.filled.select_related("run__item__instrument"),
            bands=[window for window in record.windows if "start" in window and "end" in window],
            **context,
        )


class PlotData(Page):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> JsonResponse:
        plan, shown = Plan(self.find(LogImport)), request.GET.get("show", "")
        recording, plateaus = plan.bench.recording, []
        if not recording.rows or (shown == "celsius" and plan.gap[0] != "windows"):
            raise Http404
        positions = recording.positions
        if shown == "celsius":
            unit, series = units.CELSIUS, {gettext("Reference"): plan.windows.celsius}
            plateaus = [[positions[one.start], positions[one.stop - 1]] for one in plan.windows.plateaus]
        else:
            unit, series = presentation.plotted(recording, shown)
        whole = [float(positions[0]), float(positions[-1])]
        start, end = (_finite(request.GET.get(key), usual) for key, usual in zip(("start", "end"), whole, strict=True))
        lines = presentation.plot_lines(recording, series, start, end)
        step = (whole[1] - whole[0]) / recording.rows
        plot = {"unit": unit, "lines": lines, "plateaus": plateaus, "whole": whole, "step": step}
        return JsonResponse(plot | {"timed": recording.is_timed})


def _finite(text: str | None, usual: float) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(text or "")):
            return value
    return usual


class FileDownload(Page):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        stored = dict(enumerate(self.find(LogImport).files, 1)).get(kwargs["number"])
        if stored is None:
            raise Http404
        return files.download(stored)


class Discard(ButtonPage):
    permission = "runs.edit"
    model = LogImport

    def perform(self, record: LogImport) -> Job:
        services.discard_log(self.user, record)
        return record.job


class DeleteMap(ButtonPage):
    permission = "runs.edit"
    model = LogImport

    def perform(self, record: LogImport) -> str:
        services.delete_map(self.user, self.find(ChannelMap, "mapping"))
        return step_url(record, "channels")
