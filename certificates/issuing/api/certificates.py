from datetime import date
from typing import Any

from django.conf import settings
from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from budgets.runs.api.serializers import RunSerializer
from certificates.issuing import due, services
from certificates.issuing.downloads import pdf_download
from certificates.issuing.filters import CertificateFilters
from certificates.models import Certificate, CertificateStatus
from labcal.core.web.api.base import ReadRoutes, Strict
from labcal.metrology.certified import certified

PDF = {(200, "application/pdf"): OpenApiTypes.BINARY}


class CertificateSerializer(serializers.ModelSerializer):
    status = serializers.CharField(read_only=True, help_text=f"One of: {', '.join(CertificateStatus.values)}.")
    replaced_by = serializers.IntegerField(source="successor.pk", read_only=True, allow_null=True)
    pdf_sha256 = serializers.CharField(
        source="pdf.sha256", read_only=True, allow_null=True, help_text="Null until the PDF has been rendered."
    )
    verification_url = serializers.SerializerMethodField()
    next_due_on = serializers.SerializerMethodField(
        help_text="When the instrument is due, if this is its current certificate. `due_on` is the date as printed."
    )
    run = serializers.IntegerField(source="run_id", required=False, help_text="For staff only.")
    task = serializers.IntegerField(source="task_id", required=False, help_text="The rendering. For staff only.")

    class Meta:
        model = Certificate
        fields = [
            *("id", "number", "status", "subject", "serial_number", "tag", "customer_name"),
            *("customer", "instrument", "job", "measured_on", "issued_on", "due_on", "self_approved"),
            *("replaces", "replaced_by", "withdrawn_on", "withdrawn_reason", "notice_on"),
            *("pdf_sha256", "verification_url", "next_due_on", "run", "task"),
        ]

    def get_verification_url(self, certificate: Certificate) -> str:
        return settings.LABCAL_URL + certificate.check_path

    def get_next_due_on(self, certificate: Certificate) -> date | None:
        return due.next_due_on(certificate)

    def to_representation(self, certificate: Certificate) -> dict[str, Any]:
        shown = super().to_representation(certificate)
        if not self.context["request"].user.is_staff:
            del shown["run"], shown["task"]
        return shown


class AmendmentSerializer(Strict):
    reason = serializers.CharField(max_length=1000, help_text="The customer will read this.")


class CertificateRoutes(ReadRoutes):
    """Issued certificates. A customer's token reaches that customer's only."""

    model = Certificate
    permission = "own.view"
    change_permission = "certificates.withdraw"
    serializer_class = CertificateSerializer
    filterset_class = CertificateFilters
    related = ["pdf", "replaced_by"]

    def get_queryset(self) -> Any:
        return super().get_queryset().defer("content", "replaced_by__content")

    @extend_schema(responses=PDF)
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> FileResponse:
        """The file as it was issued; 409 until it has been rendered."""
        return pdf_download(self.get_object())

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def results(self, request: Request, pk: str) -> Response:
        """By stage, each point's rounded values. Read its results from `certified`: {quantity, value, unit, U}.

        The other keys depend on the method. An array's `error` is that of one pixel, and is not on the certificate.
        """
        results = self.get_object().content["results"]
        return Response({stage: _printed(result) for stage, result in results.items()})

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def changes(self, request: Request, pk: str) -> Response:
        """Of a replacement: `reason`, `scope_reason`, `changes` and `verdicts`. Each is null if it was not recorded."""
        replaces = self.get_object().content["replaces"] or {}
        return Response({key: replaces.get(key) for key in ("reason", "scope_reason", "changes", "verdicts")})

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True, permission="records.view")
    def content(self, request: Request, pk: str) -> Response:
        """All that was frozen at issue, raw readings included. For staff only."""
        return Response(self.get_object().content)

    @extend_schema(request=AmendmentSerializer)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        withdrawn = services.withdraw(self.user, self.get_object(), **self.read(AmendmentSerializer))
        return Response(self.get_serializer(withdrawn).data)

    @extend_schema(request=AmendmentSerializer, responses={201: RunSerializer})
    @action(detail=True, methods=["post"])
    def replace(self, request: Request, pk: str) -> Response:
        """Makes the draft run that will replace the certificate once it is issued."""
        run = services.replace(self.user, self.get_object(), **self.read(AmendmentSerializer))
        return Response(RunSerializer(run, context=self.get_serializer_context()).data, status.HTTP_201_CREATED)


def _printed(result: dict[str, Any]) -> list[dict[str, Any]]:
    """The result's own keys are public, so all are passed on."""
    points = [
        point["reported"] | {key: point[key] for key in ("nominal", "verdict", "in_scope") if key in point}
        for point in result["points"]
    ]
    for row in certified(result).rows:
        expanded = row.uncertainty.U_text if row.uncertainty else None
        stated = {"quantity": row.quantity, "value": row.result.text, "unit": row.result.unit, "U": expanded}
        points[row.point].setdefault("certified", []).append(stated)
    return points
