from typing import Any

from django.http import Http404
from django.utils.translation import gettext
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from instruments.equipment import routes
from instruments.equipment.routes import AppRoutes
from instruments.models import Calibration, Standard
from instruments.standards import filters as standard_filters
from instruments.standards import serializers as standard_serializers
from instruments.standards import services
from instruments.standards.status import standards_with_status
from labcal.core import files
from labcal.core.web.api.base import Router
from labcal.messages import Refused


class StandardRoutes(AppRoutes):
    """The laboratory's standards. To put one back in service, send `in_service` with a `reason`."""

    model = Standard
    change_permission = "standards.edit"
    serializer_class = standard_serializers.StandardSerializer
    filterset_class = standard_filters.StandardFilters

    def get_queryset(self) -> Any:
        return standards_with_status(super().get_queryset(), self.today())

    def save(self, record: Any, **others: Any) -> Any:
        return services.save_standard(self.user, record)


class CalibrationRoutes(AppRoutes):
    """The calibrations of standards. Once `is_locked`, one can only get a missing file or a later `valid_until`."""

    model = Calibration
    change_permission = "standards.edit"
    serializer_class = standard_serializers.CalibrationSerializer
    filterset_class = standard_filters.CalibrationFilters
    related = ["file"]

    def save(self, record: Any, **others: Any) -> Any:
        return services.save_calibration(self.user, record)

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(["get"], detail=True, parser_classes=[MultiPartParser])
    def file(self, request: Request, pk: str) -> Any:
        """The issuer's certificate."""
        stored = self.get_object().file
        if stored is None:
            raise Http404(gettext("This calibration has no file."))
        return files.download(stored)

    @extend_schema(request=standard_serializers.CertificateFileSerializer)
    @file.mapping.post
    def attach(self, request: Request, pk: str) -> Response:
        """Attaches the issuer's certificate."""
        calibration, upload = self.get_object(), self.read(standard_serializers.CertificateFileSerializer)["file"]
        try:
            calibration.file = files.store(upload.name, upload)
        except Refused as refusal:
            raise refusal.under("file") from None
        return self.answer(services.save_calibration(self.user, calibration))

    @extend_schema(request=routes.WhySerializer)
    @action(["post"], detail=True)
    def withdraw(self, request: Request, pk: str) -> Response:
        """The calibration stays on record, but runs can no longer use it."""
        return self.answer(services.withdraw_calibration(self.user, self.get_object(), self.why()))


router = Router()
router.register("standards", StandardRoutes, "standard")
router.register("calibrations", CalibrationRoutes, "calibration")
urlpatterns = router.urls
