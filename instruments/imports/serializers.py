from rest_framework import serializers

from instruments.kinds import kind_choices
from instruments.models import Calibration
from instruments.standards.serializers import CERTIFICATE_FIELDS
from labcal.core.models import Customer
from labcal.core.web.api.base import RecordSerializer, ScopedRelation, Strict


class SpreadsheetSerializer(Strict):
    file = serializers.FileField(help_text="CSV, xlsx, xls or ods.")
    sheet = serializers.CharField(required=False, max_length=200, help_text="If the workbook has several.")
    dry_run = serializers.BooleanField(default=False, help_text="Check the file, and save nothing.")


class StandardImportSerializer(SpreadsheetSerializer):
    skip_existing = serializers.BooleanField(default=False, help_text="Skip rows that are stored already.")


class InstrumentImportSerializer(StandardImportSerializer):
    customer = ScopedRelation(queryset=Customer.objects.all(), required=False, help_text="For rows that name none.")
    kind = serializers.ChoiceField(kind_choices(), required=False, help_text="For rows that name none.")
    add_customers = serializers.BooleanField(default=False, help_text="Add the customers that are not known.")


class CalibrationImportSerializer(SpreadsheetSerializer, RecordSerializer):
    class Meta:
        model = Calibration
        fields = ["file", "sheet", "dry_run", *CERTIFICATE_FIELDS]
        extra_kwargs = {
            "figures": {"help_text": "As JSON, the values that are not in the table, such as drift and sensor."}
        }


class RowFaultSerializer(serializers.Serializer):
    line = serializers.IntegerField()
    column = serializers.CharField(help_text="The heading; empty for an error in the whole row.")
    message = serializers.CharField()


class ImportReportSerializer(serializers.Serializer):
    count = serializers.IntegerField(help_text="The rows that were read, without those skipped.")
    faults = RowFaultSerializer(many=True)
    warnings = serializers.ListField(child=serializers.CharField())
    created = serializers.ListField(child=serializers.IntegerField(), help_text="The ids of the new records.")
