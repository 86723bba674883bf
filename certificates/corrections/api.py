from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from certificates.corrections import presentation, services
from certificates.corrections.filters import AffectedFilters
from certificates.corrections.models import AffectedCertificate
from instruments.equipment.routes import WhySerializer
from labcal.core.formats import stored_message
from labcal.core.web.api.base import ReadRoutes, Router


class AffectedCertificateSerializer(serializers.ModelSerializer):
    number = serializers.CharField(source="certificate.number")
    corrections = serializers.ListField(child=serializers.CharField(), help_text="Their codes.")
    changes = serializers.SerializerMethodField(help_text="{stage, kind, at, label, unit, certified, corrected}")
    problem = serializers.SerializerMethodField(help_text="Why it has no new values; otherwise empty.")
    needs_decision = serializers.BooleanField()

    class Meta:
        model = AffectedCertificate
        fields = [
            *("id", "certificate", "number", "corrected_to", "corrections", "changes", "problem", "share", "widening"),
            *("verdicts_changed", "needs_decision", "kept_by", "kept_because"),
        ]

    def get_changes(self, affected: AffectedCertificate) -> list[dict[str, Any]]:
        return [change | {"label": stored_message(change["label"])} for change in affected.changes]

    def get_problem(self, affected: AffectedCertificate) -> str:
        return presentation.problem(affected)


class AffectedRoutes(ReadRoutes):
    """The certificates whose values a correction of labcal would change."""

    model = AffectedCertificate
    serializer_class = AffectedCertificateSerializer
    filterset_class = AffectedFilters
    related = ["certificate"]

    def get_queryset(self) -> Any:
        return super().get_queryset().defer("certificate__content")

    @extend_schema(request=WhySerializer)
    @action(["post"], detail=True, permission=services.PERMISSION)
    def keep(self, request: Request, pk: str) -> Response:
        """Records that the certificate remains valid as it was issued."""
        services.keep(self.user, [self.get_object()], self.read(WhySerializer)["reason"])
        return Response(self.get_serializer(self.get_object()).data)


router = Router()
router.register("affected-certificates", AffectedRoutes, "affected-certificate")
urlpatterns = router.urls
