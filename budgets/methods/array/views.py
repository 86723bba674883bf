"""Uploading frames from the run's form, and the maps and pixels of its result."""

from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, QueryDict
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext, ngettext

from budgets.methods.array import maps
from budgets.methods.array.explorer import PixelForm, explorer
from budgets.methods.array.sheets import FramesField
from budgets.methods.array.uploads import Receipt, add_frames
from budgets.models import Run, Stage
from budgets.runs.views.entry import EditRun
from budgets.runs.views.runs import RUNS, ResultDownload
from labcal.core import files
from labcal.core.models import StoredFile
from labcal.messages import Refused
from labcal.readers.numbers import parse_number

MOST_MESSAGES = 20


class UploadFrames(EditRun):
    """Where the run's form posts when files are chosen. They are kept first, whatever is wrong with the rest."""

    # Where the form is to open again: at the files, unless there is something to read at its top.
    anchor = ""

    def find(self, model: Any, key: str = "pk") -> Any:
        return get_object_or_404(model.objects.for_user(self.user), pk=self.kwargs[key], method="array")

    @property
    def form_url(self) -> str:
        return reverse("run-edit", args=[self.kwargs["pk"]])

    @property
    def draft_key(self) -> str:
        return f"{self.user.pk}:{self.form_url}"

    @cached_property
    def posted(self) -> QueryDict:
        return self.request.POST.copy()

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return redirect(self.form_url)

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        run = self.find(Run)
        with suppress(ValueError):
            run.version = int(self.posted.get("version", ""))
        for stage in Stage.values:
            if uploads := request.FILES.getlist(f"{stage}-frames"):
                try:
                    receipt = add_frames(self.user, run, stage, uploads, self._typed_set_points(stage))
                except Refused as refusal:
                    self.report(refusal)
                    continue
                self._add_rows(stage, receipt)
                self._tell(stage, receipt)
                self.posted["version"] = str(run.version)
        return super().post(request, **kwargs)

    def save(self, record: Run) -> Any:
        destination = super().save(record)
        return self.form_url + self.anchor if destination == self.request.path else destination

    def _typed_set_points(self, stage: str) -> list[float]:
        found = []
        for typed in self.posted.getlist(f"{stage}-points:nominal"):
            with suppress(Refused):
                found.append(parse_number(typed))
        return found

    def _add_rows(self, stage: str, receipt: Receipt) -> None:
        field, name = FramesField(), f"{stage}-frames"
        widget: Any = field.widget
        rows = [row for row in widget.value_from_datadict(self.posted, None, name) if any(row.values())]
        listed = {row["file"] for row in rows}
        rows += field.prepare_value([row for row in receipt.kept if row["file"] not in listed])
        for key in field.columns:
            self.posted.setlist(f"{name}:{key}", [row[key] for row in rows])

    def _tell(self, stage: str, receipt: Receipt) -> None:
        for refused in receipt.refused[:MOST_MESSAGES]:
            messages.error(self.request, gettext("Not attached: %(message)s") % refused)
        if further := len(receipt.refused[MOST_MESSAGES:]):
            text = ngettext("%(count)d more file was not attached.", "%(count)d more files were not attached.", further)
            messages.error(self.request, text % {"count": further})
        for warning in receipt.warnings[:MOST_MESSAGES]:
            messages.warning(self.request, warning)
        if count := len(receipt.kept):
            text = ngettext(
                "%(count)d file is attached to the run. Check its set point under “Frames”.",
                "%(count)d files are attached to the run. Check their set points under “Frames”.",
                count,
            )
            messages.success(self.request, text % {"count": count})
        if not (receipt.refused or receipt.warnings):
            self.anchor = f"#{stage}-frames-upload"


class ArrayResult(ResultDownload):
    def find(self, model: Any, key: str = "pk") -> Any:
        return get_object_or_404(model.objects.for_user(self.user), pk=self.kwargs[key], method="array")


class PixelPage(ArrayResult):
    """The maps and one pixel's budget. The run's page asks for the same without the frame, as `alone`."""

    template_name = "array/pixel.html"
    menu = "runs"

    def get_title(self) -> str:
        return gettext("%(run)s: maps and pixels") % {"run": self.run.number}

    def trail(self) -> list[Any]:
        return [RUNS, self.run]

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        context = explorer(self.run, self.outcome, PixelForm(self.outcome, request.GET or None))
        if "alone" in request.GET:
            return TemplateResponse(request, "array/explorer.html", context)
        return self.render_to_response(self.get_context_data(**context))


class MapPicture(ArrayResult):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        name, point = kwargs["name"], kwargs["point"]
        if name not in maps.MAPS or point >= len(self.outcome.result["points"]):
            raise Http404
        picture = maps.picture(self.outcome, name, point, "own_scale" in request.GET)
        is_of_this_result = request.GET.get("of") == str(self.outcome.outputs[f"{name}.npy"])
        keeping = "private, max-age=3600" if is_of_this_result else "private, no-store"
        return HttpResponse(picture, "image/png", headers={"Cache-Control": keeping})


class OutputDownload(ArrayResult):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        stored = get_object_or_404(StoredFile, pk=self.outcome.outputs.get(kwargs["name"]))
        return files.download(stored, f"{self.run.number}-{kwargs['stage']}-{stored.name}")
