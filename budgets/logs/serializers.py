"""A log, its plan and the saved mappings as the API shows them."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from budgets.logs.models import ChannelMap, LoggedReadings, LogImport
from budgets.logs.recording import READING_OPTIONS, Recording, open_questions
from budgets.logs.wiring import READ_IN
from budgets.runs.api.serializers import ProblemSerializer
from instruments.models import Job
from labcal.core.errors import explain
from labcal.core.web.api.base import RecordSerializer, ScopedRelation, Strict


def _id(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=2**63 - 1, **options)


def _date_order() -> serializers.CharField:
    return serializers.RegexField(r"^(dmy|mdy|ymd)$", required=False, allow_blank=True, help_text="dmy, mdy or ymd.")


def _offset() -> serializers.FloatField:
    text = "Seconds to add to the second log's clock."
    return serializers.FloatField(min_value=-1e10, max_value=1e10, required=False, help_text=text)


class WireSerializer(Strict):
    channel = serializers.CharField(required=False, allow_blank=True, max_length=400, trim_whitespace=False)
    unit = serializers.CharField(
        required=False,
        allow_blank=True,
        max_length=20,
        help_text=f"Needed if the file gives none, or if it is to be converted: {', '.join(READ_IN)}.",
    )


class ItemWireSerializer(WireSerializer):
    item = _id()
    run = _id(required=False, allow_null=True, help_text="A draft to fill. Without one, a new run is started.")
    replace = serializers.BooleanField(required=False, help_text="Whether to replace the draft's readings at a point.")
    checks = serializers.DictField(required=False, help_text="Answers that differ from those in `conditions`.")


class LeftOutSerializer(Strict):
    channel = serializers.CharField(max_length=400, trim_whitespace=False)
    row = serializers.IntegerField(min_value=0, help_text="As in the plan's outliers.")
    reason = serializers.CharField(max_length=200)


class LogFileSerializer(serializers.Serializer):
    name = serializers.CharField()
    sha256 = serializers.CharField()
    size = serializers.IntegerField()


class LogChannelSerializer(serializers.Serializer):
    name = serializers.CharField()
    unit = serializers.CharField()
    missing = serializers.IntegerField()
    mostly_open = serializers.BooleanField(source="is_mostly_open")


class QuestionSerializer(ProblemSerializer):
    choices = serializers.ListField(child=serializers.CharField())


class LogContentSerializer(serializers.Serializer):
    rows = serializers.IntegerField()
    channels = LogChannelSerializer(many=True)
    warnings = serializers.ListField(child=serializers.CharField())
    questions = QuestionSerializer(many=True, help_text="Answer each by changing the field that its key names.")


class LogUploadSerializer(Strict):
    job = ScopedRelation(queryset=Job.objects.all())
    file = serializers.FileField()
    second_file = serializers.FileField(required=False, help_text="Joined to the first by time.")
    date_order = _date_order()
    sheet = serializers.CharField(required=False, max_length=255, trim_whitespace=False)
    second_date_order = _date_order()
    second_sheet = serializers.CharField(required=False, max_length=255, trim_whitespace=False)
    clock_offset = _offset()


class LogSerializer(RecordSerializer):
    files = LogFileSerializer(many=True, read_only=True)
    content = serializers.SerializerMethodField()
    date_order = _date_order()
    second_date_order = _date_order()
    clock_offset = _offset()
    standards = serializers.DictField(child=_id(), required=False, help_text="Ids by role, except the items' readout.")
    readouts = serializers.DictField(child=_id(), required=False, help_text="The readout's id by kind of item.")
    mapping = ScopedRelation(
        queryset=ChannelMap.objects.all(), write_only=True, required=False, help_text="Sets `references` and `items`."
    )
    references = serializers.DictField(
        child=WireSerializer(), required=False, help_text="Under `reference` and `second_reference`."
    )
    items = serializers.ListField(child=ItemWireSerializer(), required=False, max_length=2000)
    conditions = serializers.DictField(required=False, help_text="As a run's.")
    setups = serializers.DictField(required=False, help_text="A run's `setup` by kind of item.")
    windows = serializers.ListField(
        child=serializers.DictField(),
        required=False,
        help_text="Each with `nominal`, `use`, `start` and `end`, as in the plan. If empty, the proposals apply.",
    )
    left_out = serializers.ListField(child=LeftOutSerializer(), required=False, max_length=10_000)

    class Meta:
        model = LogImport
        fields = [
            *("id", "job", "files", *READING_OPTIONS, "content", "procedure", "measured_on", "stage", "standards"),
            *("readouts", "mapping", "references", "items", "conditions", "setups", "windows", "left_out"),
            *("deviation", "filled_at", "uploaded_by", "created_at", "version", "reason"),
        ]
        read_only_fields = ["job", "filled_at", "uploaded_by"]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        """A log is never made from this, so `version` always counts."""
        return attrs

    @extend_schema_field(LogContentSerializer)
    def get_content(self, record: LogImport) -> Any:
        recording, choices = Recording(record), record.summary["choices"]
        questions = [
            {"key": problem.key, "message": explain(problem), "choices": choices.get(problem.key, [])}
            for problem in open_questions(record)
        ]
        content = {"rows": recording.rows, "channels": recording.channels.values(), "warnings": recording.warnings}
        return LogContentSerializer(content | {"questions": questions}).data


class FiguresSerializer(serializers.Serializer):
    channel = serializers.CharField()
    unit = serializers.CharField()
    n = serializers.IntegerField()
    mean = serializers.FloatField(allow_null=True)
    s = serializers.FloatField(allow_null=True)


class WindowFiguresSerializer(serializers.Serializer):
    reference = serializers.FloatField(allow_null=True, help_text="Its mean in °C, before its own correction.")
    stable = serializers.BooleanField()
    direction = serializers.CharField(allow_null=True, help_text="`rising` or `falling`, where the log shows it.")
    notes = serializers.ListField(child=serializers.CharField())
    channels = FiguresSerializer(many=True)


class OutlierSerializer(serializers.Serializer):
    channel = serializers.CharField()
    row = serializers.IntegerField()
    line = serializers.IntegerField()
    time = serializers.CharField()
    value = serializers.FloatField()
    median = serializers.FloatField()
    unit = serializers.CharField()
    reason = serializers.CharField(help_text="Why it is excluded. Empty if it is used.")


class PlanSerializer(serializers.Serializer):
    version = serializers.IntegerField()
    problems = ProblemSerializer(many=True, help_text="What stops the runs from being filled.")
    foreseen = serializers.ListField(
        child=serializers.CharField(), help_text="What the filled runs still need before they are submitted."
    )
    windows = serializers.ListField(
        child=serializers.DictField(),
        help_text="`start` and `end` are seconds since the first row, or row numbers in a log without times.",
    )
    figures = WindowFiguresSerializer(many=True, help_text="Of each window.")
    outliers = OutlierSerializer(many=True)


class FillSerializer(Strict):
    version = serializers.IntegerField(required=False, min_value=1, help_text="If it has changed, the response is 409.")


class FilledSerializer(serializers.Serializer):
    runs = serializers.ListField(child=serializers.IntegerField())


class LoggedReadingsSerializer(RecordSerializer):
    class Meta:
        model = LoggedReadings
        fields = ["id", "run", "log", "stage", "channels", "windows", "created_at"]


class ChannelMapSerializer(RecordSerializer):
    name = serializers.CharField(max_length=100, help_text="A mapping that has this name is replaced.")
    log = ScopedRelation(queryset=LogImport.objects.all(), write_only=True, help_text="Whose channels to save.")

    class Meta:
        model = ChannelMap
        fields = ["id", "name", "log", "references", "items", "created_at"]
        read_only_fields = ["references", "items"]
