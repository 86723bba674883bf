"""What a client needs to choose a survey's sensors and window. The choice itself is the run's `as_found`."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from budgets.methods.survey import logs
from budgets.methods.survey.sheets import DATE_ORDERS
from budgets.models import RunFile
from labcal.core.web.api.base import Router, Routes


class TracesQuerySerializer(serializers.Serializer):
    date_order = serializers.ChoiceField(list(DATE_ORDERS), required=False, help_text="Needed if dates are ambiguous.")
    sheet = serializers.CharField(required=False, max_length=200)


class TraceSerializer(serializers.Serializer):
    name = serializers.CharField()
    minutes = serializers.ListField(child=serializers.FloatField(), help_text="From the log's first row.")
    values = serializers.ListField(child=serializers.FloatField(allow_null=True), help_text="In °C, uncorrected.")


class TracesSerializer(serializers.Serializer):
    minutes = serializers.FloatField(help_text="How long the log lasts.")
    traces = TraceSerializer(many=True)
    warnings = serializers.ListField(child=serializers.CharField())


class TraceRoutes(Routes):
    model = RunFile
    related = ["file"]

    @extend_schema(parameters=[TracesQuerySerializer], responses=TracesSerializer)
    @action(detail=True)
    def traces(self, request: Request, pk: str) -> Response:
        """The temperature channels of a log, thinned for a plot."""
        query = TracesQuerySerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        return Response(logs.overview(self.get_object(), **query.validated_data))


router = Router()
router.register("run-files", TraceRoutes, "survey-log")
urlpatterns = router.urls
