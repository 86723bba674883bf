from typing import get_args

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from certificates.dcc import services
from certificates.models import Certificate
from instruments.models import Standard
from labcal.core.web.api.base import Router, Routes, Strict
from labcal.metrology.sensors import Letter


class DccUploadSerializer(Strict):
    file = serializers.FileField(help_text="A DCC of version 3.x, up to 10 MB.")
    table = serializers.IntegerField(min_value=1, required=False, help_text="Which, if several suit the standard.")
    thermocouple_type = serializers.ChoiceField(
        get_args(Letter), required=False, help_text="If neither the DCC nor an earlier calibration states it."
    )


class ProposedCalibrationSerializer(serializers.Serializer):
    standard = serializers.IntegerField()
    issuer = serializers.CharField()
    accreditation = serializers.CharField(allow_blank=True)
    certificate_number = serializers.CharField()
    calibrated_on = serializers.DateField()
    valid_until = serializers.DateField(allow_null=True, help_text="Null if the DCC states no recalibration date.")
    figures = serializers.JSONField(help_text="Empty if none could be read; a warning then says why.")


class DccReadingSerializer(serializers.Serializer):
    calibration = ProposedCalibrationSerializer(help_text="Check it, complete it and post it to calibrations/.")
    warnings = serializers.ListField(child=serializers.CharField())


class DownloadRoutes(Routes):
    model = Certificate
    permission = "own.view"

    @extend_schema(responses={(200, "application/xml"): OpenApiTypes.BINARY})
    @action(detail=True)
    def dcc(self, request: Request, pk: str) -> FileResponse:
        """The Digital Calibration Certificate that the PDF embeds; 409 until the PDF has been rendered."""
        return services.dcc_download(self.get_object())


class ReadingRoutes(Routes):
    model = Standard
    change_permission = "standards.edit"

    @extend_schema(request=DccUploadSerializer, responses=DccReadingSerializer)
    @action(["post"], detail=True, url_path="read-dcc", parser_classes=[MultiPartParser])
    def read_dcc(self, request: Request, pk: str) -> Response:
        """A dry run: the calibration that a supplier's DCC describes. Nothing is saved."""
        standard, options = self.get_object(), self.read(DccUploadSerializer)
        proposal = services.read_dcc(self.user, standard, services.uploaded_xml(options.pop("file")), **options)
        calibration = {"standard": standard.pk, **proposal.fields, "figures": proposal.figures}
        return Response(DccReadingSerializer({"calibration": calibration, "warnings": proposal.warnings}).data)


router = Router()
router.register("certificates", DownloadRoutes, "certificate")
router.register("standards", ReadingRoutes, "standard")
urlpatterns = router.urls
