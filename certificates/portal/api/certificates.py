from typing import Any

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from certificates.issuing.api.certificates import PDF, CertificateSerializer
from certificates.issuing.due import with_next_due
from certificates.models import Certificate
from certificates.portal import bundles, labels
from certificates.portal.filters import ChosenCertificates, IdsFilter
from certificates.portal.history import history_of
from certificates.portal.overview import Overview
from instruments.models import Instrument, JobItem
from labcal.core.web import spreadsheets
from labcal.core.web.api.base import Routes
from labcal.core.web.api.unit_field import UnitField

extend_schema_field(OpenApiTypes.STR)(IdsFilter)


class BundleRoutes(Routes):
    model = Certificate
    permission = "own.view"
    filterset_class = ChosenCertificates
    query_keys = ()

    @property
    def chosen(self) -> Any:
        return self.filter_queryset(self.get_queryset())

    @extend_schema(filters=True, responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(detail=False)
    def archive(self, request: Request) -> FileResponse:
        """The PDFs, DCCs and results of the certificates that match, or of `id=1,2,3`."""
        return bundles.archive_download(self.chosen)

    @extend_schema(
        operation_id="certificates_results_export",
        filters=True,
        parameters=[OpenApiParameter("export", enum=spreadsheets.FORMATS, default="csv")],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    @action(detail=False, query_keys=["export"])
    def results(self, request: Request) -> FileResponse:
        """A spreadsheet with a row for each point of the certificates that match."""
        return bundles.results_download(self.chosen, request.query_params.get("export", "csv"))

    @extend_schema(
        filters=True,
        parameters=[OpenApiParameter("size", enum=labels.LabelSize.values, default=labels.LabelSize.ROLL.value)],
        responses=PDF,
    )
    @action(detail=False, query_keys=["size"])
    def labels(self, request: Request) -> FileResponse:
        """A label for each valid certificate that matches."""
        return labels.labels_download(self.chosen, request.query_params.get("size", labels.LabelSize.ROLL))


class CertifiedPointSerializer(serializers.Serializer):
    certificate = serializers.IntegerField(source="certificate.pk")
    number = serializers.CharField(source="certificate.number")
    measured_on = serializers.DateField(source="certificate.measured_on")
    stage = serializers.CharField(source="stage.value", help_text="`as_found` or `as_left`.")
    nominal = serializers.FloatField(source="row.nominal")
    nominal_unit = UnitField("`nominal`", source="row.nominal_unit")
    error = serializers.CharField(help_text="In `unit`, as printed. An array's largest.")
    U = serializers.CharField(source="expanded", help_text="In `unit`, as printed.")
    unit = UnitField("`error` and `U`", source="row.result.unit")
    verdict = serializers.CharField(source="row.verdict", allow_null=True)
    in_scope = serializers.BooleanField(allow_null=True)


class HistoryRoutes(Routes):
    model = Instrument
    permission = "own.view"
    pagination_class = None

    @extend_schema(responses=CertifiedPointSerializer(many=True))
    @action(detail=True, url_path="error-history")
    def error_history(self, request: Request, pk: str) -> Response:
        """Each point of the instrument's valid certificates, oldest first."""
        return Response(CertifiedPointSerializer(history_of(self.user, self.get_object()), many=True).data)


class ItemInLaboratorySerializer(serializers.ModelSerializer):
    job_number = serializers.CharField(source="job.number")
    promised_for = serializers.DateField(source="job.due_on", allow_null=True)
    serial_number = serializers.CharField(source="instrument.serial_number")
    state = serializers.CharField()

    class Meta:
        model = JobItem
        fields = ["id", "job", "job_number", "promised_for", "instrument", "serial_number", "state"]


class DueSerializer(CertificateSerializer):
    in_laboratory = serializers.BooleanField(read_only=True, help_text="Whether the instrument is back already.")

    class Meta(CertificateSerializer.Meta):
        fields = [*CertificateSerializer.Meta.fields, "in_laboratory"]


class OverviewRoutes(Routes):
    model = Certificate
    permission = "own.view"
    serializer_class = CertificateSerializer

    def _page(self, records: Any) -> Response:
        page = self.paginate_queryset(self.filter_queryset(records))
        return self.get_paginated_response(self.get_serializer(page, many=True).data)

    def _page_of_certificates(self, certificates: Any) -> Response:
        return self._page(certificates.select_related("pdf", "dcc", "replaced_by").defer("replaced_by__content"))

    @extend_schema(responses=ItemInLaboratorySerializer(many=True))
    @action(detail=False, url_path="in-laboratory", serializer_class=ItemInLaboratorySerializer)
    def in_laboratory(self, request: Request) -> Response:
        """The items that have been received and have no certificate yet."""
        return self._page(Overview.of(self.user).in_laboratory)

    @extend_schema(responses=CertificateSerializer(many=True))
    @action(detail=False)
    def new(self, request: Request) -> Response:
        """The certificates that were issued, replaced, withdrawn or put in a notice in the last 30 days."""
        return self._page_of_certificates(with_next_due(Overview.of(self.user).new))

    @extend_schema(responses=DueSerializer(many=True))
    @action(detail=False, serializer_class=DueSerializer)
    def due(self, request: Request) -> Response:
        """Each instrument that has a due date, soonest first: its latest valid certificate, or else withdrawn one."""
        return self._page_of_certificates(Overview.of(self.user).due)
