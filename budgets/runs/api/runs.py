from typing import Any

from django import forms
from django.http import FileResponse
from django.utils.translation import gettext
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, parsers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from budgets.methods import method_named
from budgets.models import Run, RunFile
from budgets.presentation.budget import budget_rows
from budgets.procedures import services
from budgets.runs import confirmations, evaluations
from budgets.runs import services as runs
from budgets.runs.api.serializers import (
    CancellationSerializer,
    ConfirmingSerializer,
    ResultSerializer,
    RunFileSerializer,
    RunSerializer,
)
from budgets.runs.entries import entries_of
from budgets.runs.filters import RunFileFilters, RunFilters
from budgets.runs.sheets import sheet_classes
from budgets.runs.status import ResultStatus, RunStatus
from budgets.sheets.points import PointsField
from labcal.core import files
from labcal.core.attribution import attributed
from labcal.core.errors import Conflict, explain
from labcal.core.web import spreadsheets
from labcal.core.web.api.base import EditRoutes, ReadRoutes
from labcal.core.web.grid import GridField


class RunRoutes(EditRoutes):
    """Runs. Only a draft can be changed, and a PATCH needs its `version`. `runs/{id}/fields/` lists what to enter."""

    model = Run
    serializer_class = RunSerializer
    filterset_class = RunFilters
    change_permission = "runs.edit"
    idempotent_actions = ("create", "copy")
    related = ["revision__procedure"]
    prefetched = ["uses__standard"]

    def perform_create(self, serializer: Any) -> None:
        entered = dict(serializer.validated_data)
        with attributed(reason=entered.pop("reason", "")):
            if "method" in entered:
                entered["procedure"] = services.built_in_procedure(self.user, method_named(entered.pop("method")))
            serializer.instance = runs.start_run(self.user, **entered)

    def save(self, record: Run, **others: Any) -> Run:
        return runs.save_run(self.user, record, others.get("standards"))

    def _run(self, run: Run, code: int = status.HTTP_200_OK) -> Response:
        return Response(self.get_serializer(self.get_queryset().get(pk=run.pk)).data, code)

    @extend_schema(request=None, responses={202: ResultSerializer})
    @action(detail=True, methods=["post"])
    def compute(self, request: Request, pk: str) -> Response:
        """Starts the run's evaluation. Poll `result/` until its status is no longer `working`."""
        evaluations.compute(self.user, self.get_object())
        return Response(_result_body(RunStatus(self.get_object())), status.HTTP_202_ACCEPTED)

    @extend_schema(responses=ResultSerializer)
    @action(detail=True)
    def result(self, request: Request, pk: str) -> Response:
        return Response(_result_body(RunStatus(self.get_object())))

    @extend_schema(request=ConfirmingSerializer, responses=ResultSerializer)
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, pk: str) -> Response:
        """Confirms suspicious results. If the readings or results have changed since, the answer is 409."""
        run = confirmations.confirm(self.user, self.get_object(), **self.read(ConfirmingSerializer))
        return Response(_result_body(RunStatus(run)))

    @extend_schema(
        parameters=[OpenApiParameter("export", enum=spreadsheets.FORMATS, default="csv")],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    @action(detail=True)
    def budget(self, request: Request, pk: str) -> FileResponse:
        """Every budget of the current result, as a spreadsheet."""
        run_status = RunStatus(self.get_object())
        if run_status.result != ResultStatus.CURRENT:
            raise Conflict(gettext("The run has no up-to-date result."))
        form = request.query_params.get("export", "csv")
        return spreadsheets.export(budget_rows(run_status.outcomes), f"{run_status.run.number}-budget", form)

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def fields(self, request: Request, pk: str) -> Response:
        """The roles of this run's standards, and the keys of its JSON values. A dot in a key stands for nesting."""
        entries = entries_of(self.get_object())
        roles = {
            key: {"label": role.label, "kinds": role.kinds, "required": role.required}
            for key, role in entries.method.roles(entries.kind).items()
        }
        sheets = {
            name: {key: _described(field) for key, field in sheet(entries=entries).fields.items()}
            for name, sheet in sheet_classes(entries).items()
        }
        return Response({"standards": roles, **sheets})

    @extend_schema(request=CancellationSerializer)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        return self._run(runs.cancel_run(self.user, self.get_object(), **self.read(CancellationSerializer)))

    @extend_schema(request=None, responses={201: RunSerializer})
    @action(detail=True, methods=["post"])
    def copy(self, request: Request, pk: str) -> Response:
        """A new draft for the same item, with the same entries, standards and files."""
        return self._run(runs.copy_run(self.user, self.get_object()), status.HTTP_201_CREATED)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], url_path="use-current-revision")
    def use_current_revision(self, request: Request, pk: str) -> Response:
        return self._run(runs.use_current_revision(self.user, self.get_object()))


def _result_body(run_status: RunStatus) -> dict[str, Any]:
    evaluation = run_status.evaluation
    task = evaluation.task if evaluation else None
    current = evaluation if run_status.result == ResultStatus.CURRENT else None
    shown = {
        "status": run_status.result.value,
        "progress": task.progress if task else None,
        "task": task.pk if task else None,
        "hindrances": [{"key": problem.key, "message": explain(problem)} for problem in run_status.blockers],
        "checks": run_status.checks,
        "findings": run_status.findings,
        "documents": current.documents if current else {},
        "results": current.results if current else {},
    }
    return dict(ResultSerializer(shown).data)


def _described(field: forms.Field) -> dict[str, Any]:
    described = {
        "label": field.label,
        "unit": getattr(field, "unit", ""),
        "choices": [key for key, _label in getattr(field, "choices", ()) if key != ""],
        "columns": isinstance(field, GridField) and {key: _described(inner) for key, inner in field.columns.items()},
        "series": isinstance(field, PointsField) and field.series,
    }
    return {key: value for key, value in described.items() if value}


class RunFileRoutes(mixins.CreateModelMixin, mixins.DestroyModelMixin, ReadRoutes):
    """A run's raw data. A file that is removed from a draft stays in the store and in the audit trail."""

    model = RunFile
    serializer_class = RunFileSerializer
    filterset_class = RunFileFilters
    parser_classes = [parsers.MultiPartParser]
    change_permission = "runs.edit"
    related = ["file"]

    def perform_create(self, serializer: Any) -> None:
        run, upload = serializer.validated_data["run"], serializer.validated_data["file"]
        serializer.instance = runs.attach_upload(self.user, run, upload.name, upload)

    def perform_destroy(self, instance: RunFile) -> None:
        runs.detach_file(self.user, instance)

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True)
    def content(self, request: Request, pk: str) -> FileResponse:
        attached = self.get_object()
        return files.download(attached.file, attached.name)
