from typing import Any

from django.utils.translation import gettext
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from instruments.equipment.routes import WhySerializer
from instruments.health import filters, services
from instruments.health import serializers as shapes
from instruments.health.control import Control
from instruments.health.due import BADGES, deadlines, plans_with_last_check
from instruments.models import Calibration, CheckPlan, IntermediateCheck, MaintenanceRecord, Standard
from labcal.core.models import Laboratory
from labcal.core.web.api.base import EditRoutes, ReadRoutes, Router, Routes
from labcal.messages import Refused


class PlanRoutes(EditRoutes):
    """Plans of intermediate checks."""

    model = CheckPlan
    change_permission = "standards.edit"
    serializer_class = shapes.CheckPlanSerializer
    filterset_class = filters.PlanFilters

    def get_queryset(self) -> Any:
        return plans_with_last_check(super().get_queryset())

    def save(self, record: Any, **others: Any) -> Any:
        return services.save_plan(self.user, record)

    @extend_schema(responses=shapes.ControlSerializer)
    @action(["get"], detail=True)
    def control(self, request: Request, pk: str) -> Response:
        """The control chart's statistical limits and warnings."""
        return Response(shapes.ControlSerializer(Control(self.get_object())).data)


class LogbookRoutes(mixins.CreateModelMixin, ReadRoutes):
    change_permission = "standards.edit"

    @extend_schema(request=WhySerializer)
    @action(["post"], detail=True)
    def void(self, request: Request, pk: str) -> Response:
        """The entry stays on record, but is no longer used."""
        entry = services.void_entry(self.user, self.get_object(), self.read(WhySerializer)["reason"])
        return Response(self.get_serializer(entry).data)


class CheckRoutes(LogbookRoutes):
    """Intermediate checks. One that fails takes its standard out of service."""

    model = IntermediateCheck
    serializer_class = shapes.IntermediateCheckSerializer
    filterset_class = filters.CheckFilters

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = services.record_check(self.user, IntermediateCheck(**serializer.validated_data))


class MaintenanceRoutes(LogbookRoutes):
    """Maintenance, adjustments, repairs and damage."""

    model = MaintenanceRecord
    serializer_class = shapes.MaintenanceRecordSerializer
    filterset_class = filters.MaintenanceFilters

    def perform_create(self, serializer: Any) -> None:
        values = dict(serializer.validated_data)
        take_out = values.pop("take_out_of_service")
        serializer.instance = services.record_maintenance(self.user, MaintenanceRecord(**values), take_out)


class DueRoutes(Routes):
    model = Standard
    serializer_class = shapes.DeadlineSerializer

    @extend_schema(parameters=[OpenApiParameter("state", description="overdue, due or planned.")])
    def list(self, request: Request) -> Response:
        """The next calibration and checks of each standard in service, the most urgent first."""
        state = request.query_params.get("state")
        if state and state not in BADGES:
            raise Refused(gettext("Choose one of: %(choices)s.") % {"choices": ", ".join(BADGES)}, "state")
        found = deadlines(self.get_queryset(), Laboratory.current().today())
        page = self.paginate_queryset([one for one in found if not state or one.state == state])
        return self.get_paginated_response(self.get_serializer(page, many=True).data)


class DriftRoutes(Routes):
    model = Calibration
    change_permission = "standards.edit"
    serializer_class = shapes.DriftSerializer

    @action(["get"], detail=True)
    def drift(self, request: Request, pk: str) -> Response:
        """The drift fitted from this calibration and those before it. 400 if there are too few."""
        return Response(self.get_serializer(services.required_drift(self.get_object())).data)

    @extend_schema(request=None)
    @drift.mapping.post
    def adopt(self, request: Request, pk: str) -> Response:
        """Makes the fitted drift this calibration's drift term, unless the calibration is locked."""
        services.adopt_drift(self.user, self.get_object())
        return self.drift(request, pk)


router = Router()
router.register("check-plans", PlanRoutes, "check-plan")
router.register("intermediate-checks", CheckRoutes, "intermediate-check")
router.register("maintenance-records", MaintenanceRoutes, "maintenance-record")
router.register("due-dates", DueRoutes, "due-date")
router.register("calibrations", DriftRoutes, "calibration")
urlpatterns = router.urls
