from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from budgets.models import Procedure, Revision
from budgets.procedures.filters import ProcedureFilters
from budgets.procedures.services import save_procedure
from labcal.core.web.api.base import EditRoutes, RecordSerializer, Router


class CurrentDefaults(serializers.DictField):
    def get_attribute(self, procedure: Any) -> Any:
        return next(iter(procedure.revisions.all())).defaults


class ProcedureSerializer(RecordSerializer):
    fixed_fields = ["method"]
    defaults = CurrentDefaults(
        required=False,
        help_text="The current revision's. If omitted, a new procedure gets the method's suggestions. "
        "A change creates a new revision, which needs a `reason`. "
        "With `confirm_findings`, the API refuses to submit a run until its findings are confirmed.",
    )

    class Meta:
        model = Procedure
        fields = ["id", "code", "title", "method", "in_use", "revision_number", "defaults", "version", "reason"]


class RevisionSerializer(serializers.ModelSerializer):
    class Meta:
        model = Revision
        fields = ["id", "number", "defaults", "note", "author", "created_at"]


class ProcedureRoutes(EditRoutes):
    """The laboratory's procedures. They are never deleted: set `in_use` to false."""

    model = Procedure
    serializer_class = ProcedureSerializer
    filterset_class = ProcedureFilters
    change_permission = "procedures.edit"
    prefetched = ["revisions"]

    def save(self, record: Procedure, **others: Any) -> Procedure:
        return save_procedure(self.user, record, others.get("defaults"))

    @extend_schema(responses=RevisionSerializer(many=True), filters=False)
    @action(detail=True)
    def revisions(self, request: Request, pk: str) -> Response:
        page = self.paginate_queryset(self.get_object().revisions.all())
        return self.get_paginated_response(RevisionSerializer(page, many=True).data)


router = Router()
router.register("procedures", ProcedureRoutes, "procedure")
urlpatterns = router.urls
