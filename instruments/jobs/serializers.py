from typing import Any

from django.utils.translation import gettext
from rest_framework import serializers

from instruments.equipment.routes import BOOKKEEPING_FIELDS, NotesForStaff, WhySerializer
from instruments.instruments.serializers import NewInstrumentSerializer
from instruments.jobs.services import MOST_ITEMS
from instruments.jobs.status import JobStatus
from instruments.models import Instrument, Job, JobItem
from labcal.core.models import Customer
from labcal.core.web.api.base import RecordSerializer, ScopedRelation, Strict

_REQUEST = ["condition", "points", "conformity", "agreed_interval_months"]
_JOB = ["customer", "contact", "customer_reference", "received_on", "due_on", "notes"]
_ASKED_FOR = {
    "points": {"help_text": "A list of temperatures in °C."},
    "conformity": {"help_text": "A run document's conformity: {class or tolerance, rule, guard}. Empty for none."},
}


class NewItemSerializer(RecordSerializer):
    """An item of a new job. Give `instrument` or `new_instrument`."""

    instrument = ScopedRelation(queryset=Instrument.objects.all(), required=False)
    new_instrument = NewInstrumentSerializer(required=False, write_only=True)

    class Meta:
        model = JobItem
        fields = ["instrument", "new_instrument", *_REQUEST]
        extra_kwargs = _ASKED_FOR

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "new_instrument" in attrs:
            if "instrument" in attrs or self.instance:
                text = gettext(
                    "Send a new instrument only for a new item that does not refer to an existing instrument."
                )
                raise serializers.ValidationError({"new_instrument": text})
            attrs["instrument"] = Instrument(**attrs.pop("new_instrument"))
        return super().validate(attrs)


class JobItemSerializer(NewItemSerializer):
    """An item of a job. A new one takes `instrument` or `new_instrument`."""

    class Meta(NewItemSerializer.Meta):
        fields = [
            "id",
            "job",
            *NewItemSerializer.Meta.fields,
            "state",
            "return_reason",
            "dispatched_on",
            *BOOKKEEPING_FIELDS,
        ]
        extra_kwargs = _ASKED_FOR | {
            "return_reason": {"help_text": "Empty unless it was returned uncalibrated. Its state is then `cancelled`."}
        }
        # The service says when an instrument is in the job already.
        validators: list[Any] = []


class JobSerializer(NotesForStaff):
    status = serializers.ChoiceField(JobStatus.choices, read_only=True)
    items = JobItemSerializer(many=True, read_only=True)

    class Meta:
        model = Job
        fields = ["id", "number", *_JOB, "status", "moved_to", "items", *BOOKKEEPING_FIELDS]


class NewJobSerializer(RecordSerializer):
    items = serializers.ListSerializer[Any](child=NewItemSerializer(), max_length=MOST_ITEMS)

    class Meta:
        model = Job
        fields = [*_JOB, "items"]


class StepSerializer(serializers.Serializer):
    name = serializers.CharField(source="label", help_text="In the reader's language.")
    url = serializers.CharField(help_text="The path of the page that does it.")


class ItemStepSerializer(serializers.Serializer):
    item = JobItemSerializer()
    next_step = StepSerializer(source="step", allow_null=True, help_text="For the person who asks.")
    waiting_for = serializers.CharField(help_text="In the reader's language. It may be empty.")


class StepsSerializer(serializers.Serializer):
    items = ItemStepSerializer(many=True)


class DispatchSerializer(Strict):
    items = serializers.ListField(
        child=ScopedRelation(queryset=JobItem.objects.all()),
        required=False,
        max_length=10 * MOST_ITEMS,
        help_text="Default: all that have a certificate or were returned uncalibrated, and have not left.",
    )
    dispatched_on = serializers.DateField(required=False, help_text="Default: today.")


class MoveSerializer(WhySerializer):
    customer = ScopedRelation(queryset=Customer.objects.all())
    contact = serializers.CharField(max_length=200, required=False, allow_blank=True)
    customer_reference = serializers.CharField(max_length=200, required=False, allow_blank=True)
