from typing import Any

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from budgets.models import Run
from certificates.chain.dependents import runs_using
from certificates.chain.following import chain_of
from certificates.issuing.api.certificates import CertificateSerializer
from certificates.issuing.due import with_next_due
from certificates.issuing.review import Review
from certificates.models import Certificate
from certificates.traceability import services
from certificates.traceability.description import described
from certificates.traceability.evidence import evidence_download
from certificates.traceability.sheets import stated
from instruments.models import Calibration, Standard
from labcal.core.web.api.base import Router, Routes, Strict

STAFF_ONLY: dict[str, Any] = {"required": False, "help_text": "For staff only."}


def _span(meaning: str) -> serializers.ListField:
    return serializers.ListField(
        child=serializers.FloatField(), allow_null=True, help_text=f"Smallest and largest {meaning}."
    )


def _id() -> serializers.IntegerField:
    return serializers.IntegerField(required=False, allow_null=True, help_text="Its id. For staff only.")


class ChainFlagSerializer(serializers.Serializer):
    code = serializers.CharField()
    severity = serializers.CharField(help_text="One of: break, warning, note.")
    text = serializers.CharField()


class ChainLinkSerializer(serializers.Serializer):
    place = serializers.IntegerField(help_text="Its index in `links`.")
    serves = serializers.IntegerField(allow_null=True, help_text="The place of the link that was calibrated with it.")
    level = serializers.IntegerField()
    continues_at = serializers.IntegerField(
        allow_null=True, help_text="The place under which its own links are listed."
    )
    role = serializers.CharField()
    role_label = serializers.CharField()
    is_correction = serializers.BooleanField(help_text="A later calibration that a recall took corrected values from.")
    code = serializers.CharField()
    kind = serializers.CharField()
    description = serializers.CharField()
    maker = serializers.CharField()
    model = serializers.CharField()
    serial_number = serializers.CharField()
    used_by = serializers.CharField()
    used_on = serializers.DateField()
    used_range = _span("set point, in °C")
    certificate_number = serializers.CharField()
    issuer = serializers.CharField()
    accreditation = serializers.CharField()
    calibrated_on = serializers.DateField(allow_null=True)
    valid_until = serializers.DateField(allow_null=True, help_text="As it was when the work was issued.")
    uncertainty = _span("U of its calibration where it was used, in `unit`")
    unit = serializers.CharField()
    is_own = serializers.BooleanField(help_text="Whether its certificate is this laboratory's.")
    issuer_is_institute = serializers.BooleanField()
    institute = serializers.CharField()
    upstream = serializers.ListField(child=serializers.DictField(), help_text="The standards that its issuer used.")
    standard = _id()
    calibration = _id()
    certificate = _id()
    file_sha256 = serializers.CharField(allow_null=True, **STAFF_ONLY)
    flags = ChainFlagSerializer(many=True, **STAFF_ONLY)


class ChainSerializer(serializers.Serializer):
    number = serializers.CharField()
    measured_on = serializers.DateField()
    uncertainty = _span("U that it states, in the unit of its errors")
    institutes = serializers.ListField(child=serializers.CharField())
    is_broken = serializers.BooleanField(**STAFF_ONLY)
    links = ChainLinkSerializer(many=True)


class OfferSerializer(serializers.Serializer):
    standard = serializers.IntegerField(source="standard.pk")
    stage = serializers.CharField(help_text="The stage that the values come from: as_left if there is one.")
    figures = serializers.DictField()
    valid_until = serializers.DateField(help_text="Suggested.")


class AdoptionSerializer(Strict):
    calibration = serializers.IntegerField(source="pk", read_only=True)
    valid_until = serializers.DateField(required=False, help_text="The offer's, unless given.")
    drift = serializers.FloatField(required=False, allow_null=True, write_only=True, help_text="Null leaves it out.")
    specification = serializers.FloatField(required=False, allow_null=True, write_only=True)
    specification_percent = serializers.FloatField(required=False, allow_null=True, write_only=True)


class ProvenanceSerializer(Strict):
    certificate = serializers.IntegerField(read_only=True, allow_null=True, help_text="Ours, if it is one of ours.")
    issuer_is_institute = serializers.BooleanField(required=False)
    institute = serializers.CharField(required=False, allow_blank=True)
    upstream = serializers.ListField(
        child=serializers.DictField(),
        required=False,
        help_text="Rows of `standard` and perhaps certificate_number, issuer, valid_until, range_low, range_high, U.",
    )
    version = serializers.IntegerField(required=False, allow_null=True, min_value=1)


