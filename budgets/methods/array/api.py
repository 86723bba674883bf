"""An array run's frames, pixels and files. Which file goes with which point is the stage's `frames`."""

from typing import Any

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import parsers, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from budgets.methods.array import maps
from budgets.methods.array.uploads import add_frames
from budgets.methods.base import Outcome
from budgets.models import Run, Stage
from budgets.runs.status import ResultStatus, RunStatus
from labcal.core import files
from labcal.core.errors import Conflict
from labcal.core.models import StoredFile
from labcal.core.web.api.base import Router, Routes, Strict
from labcal.messages import Problem, Refused


class OfStageSerializer(Strict):
    stage = serializers.ChoiceField(Stage.choices, default=Stage.AS_FOUND.value)


class FramesUploadSerializer(OfStageSerializer):
    files = serializers.ListField(child=serializers.FileField(allow_empty_file=True), allow_empty=False)


class KeptFramesSerializer(serializers.Serializer):
    file = serializers.CharField()
    nominal = serializers.FloatField(allow_null=True, help_text="Null where the name does not tell the set point.")


class RefusedFramesSerializer(serializers.Serializer):
    file = serializers.CharField()
    message = serializers.CharField()


class FramesReceiptSerializer(serializers.Serializer):
    kept = KeptFramesSerializer(many=True)
    refused = RefusedFramesSerializer(many=True)
    warnings = serializers.ListField(child=serializers.CharField())


class PixelQuerySerializer(OfStageSerializer):
    point = serializers.IntegerField(min_value=0, help_text="The index in the result's `points`.")
    row = serializers.IntegerField(min_value=0)
    column = serializers.IntegerField(min_value=0)


class OutputQuerySerializer(OfStageSerializer):
    name = serializers.CharField(help_text="One of the result's `outputs`, such as coefficients.npz or U.npy.")


class ArrayRoutes(Routes):
    model = Run
    change_permission = "runs.edit"

    def get_queryset(self) -> Any:
        return super().get_queryset().filter(method="array")

    @extend_schema(request=FramesUploadSerializer, responses={201: FramesReceiptSerializer})
    @action(detail=True, methods=["post"], parser_classes=[parsers.MultiPartParser])
    def frames(self, request: Request, pk: str) -> Response:
        """Keeps each readable file and matches it to a set point by its name. See `refused` for the others."""
        run, given = self.get_object(), self.read(FramesUploadSerializer)
        receipt = add_frames(self.user, run, given["stage"], given["files"])
        if not receipt.kept:
            raise Refused.because(Problem(("files",), refused["message"]) for refused in receipt.refused)
        return Response(FramesReceiptSerializer(receipt).data, status.HTTP_201_CREATED)

    @extend_schema(parameters=[PixelQuerySerializer], responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def pixel(self, request: Request, pk: str) -> Response:
        """One pixel's result and budget, in the form of a point. A bad pixel has `faults` and no budget."""
        outcome, query = self._asked(PixelQuerySerializer)
        return Response(maps.pixel(outcome, **query))

    @extend_schema(
        parameters=[OutputQuerySerializer], responses={(200, "application/octet-stream"): OpenApiTypes.BINARY}
    )
    @action(detail=True)
    def output(self, request: Request, pk: str) -> FileResponse:
        """A map, or the coefficients, of the current result."""
        outcome, query = self._asked(OutputQuerySerializer)
        return files.download(get_object_or_404(StoredFile, pk=outcome.outputs.get(query["name"])))

    def _asked(self, serializer_class: type[OfStageSerializer]) -> tuple[Outcome, dict[str, Any]]:
        run_status, serializer = RunStatus(self.get_object()), serializer_class(data=self.request.query_params)
        serializer.is_valid(raise_exception=True)
        query = dict(serializer.validated_data)
        if run_status.result != ResultStatus.CURRENT:
            raise Conflict(gettext("The run has no up-to-date result."))
        if (outcome := run_status.outcomes.get(query.pop("stage"))) is None:
            raise Refused(gettext("The run has no readings as left."), "stage")
        return outcome, query


router = Router()
router.register("runs", ArrayRoutes, "array-run")
urlpatterns = router.urls
