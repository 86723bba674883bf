from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from budgets.models import Stage
from certificates.deliverables.files import deliverables_of, download
from certificates.models import Certificate
from labcal.core.web.api.base import Router, Routes


class DeliverableSerializer(serializers.Serializer):
    stage = serializers.ChoiceField(Stage.choices)
    name = serializers.CharField()
    size = serializers.IntegerField(source="file.size")
    sha256 = serializers.CharField(source="file.sha256")


class DeliverableRoutes(Routes):
    model = Certificate
    permission = "own.view"
    pagination_class = None

    @extend_schema(responses=DeliverableSerializer(many=True))
    @action(detail=True)
    def files(self, request: Request, pk: str) -> Response:
        """The files that go with the certificate, such as an array's coefficients. Most have none."""
        return Response(DeliverableSerializer(deliverables_of(self.get_object()), many=True).data)

    @extend_schema(
        operation_id="certificates_file_download",
        parameters=[OpenApiParameter(name, str, OpenApiParameter.PATH) for name in ("stage", "name")],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    @action(detail=True, url_path=r"files/(?P<stage>[a-z_]+)/(?P<name>[^/]+)")
    def file(self, request: Request, pk: str, stage: str, name: str) -> FileResponse:
        """One of those files, as it was issued."""
        return download(self.get_object(), stage, name)


router = Router()
router.register("certificates", DeliverableRoutes, "certificate")
urlpatterns = router.urls
