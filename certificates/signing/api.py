from django.http import FileResponse
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from certificates.signing import annex, keys, services
from certificates.signing.downloads import certificates_download
from certificates.signing.models import PdfSettings, SigningKey
from labcal.core.attribution import attributed
from labcal.core.web.api.base import ReadRoutes, RecordSerializer, Router, Routes, Strict

PEM = {(200, "application/x-pem-file"): OpenApiTypes.BINARY}


class SigningKeySerializer(serializers.ModelSerializer):
    class Meta:
        model = SigningKey
        fields = [
            *("id", "subject", "issuer", "fingerprint", "valid_from", "valid_until"),
            *("generated", "self_signed", "created_at", "replaced_at"),
        ]


class KeyUploadSerializer(Strict):
    file = serializers.FileField(help_text="PKCS#12 (.p12 or .pfx).")
    password = serializers.CharField(default="", allow_blank=True, trim_whitespace=False, max_length=500)


class SigningKeyRoutes(ReadRoutes):
    """The keys that sign or once signed the laboratory's PDFs. Only their public halves can be read."""

    model = SigningKey
    change_permission = services.MANAGE
    serializer_class = SigningKeySerializer
    parser_classes = [MultiPartParser]

    @extend_schema(request=KeyUploadSerializer, responses={201: SigningKeySerializer})
    def create(self, request: Request) -> Response:
        """Replaces the key in use with the laboratory's own."""
        sent = self.read(KeyUploadSerializer)
        return self._created(
            services.upload_key(self.user, sent["file"].read(keys.MAX_FILE_BYTES + 1), sent["password"])
        )

    @extend_schema(request=None, responses={201: SigningKeySerializer})
    @action(detail=False, methods=["post"])
    def generate(self, request: Request) -> Response:
        """Replaces the key in use with a new self-signed one."""
        return self._created(services.generate_key(self.user))

    @extend_schema(responses=PEM)
    @action(detail=False, permission="own.view")
    def certificates(self, request: Request) -> FileResponse:
        """The public certificates of all the keys, for `labcal verify --trust`. Customers may fetch them."""
        return certificates_download()

    @extend_schema(responses=PEM)
    @action(detail=True)
    def certificate(self, request: Request, pk: str) -> FileResponse:
        return certificates_download(self.get_object())

    def _created(self, key: SigningKey) -> Response:
        return Response(self.get_serializer(key).data, status.HTTP_201_CREATED)


class PdfSettingsSerializer(RecordSerializer):
    annex_pages = serializers.SerializerMethodField()

    class Meta:
        model = PdfSettings
        fields = ["embed_run", "timestamp_url", "annex_pages", "version", "reason"]

    def get_annex_pages(self, chosen: PdfSettings) -> int:
        return len(chosen.annex)


class PdfSettingsRoutes(mixins.RetrieveModelMixin, Routes):
    """What the laboratory has chosen for its PDFs."""

    change_permission = services.MANAGE
    serializer_class = PdfSettingsSerializer

    def get_object(self) -> PdfSettings:
        return PdfSettings.current()

    def partial_update(self, request: Request) -> Response:
        chosen = self.get_object()
        serializer = self.get_serializer(chosen, data=request.data, partial=True)
        serializer.is_valid(raise_exception=True)
        with attributed(reason=serializer.validated_data.pop("reason", "")):
            for name, value in serializer.validated_data.items():
                setattr(chosen, name, value)
            return self.answer(services.save_settings(self.user, chosen))

    def answer(self, chosen: PdfSettings) -> Response:
        return Response(self.get_serializer(chosen).data)


class AnnexSerializer(Strict):
    file = serializers.FileField(help_text="A PDF of at most 20 MB.")
    first_page = serializers.IntegerField(required=False, min_value=1)
    last_page = serializers.IntegerField(required=False, min_value=1)


class AnnexRoutes(PdfSettingsRoutes):
    """The official pages of annex C of EURAMET cg-13, with which certificates of dry blocks end."""

    parser_classes = [MultiPartParser]

    @extend_schema(request=AnnexSerializer)
    def upload(self, request: Request) -> Response:
        pages = self.read(AnnexSerializer)
        return self.answer(services.upload_annex(self.user, pages.pop("file").read(annex.MAX_BYTES + 1), **pages))

    @extend_schema(responses={200: PdfSettingsSerializer})
    def remove(self, request: Request) -> Response:
        return self.answer(services.remove_annex(self.user))


router = Router()
router.register("signing-keys", SigningKeyRoutes, "signing-key")

urlpatterns = [
    path(
        "pdf-settings/", PdfSettingsRoutes.as_view({"get": "retrieve", "patch": "partial_update"}), name="pdf-settings"
    ),
    path("pdf-settings/annex/", AnnexRoutes.as_view({"put": "upload", "delete": "remove"}), name="pdf-annex"),
    *router.urls,
]
