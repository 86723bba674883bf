from typing import Any

from django.http import FileResponse
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from labcal.core import files
from labcal.core.attribution import attributed
from labcal.core.laboratory import services
from labcal.core.laboratory.views import ACCREDITATION, CERTIFICATES, IDENTITY, image_response
from labcal.core.models import Laboratory, StoredFile
from labcal.core.transactions import write_transaction
from labcal.core.web.api.base import RecordSerializer, Routes, Strict


class LaboratorySerializer(RecordSerializer):
    time_zone = serializers.CharField(required=False, help_text="An IANA name, such as Europe/Lisbon.")
    has_logo = serializers.SerializerMethodField()
    has_accreditation_mark = serializers.SerializerMethodField()

    class Meta:
        model = Laboratory
        fields = [
            *IDENTITY,
            *ACCREDITATION,
            *CERTIFICATES,
            *("has_logo", "has_accreditation_mark", "is_sample", "version", "reason"),
        ]

    def get_has_logo(self, laboratory: Laboratory) -> bool:
        return laboratory.logo_id is not None

    def get_has_accreditation_mark(self, laboratory: Laboratory) -> bool:
        return laboratory.accreditation_mark_id is not None


class LaboratoryRoutes(mixins.RetrieveModelMixin, Routes):
    """The laboratory's settings. The first PATCH needs `name` and `address`."""

    change_permission = "laboratory.manage"
    serializer_class = LaboratorySerializer

    def get_object(self) -> Laboratory:
        return Laboratory.current()

    def partial_update(self, request: Request) -> Response:
        serializer = self.get_serializer(self.get_object(), data=request.data, partial=True)
        serializer.is_valid(raise_exception=True)
        return self.change(**serializer.validated_data)

    def change(self, reason: str = "", **values: Any) -> Response:
        with attributed(reason=reason), write_transaction():
            laboratory = self.get_object()
            for name, value in values.items():
                setattr(laboratory, name, value)
            services.save_laboratory(self.user, laboratory)
        return Response(self.get_serializer(laboratory).data)


class LaboratoryImageSerializer(Strict):
    file = serializers.FileField(help_text="PNG or JPEG, at most 5 MB.")


class LaboratoryImageRoutes(LaboratoryRoutes):
    """The image that certificates show."""

    parser_classes = [MultiPartParser]
    image = ""

    @extend_schema(responses={(200, "image/png"): OpenApiTypes.BINARY})
    def download(self, request: Request) -> FileResponse:
        return image_response(self.image)

    @extend_schema(request=LaboratoryImageSerializer)
    def upload(self, request: Request) -> Response:
        return self._set(files.store_image(self.read(LaboratoryImageSerializer)["file"]))

    @extend_schema(responses={200: LaboratorySerializer})
    def remove(self, request: Request) -> Response:
        return self._set(None)

    def _set(self, image: StoredFile | None) -> Response:
        values: dict[str, Any] = {self.image: image}
        return self.change(**values)


urlpatterns = [
    path("laboratory/", LaboratoryRoutes.as_view({"get": "retrieve", "patch": "partial_update"}), name="laboratory"),
    *(
        path(
            f"laboratory/{image.replace('_', '-')}/",
            LaboratoryImageRoutes.as_view({"get": "download", "put": "upload", "delete": "remove"}, image=image),
        )
        for image in Laboratory.IMAGES
    ),
]
