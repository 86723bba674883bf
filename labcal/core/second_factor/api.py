from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from labcal.core.models import User
from labcal.core.second_factor import services
from labcal.core.web.api.base import Router, Routes, Strict


class SecondFactorSerializer(serializers.Serializer):
    set_up_at = serializers.DateTimeField(allow_null=True, help_text="Null if two-factor authentication is not set up.")


class SecondFactorResetSerializer(Strict):
    reason = serializers.CharField(max_length=500, help_text="Why, for the audit trail.")


class SecondFactorRoutes(Routes):
    model = User
    permission = "laboratory.manage"
    serializer_class = SecondFactorSerializer

    @action(detail=True, url_path="second-factor")
    def second_factor(self, request: Request, pk: str) -> Response:
        """Whether the person uses two-factor authentication. Only they can set it up, on their account page."""
        app = services.app_of(self.get_object())
        return Response(self.get_serializer({"set_up_at": app.created_at if app else None}).data)

    @extend_schema(request=SecondFactorResetSerializer)
    @action(detail=True, methods=["post"], url_path="reset-second-factor")
    def reset_second_factor(self, request: Request, pk: str) -> Response:
        """Removes someone else's app and recovery codes."""
        services.reset(self.user, self.get_object(), **self.read(SecondFactorResetSerializer))
        return self.second_factor(request, pk)


router = Router()
router.register("people", SecondFactorRoutes, "second-factor")
urlpatterns = router.urls
