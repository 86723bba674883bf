from rest_framework import serializers

from instruments.equipment.routes import BOOKKEEPING_FIELDS, EQUIPMENT_FIELDS
from instruments.models import Calibration, Standard
from instruments.standards.status import StandardStatus
from labcal.core.web.api.base import RecordSerializer, Strict

CERTIFICATE_FIELDS = [
    "standard",
    "issuer",
    "accreditation",
    "certificate_number",
    "calibrated_on",
    "valid_until",
    "figures",
]
_FIGURES = {
    "help_text": "Thermometer or readout: {calibration: [{at, error, U, k, dof}], drift, specification, "
    "specification_percent (of the reading), sensor}, where "
    'error is reading minus true value; add listed_as: "corrections" to send corrections instead. Bath or block: '
    "{survey: [{at, stability, radial, axial}]}. Blackbody: {aperture, emissivity or cavity, survey}."
}


class StandardSerializer(RecordSerializer):
    status = serializers.ChoiceField(StandardStatus.choices, read_only=True, help_text="As of today.")
    valid_until = serializers.DateField(read_only=True, allow_null=True, help_text="Of its current calibration.")

    class Meta:
        model = Standard
        fields = [
            *[
                "id",
                "code",
                *EQUIPMENT_FIELDS,
                "unit",
                "resolution",
                "acceptance_limit",
                "firmware",
                "location",
                "instrument",
            ],
            *["in_service", "out_of_service_reason", "status", "valid_until", *BOOKKEEPING_FIELDS],
        ]


class CalibrationSerializer(RecordSerializer):
    file_name = serializers.CharField(source="file.name", read_only=True, allow_null=True)
    file_sha256 = serializers.CharField(source="file.sha256", read_only=True, allow_null=True)

    class Meta:
        model = Calibration
        fields = [
            "id",
            *CERTIFICATE_FIELDS,
            "file_name",
            "file_sha256",
            "is_locked",
            "withdrawn_reason",
            *BOOKKEEPING_FIELDS,
        ]
        extra_kwargs = {"figures": _FIGURES}


class CertificateFileSerializer(Strict):
    file = serializers.FileField()
