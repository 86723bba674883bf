from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from budgets.scope import filters, services
from budgets.scope.models import Authorisation, ScopeLine
from instruments.equipment.routes import WhySerializer
from labcal.core.web.api.base import EditRoutes, ReadRoutes, RecordSerializer, Router


class ScopeLineSerializer(RecordSerializer):
    class Meta:
        model = ScopeLine
        fields = [
            *["id", "method", "kind", "range_low", "range_high", "cmc", "cmc_high", "note", "in_use"],
            *["valid_from", "valid_until", "created_at", "version", "reason"],
        ]


class AuthorisationSerializer(RecordSerializer):
    class Meta:
        model = Authorisation
        fields = [
            *["id", "person", "method", "duty", "valid_from", "valid_until", "basis"],
            *["granted_by", "created_at", "revoked_on", "revoked_reason"],
        ]
        extra_kwargs = {"valid_from": {"required": False, "help_text": "Today, unless it is given."}}


class ScopeRoutes(EditRoutes):
    """The accredited scope, with its CMCs in °C. A change needs a `reason`."""

    model = ScopeLine
    change_permission = "quality.manage"
    serializer_class = ScopeLineSerializer
    filterset_class = filters.ScopeFilters

    def save(self, record: Any, **others: Any) -> Any:
        return services.save_scope_line(self.user, record)


class AuthorisationRoutes(mixins.CreateModelMixin, ReadRoutes):
    """Who may perform and sign each method. The role is enough until the first authorisation for it starts."""

    model = Authorisation
    change_permission = "quality.manage"
    serializer_class = AuthorisationSerializer
    filterset_class = filters.AuthorisationFilters

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = services.grant(self.user, [Authorisation(**serializer.validated_data)])[0]

    @extend_schema(request=WhySerializer)
    @action(["post"], detail=True)
    def revoke(self, request: Request, pk: str) -> Response:
        """The authorisation ends immediately, and stays on record."""
        revoked = services.revoke(self.user, self.get_object(), self.read(WhySerializer)["reason"])
        return Response(self.get_serializer(revoked).data)


router = Router()
router.register("scope-lines", ScopeRoutes, "scope-line")
router.register("authorisations", AuthorisationRoutes, "authorisation")
urlpatterns = router.urls
