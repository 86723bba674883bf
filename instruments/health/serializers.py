from datetime import date
from typing import Any

from rest_framework import serializers

from instruments.health.due import next_check_on
from instruments.models import CheckPlan, IntermediateCheck, MaintenanceRecord
from labcal.core.web.api.base import RecordSerializer, Strict

_LOGGED = ["recorded_by", "created_at", "voided_at", "void_reason"]
_TODAY = {"required": False, "help_text": "Today, unless it is given."}


class CheckPlanSerializer(RecordSerializer):
    last_checked_on = serializers.DateField(read_only=True, allow_null=True)
    due_on = serializers.SerializerMethodField()

    class Meta:
        model = CheckPlan
        fields = [
            *["id", "standard", "name", "instructions", "unit", "expected", "limit", "interval_days", "starts_on"],
            *["in_use", "last_checked_on", "due_on", "created_at", "version", "reason"],
        ]
        extra_kwargs = {"starts_on": _TODAY, "unit": {"help_text": "The standard's, unless it is given."}}

    def get_due_on(self, plan: CheckPlan) -> date | None:
        return next_check_on(plan)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return super().validate(attrs if self.instance else {"unit": attrs["standard"].unit, **attrs})


class IntermediateCheckSerializer(RecordSerializer):
    deviation = serializers.FloatField(read_only=True, help_text="Value minus expected value, in the plan's unit.")

    class Meta:
        model = IntermediateCheck
        fields = ["id", "plan", "checked_on", "value", "note", "expected", "limit", "deviation", "passed", *_LOGGED]
        extra_kwargs = {"checked_on": _TODAY}


class MaintenanceRecordSerializer(RecordSerializer):
    take_out_of_service = serializers.BooleanField(write_only=True, default=False)

    class Meta:
        model = MaintenanceRecord
        fields = [
            *["id", "standard", "category", "occurred_on", "description", "carried_out_by", "take_out_of_service"],
            *_LOGGED,
        ]
        extra_kwargs = {"occurred_on": _TODAY}


class StatisticalLimitsSerializer(Strict):
    centre = serializers.FloatField()
    sigma = serializers.FloatField()
    low = serializers.FloatField()
    high = serializers.FloatField()
    count = serializers.IntegerField(help_text="How many checks they come from.")


class ControlSerializer(Strict):
    limits = StatisticalLimitsSerializer(
        allow_null=True, help_text="Of the deviation; null until there is enough data."
    )
    beyond_limits = serializers.SerializerMethodField(help_text="The ids of passed checks that lie outside them.")
    has_shifted = serializers.BooleanField(help_text="Whether the last eight lie on one side of the centre.")

    def get_beyond_limits(self, control: Any) -> list[int]:
        return [check.pk for check in control.beyond_limits]


class DeadlineSerializer(Strict):
    standard = serializers.IntegerField(source="standard.pk")
    code = serializers.CharField(source="standard.code")
    plan = serializers.IntegerField(source="plan.pk", allow_null=True, help_text="Null for a calibration.")
    what = serializers.CharField()
    due_on = serializers.DateField()
    days_left = serializers.IntegerField()
    state = serializers.CharField(help_text="overdue, due or planned.")


class TrendSerializer(Strict):
    at = serializers.FloatField()
    rate = serializers.FloatField(help_text="Per year.")
    u_rate = serializers.FloatField(help_text="Its standard uncertainty.")


class DriftSerializer(Strict):
    calibration = serializers.IntegerField(source="calibration.pk")
    calibrations = serializers.SerializerMethodField()
    unit = serializers.CharField()
    half_width = serializers.FloatField(help_text="The fitted drift term, over the calibration's validity.")
    is_provisional = serializers.BooleanField(help_text="Whether it is based on only one difference.")
    last_change = serializers.FloatField()
    acceptance_limit = serializers.FloatField(allow_null=True)
    exceeded_limit = serializers.BooleanField()
    present_months = serializers.IntegerField()
    suggested_months = serializers.IntegerField(allow_null=True, help_text="0 if even a month is too long.")
    trends = TrendSerializer(many=True)

    def get_calibrations(self, drift: Any) -> list[int]:
        return [calibration.pk for calibration in drift.calibrations]
