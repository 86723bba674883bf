"""A run and its result as the API shows them."""

from typing import Any

from django.utils.translation import gettext
from drf_spectacular.utils import extend_schema_serializer
from rest_framework import serializers

from budgets.methods import method_choices
from budgets.methods.base import Level
from budgets.models import Procedure, Run, RunFile
from budgets.runs.status import ResultStatus
from instruments.models import Standard
from labcal.core.web.api.base import RecordSerializer, ScopedRelation, Strict


class RunsProcedure(ScopedRelation):
    def get_attribute(self, run: Any) -> Any:
        return run.revision.procedure


class RunsStandards(serializers.DictField):
    child = ScopedRelation(queryset=Standard.objects.all(), allow_null=True)

    def get_attribute(self, run: Any) -> Any:
        return run.standards


class RunSerializer(RecordSerializer):
    fixed_fields = ["item", "method"]
    procedure = RunsProcedure(queryset=Procedure.objects.all(), required=False)
    method = serializers.ChoiceField(
        method_choices(), required=False, help_text="Can replace `procedure` if the method has a built-in one."
    )
    revision_number = serializers.IntegerField(source="revision.number", read_only=True)
    standards = RunsStandards(
        required=False, help_text="A standard's id by role; null empties a role. `runs/{id}/fields/` lists the roles."
    )
    measured_on = serializers.DateField(required=False, help_text="Today, in the laboratory's time zone, if omitted.")

    class Meta:
        model = Run
        fields = [
            *("id", "number", "state", "method", "procedure", "revision_number", "item", "title", "technician"),
            *("measured_on", "place", "standards", "conditions", "setup", "as_found", "as_left", "budget"),
            *("adjustment", "deviation", "remarks", "created_at", "version", "reason"),
        ]
        read_only_fields = ["technician"]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        run = self.instance
        if isinstance(run, Run):
            if "version" not in attrs:
                text = gettext(
                    "Send the version number that you read, so that you do not overwrite someone else's readings."
                )
                raise serializers.ValidationError({"version": text})
            if attrs.pop("procedure", run.revision.procedure) != run.revision.procedure:
                raise serializers.ValidationError({"procedure": gettext("This cannot be changed.")})
        elif "procedure" not in attrs and "method" not in attrs:
            raise serializers.ValidationError({"procedure": gettext("Choose a procedure.")})
        elif "procedure" in attrs and attrs.pop("method", attrs["procedure"].method) != attrs["procedure"].method:
            raise serializers.ValidationError({"method": gettext("This is not the procedure's method.")})
        return super().validate(attrs)


class ProblemSerializer(serializers.Serializer):
    key = serializers.CharField(help_text="The dotted path of the field with the error, or empty.")
    message = serializers.CharField()


class CheckSerializer(serializers.Serializer):
    name = serializers.CharField(source="label")
    requirement = serializers.CharField(source="required")
    found = serializers.CharField()
    passed = serializers.BooleanField()


class ConfirmationSerializer(serializers.Serializer):
    person = serializers.IntegerField(source="person_id")
    person_name = serializers.CharField(source="person")
    at = serializers.DateTimeField(source="confirmed_at")
    reason = serializers.CharField()


class RunFindingSerializer(serializers.Serializer):
    level = serializers.CharField(help_text=f"One of: {', '.join(Level)}.")
    code = serializers.CharField(help_text="Empty for some notices that labcal 0.1.0 stored.")
    message = serializers.CharField(source="text")
    stage = serializers.CharField(help_text="Empty if it concerns the whole run.")
    key = serializers.CharField(help_text="For `confirm/`. Empty unless the level is `confirm`.")
    confirmation = ConfirmationSerializer(allow_null=True)


class ConfirmingSerializer(Strict):
    findings = serializers.ListField(
        child=serializers.CharField(max_length=64), min_length=1, help_text="The keys of findings, from `result/`."
    )
    reason = serializers.CharField(max_length=500)


@extend_schema_serializer(component_name="Standing")
class ResultSerializer(serializers.Serializer):
    status = serializers.ChoiceField([status.value for status in ResultStatus])
    progress = serializers.FloatField(allow_null=True)
    task = serializers.IntegerField(allow_null=True)
    hindrances = ProblemSerializer(many=True, help_text="What stops the run from being submitted.")
    checks = CheckSerializer(many=True)
    findings = RunFindingSerializer(many=True)
    documents = serializers.DictField(help_text="The run document of each stage. Empty unless the status is `current`.")
    results = serializers.DictField(help_text="The result of each stage. Empty unless the status is `current`.")


class CancellationSerializer(Strict):
    reason = serializers.CharField(max_length=500)


class RunFileSerializer(RecordSerializer):
    file = serializers.FileField(write_only=True)
    sha256 = serializers.CharField(source="file.sha256", read_only=True)
    size = serializers.IntegerField(source="file.size", read_only=True)

    class Meta:
        model = RunFile
        fields = ["id", "run", "file", "name", "sha256", "size", "created_at"]
        read_only_fields = ["name"]
        validators: list[Any] = []
