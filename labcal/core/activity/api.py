"""What has happened: tasks and the audit trail."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from labcal.core import tasks
from labcal.core.activity.filters import AuditFilters, TaskFilters
from labcal.core.models import AuditEntry, Task
from labcal.core.web.api.base import ReadRoutes, Router


class BackgroundTaskSerializer(serializers.ModelSerializer):
    class Meta:
        model = Task
        fields = [
            *("id", "name", "label", "status", "progress", "attempts", "error", "requested_by"),
            *("created_at", "finished_at", "again_at"),
        ]


class TaskRoutes(ReadRoutes):
    """Work that is done in the background."""

    model = Task
    serializer_class = BackgroundTaskSerializer
    filterset_class = TaskFilters

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def retry(self, request: Request, pk: str) -> Response:
        """Tries a failed task again."""
        tasks.retry(self.user, self.get_object())
        return Response(self.get_serializer(self.get_object()).data)


class AuditEntrySerializer(serializers.ModelSerializer):
    class Meta:
        model = AuditEntry
        fields = ["id", *AuditEntry.frozen_fields]


class AuditRoutes(ReadRoutes):
    """The audit trail, newest first. Sign-ins are listed only with `action=signed_in`."""

    model = AuditEntry
    serializer_class = AuditEntrySerializer
    filterset_class = AuditFilters

    def filter_queryset(self, queryset: Any) -> Any:
        return queryset if self.detail else super().filter_queryset(queryset)


router = Router()
router.register("tasks", TaskRoutes, "task")
router.register("audit-entries", AuditRoutes, "audit-entry")
urlpatterns = router.urls