class OwnReceiptSerializer(Strict):
    item = serializers.IntegerField(source="pk", read_only=True)
    job = serializers.IntegerField(source="job_id", read_only=True)
    instrument = serializers.IntegerField(source="instrument_id", read_only=True)
    condition = serializers.CharField(max_length=500)
    received_on = serializers.DateField(required=False, write_only=True)
    details = serializers.DictField(required=False, write_only=True, help_text="Of the instrument, the first time.")


class CertificateChainRoutes(Routes):
    model = Certificate
    change_permission = "standards.edit"

    @extend_schema(responses=ChainSerializer)
    @action(detail=True, permission="own.view")
    def traceability(self, request: Request, pk: str) -> Response:
        """Each standard behind the certificate, level by level, as it was on the day when it was used."""
        return Response(described(chain_of(self.get_object()), for_staff=self.user.is_staff))

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(detail=True)
    def evidence(self, request: Request, pk: str) -> FileResponse:
        """The chain with its certificates, raw data, budgets and history. For staff only."""
        return evidence_download(self.user, self.get_object())

    @extend_schema(responses=OfferSerializer)
    @action(detail=True)
    def offer(self, request: Request, pk: str) -> Response:
        """What `adopt/` would enter, for a certificate of one of the laboratory's standards."""
        return Response(OfferSerializer(services.offer_of(self.get_object())).data)

    @extend_schema(request=AdoptionSerializer, responses={201: AdoptionSerializer})
    @action(detail=True, methods=["post"])
    def adopt(self, request: Request, pk: str) -> Response:
        """Makes the certificate its standard's calibration."""
        calibration = services.adopt(self.user, self.get_object(), **self.read(AdoptionSerializer))
        return Response(AdoptionSerializer(calibration).data, status.HTTP_201_CREATED)


class DraftChainRoutes(Routes):
    model = Run

    @extend_schema(responses=ChainSerializer)
    @action(detail=True)
    def traceability(self, request: Request, pk: str) -> Response:
        """The chain of a computed run, before or after its issue."""
        issued = getattr(run := self.get_object(), "certificate", None)
        return Response(described(chain_of(issued) if issued else Review(run).chain, for_staff=True))


class ProvenanceRoutes(Routes):
    model = Calibration
    change_permission = "standards.edit"
    serializer_class = ProvenanceSerializer

    @action(detail=True)
    def traceability(self, request: Request, pk: str) -> Response:
        """Where the calibration comes from."""
        calibration = self.get_object()
        provenance, adoption = (getattr(calibration, name, None) for name in ("provenance", "adoption"))
        ids = {"certificate": adoption and adoption.certificate_id, "version": provenance and provenance.version}
        return Response(stated(provenance) | ids)

    @traceability.mapping.patch
    def change_traceability(self, request: Request, pk: str) -> Response:
        """Records what an outside certificate says of its traceability. Keys that are left out stay."""
        calibration, given = self.get_object(), self.read(ProvenanceSerializer)
        version, before = given.pop("version", None), stated(getattr(calibration, "provenance", None))
        services.save_provenance(self.user, calibration, before | given, version)
        return self.traceability(request, pk)


class StandardChainRoutes(Routes):
    model = Standard
    change_permission = "standards.edit"
    filter_backends = ()

    @extend_schema(request=OwnReceiptSerializer, responses={201: OwnReceiptSerializer})
    @action(detail=True, methods=["post"], url_path="calibrate-here")
    def calibrate_here(self, request: Request, pk: str) -> Response:
        """Receives the standard as an item, in a job of the laboratory's own."""
        item = services.receive_standard(self.user, self.get_object(), **self.read(OwnReceiptSerializer))
        return Response(OwnReceiptSerializer(item).data, status.HTTP_201_CREATED)

    @extend_schema(responses=CertificateSerializer(many=True))
    @action(detail=True)
    def dependents(self, request: Request, pk: str) -> Response:
        """The certificates that use the standard, directly or through other standards."""
        found = with_next_due(Certificate.objects.for_user(self.user).filter(run__in=runs_using(self.get_object())))
        page = self.paginate_queryset(
            found.select_related("pdf", "dcc", "replaced_by").defer("content", "replaced_by__content")
        )
        return self.get_paginated_response(
            CertificateSerializer(page, many=True, context=self.get_serializer_context()).data
        )


router = Router()
router.register("certificates", CertificateChainRoutes, "certificate")
router.register("runs", DraftChainRoutes, "run")
router.register("calibrations", ProvenanceRoutes, "calibration")
router.register("standards", StandardChainRoutes, "standard")
urlpatterns = router.urls
