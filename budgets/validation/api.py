from typing import Any

from django.http import FileResponse
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.response import Response
from rest_framework.views import APIView

from budgets.validation.reports import make_report, printable
from labcal.core.web.api.base import Negotiation


class ValidationSerializer(serializers.Serializer):
    date = serializers.DateTimeField()
    versions = serializers.DictField(child=serializers.CharField())
    fingerprint = serializers.CharField(help_text="SHA-256 of the evaluation code.")
    passed = serializers.BooleanField()
    counts = serializers.DictField(child=serializers.IntegerField())
    sources = serializers.ListField(child=serializers.DictField(), help_text="Each publication's values beside ours.")
    independent = serializers.ListField(child=serializers.DictField(), help_text="Each example against GTC or numpy.")


class Validation(APIView):
    permission = "records.view"

    @extend_schema(responses=ValidationSerializer)
    def get(self, request: Any) -> Response:
        """Runs the published examples on this installation, and answers as `labcal validate --json` does."""
        return Response(make_report(request.user))


class PrintableValidation(APIView):
    content_negotiation_class = Negotiation
    permission = "records.view"

    @extend_schema(responses={(200, "text/html"): OpenApiTypes.BINARY})
    def get(self, request: Any) -> FileResponse:
        """The same report as one printable file."""
        return printable(make_report(request.user))


urlpatterns = [
    path("validation/", Validation.as_view(), name="validation"),
    path("validation/report/", PrintableValidation.as_view(), name="validation-report"),
]
