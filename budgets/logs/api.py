from typing import Any

from django.http import FileResponse, Http404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, parsers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from budgets.logs import serializers, services
from budgets.logs.models import ChannelMap, LoggedReadings, LogImport
from budgets.logs.plan import Plan
from budgets.logs.windows import Window, Windows
from labcal.core import files
from labcal.core.attribution import attributed
from labcal.core.errors import explain
from labcal.core.web.api.base import ReadRoutes, Router
from labcal.core.web.api.parsers import JSONParser
from labcal.core.web.filters import IdFilter, RecordFilters


class LogFilters(RecordFilters):
    job = IdFilter()


class LogRoutes(mixins.DestroyModelMixin, ReadRoutes):
    """Upload a log, describe it with PATCH, look at its `plan/`, and `fill/` the runs."""

    model = LogImport
    serializer_class = serializers.LogSerializer
    filterset_class = LogFilters
    parser_classes = [JSONParser, parsers.MultiPartParser]
    change_permission = "runs.edit"
    related = ["file", "second_file", "arrays"]

    @extend_schema(
        request={"multipart/form-data": serializers.LogUploadSerializer}, responses={201: serializers.LogSerializer}
    )
    def create(self, request: Request) -> Response:
        given = self.read(serializers.LogUploadSerializer)
        uploads: dict[str, Any] = {
            key: (given[key].name, given[key]) for key in ("file", "second_file") if key in given
        }
        record = services.upload_log(self.user, **given | uploads)
        return Response(self.get_serializer(record).data, status.HTTP_201_CREATED)

    @extend_schema(request={"application/json": serializers.LogSerializer})
    def partial_update(self, request: Request, pk: str) -> Response:
        # Not a partial serializer, under which an item could go without its id; no field at the top is required.
        record, changes = self.get_object(), self.read(serializers.LogSerializer)
        with attributed(reason=changes.pop("reason", "")):
            return Response(self.get_serializer(services.update_log(self.user, record, **changes)).data)

    def perform_destroy(self, instance: LogImport) -> None:
        services.discard_log(self.user, instance)

    @extend_schema(responses=serializers.PlanSerializer)
    @action(detail=True)
    def plan(self, request: Request, pk: str) -> Response:
        """The windows, proposed or chosen, with their values and outliers. Empty until the bench is described."""
        plan = Plan(self.get_object())
        is_open, windows = not plan.bench.record.filled_at, plan.windows
        is_described = plan.gap[0] == "windows" and is_open
        shown = {
            "version": plan.bench.record.version,
            "problems": [{"key": one.key, "message": explain(one)} for one in plan.problems] if is_open else [],
            "foreseen": plan.foreseen if is_open else [],
            "windows": windows.listed if is_described else plan.bench.record.windows,
            "figures": [_figures(windows, window) for window in windows.chosen] if is_described else [],
            "outliers": windows.outliers if is_described else [],
        }
        return Response(serializers.PlanSerializer(shown).data)

    @extend_schema(request=serializers.FillSerializer, responses=serializers.FilledSerializer)
    @action(detail=True, methods=["post"])
    def fill(self, request: Request, pk: str) -> Response:
        """Fills every item's run, or none. A repeated call returns the same runs."""
        runs = services.fill_runs(self.user, self.get_object(), **self.read(serializers.FillSerializer))
        return Response({"runs": [run.pk for run in runs]})

    @extend_schema(
        parameters=[OpenApiParameter("second", bool, description="The second file, not the first.")],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    @action(detail=True)
    def original(self, request: Request, pk: str) -> FileResponse:
        record = self.get_object()
        stored = record.second_file if request.query_params.get("second") in ("true", "1") else record.file
        if stored is None:
            raise Http404
        return files.download(stored)


def _figures(windows: Windows, window: Window) -> dict[str, Any]:
    return {
        "reference": window.celsius.mean,
        "stable": window.plateau is not None,
        "direction": window.plateau and window.plateau.direction,
        "notes": windows.notes(window),
        "channels": [
            {"channel": source.channel, "unit": source.read_in, **vars(windows.figures(source, window))}
            for source in windows.sources
        ],
    }


class LoggedReadingsFilters(LogFilters):
    q = None
    job = IdFilter("log__job")
    log = IdFilter()
    run = IdFilter()


class LoggedReadingsRoutes(ReadRoutes):
    """Which channels and windows of a log gave a run its readings."""

    model = LoggedReadings
    serializer_class = serializers.LoggedReadingsSerializer
    filterset_class = LoggedReadingsFilters


class ChannelMapRoutes(mixins.CreateModelMixin, mixins.DestroyModelMixin, ReadRoutes):
    model = ChannelMap
    serializer_class = serializers.ChannelMapSerializer
    filterset_class = RecordFilters
    change_permission = "runs.edit"

    def perform_create(self, serializer: Any) -> None:
        given = serializer.validated_data
        serializer.instance = services.save_map(self.user, given["log"], given["name"])

    def perform_destroy(self, instance: ChannelMap) -> None:
        services.delete_map(self.user, instance)


router = Router()
router.register("logs", LogRoutes, "log")
router.register("logged-readings", LoggedReadingsRoutes, "logged-readings")
router.register("channel-mappings", ChannelMapRoutes, "channel-mapping")
urlpatterns = router.urls
