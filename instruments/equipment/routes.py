"""What the API routes of this app share."""

from datetime import date
from typing import Any

from rest_framework import serializers, status
from rest_framework.response import Response

from instruments.equipment import routes
from instruments.equipment.services import LONGEST_REASON
from labcal.core.models import Laboratory
from labcal.core.web.api.base import EditRoutes, RecordSerializer, Strict

EQUIPMENT_FIELDS = ["kind", "description", "maker", "model", "serial_number", "range_low", "range_high", "notes"]
BOOKKEEPING_FIELDS = ["created_at", "version", "reason"]


class NotesForStaff(RecordSerializer):
    def to_representation(self, instance: Any) -> dict[str, Any]:
        shown = super().to_representation(instance)
        if not self.context["request"].user.is_staff:
            del shown["notes"]
        return shown


class WhySerializer(Strict):
    reason = serializers.CharField(max_length=LONGEST_REASON)


class AppRoutes(EditRoutes):
    def answer(self, record: Any, code: int = status.HTTP_200_OK) -> Response:
        """The record as a GET would give it."""
        return Response(self.get_serializer(self.get_queryset().get(pk=record.pk)).data, code)

    def today(self) -> date:
        # The schema is made without a database, so without the laboratory's time zone.
        return date.today() if getattr(self, "swagger_fake_view", False) else Laboratory.current().today()

    def why(self) -> str:
        return self.read(routes.WhySerializer)["reason"]
