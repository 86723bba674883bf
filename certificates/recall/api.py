from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from certificates.issuing.api.certificates import AmendmentSerializer
from certificates.models.recall import Decision, Impact, Nonconformity, Remedy
from certificates.recall import examination, findings, presentation, remeasuring, remedies, services
from certificates.recall.filters import ImpactFilters, NonconformityFilters
from instruments.models import Calibration, Standard
from instruments.standards.movements import open_movements
from labcal.core.web.api.base import EditRoutes, ReadRoutes, RecordSerializer, Router, Routes, Strict
from labcal.core.web.api.unit_field import UnitField


class NonconformitySerializer(RecordSerializer):
    fixed_fields = ["standard"]

    doubt_from = serializers.DateField(
        required=False, help_text="By default, when the standard was last known to be correct."
    )
    doubt_until = serializers.DateField(required=False, help_text="By default, today.")

    class Meta:
        model = Nonconformity
        fields = [
            *("id", "number", "standard", "finding", "description", "failed_check", "doubt_from", "doubt_until"),
            *(
                "calibration",
                "as_found",
                "offset",
                "offset_uncertainty",
                "onset",
                "onset_on",
                "opened_on",
                "opened_by",
                "task",
            ),
            *("cause", "action", "closed_on", "closed_by", "version", "reason"),
        ]


class DecisionSerializer(serializers.ModelSerializer):
    is_carried_out = serializers.BooleanField()

    class Meta:
        model = Decision
        fields = ["remedy", "justification", "decided_by", "corrected_run", "new_item", "is_carried_out"]


class ReplacedValueSerializer(serializers.Serializer):
    value = serializers.FloatField()
    U = serializers.FloatField(allow_null=True)
    verdict = serializers.CharField(allow_null=True)


class ShiftSerializer(serializers.Serializer):
    stage = serializers.CharField()
    nominal = serializers.FloatField(allow_null=True)
    nominal_unit = UnitField("`nominal`")
    quantity = serializers.CharField(help_text="error; in a survey, stability or uniformity.")
    before = serializers.FloatField()
    after = serializers.FloatField()
    shift = serializers.FloatField(help_text="After less before, in `unit`.")
    unit = UnitField("the results, the shift and U")
    U = serializers.FloatField(allow_null=True)
    U_after = serializers.FloatField(allow_null=True)
    share = serializers.FloatField(allow_null=True, help_text="The size of the shift, divided by U.")
    verdict = serializers.CharField(allow_null=True)
    verdict_after = serializers.CharField(allow_null=True)
    replacement = ReplacedValueSerializer(allow_null=True, help_text="What a replacement would state.")


class ImpactSerializer(serializers.ModelSerializer):
    certificate = serializers.IntegerField(source="certificate.pk", allow_null=True)
    number = serializers.CharField(source="__str__", help_text="Of the certificate, or else of the run.")
    calibrations = serializers.ListField(
        child=serializers.IntegerField(), help_text="The suspect calibrations that it used."
    )
    obstacle = serializers.SerializerMethodField(help_text="Why it could not be evaluated; its values are then null.")
    shift_unit = UnitField("`shift`")
    replacement_obstacle = serializers.SerializerMethodField(help_text="Why it cannot be replaced.")
    points = ShiftSerializer(many=True)
    decision = DecisionSerializer(source="decided", allow_null=True)

    class Meta:
        model = Impact
        fields = [
            *("id", "nonconformity", "run", "certificate", "number", "level", "calibrations", "is_examined"),
            *(
                "obstacle",
                "shift",
                "shift_unit",
                "share",
                "widening",
                "flips",
                "points",
                "decision",
                "replacement_obstacle",
            ),
        ]

    @extend_schema_field(serializers.CharField)
    def get_obstacle(self, impact: Impact) -> str:
        return presentation.why_not_evaluated(impact)

    @extend_schema_field(serializers.CharField)
    def get_replacement_obstacle(self, impact: Impact) -> str:
        return presentation.why_not_replaceable(impact)


class ReceivedAgainSerializer(Strict):
    item = serializers.IntegerField(source="pk", read_only=True)
    job = serializers.IntegerField(source="job_id", read_only=True)
    condition = serializers.CharField(max_length=500)
    received_on = serializers.DateField(required=False, write_only=True)


class MovementSerializer(serializers.Serializer):
    standard = serializers.IntegerField(source="later.standard_id")
    calibration = serializers.IntegerField(source="later.pk")
    earlier_calibration = serializers.IntegerField(source="earlier.pk")
    at = serializers.FloatField(source="worst.at")
    change = serializers.FloatField(source="worst.size")
    allowed = serializers.FloatField(source="worst.allowed", help_text="By its drift and the two uncertainties.")
    exceeds_limit = serializers.BooleanField(help_text="Whether it also exceeds the acceptance limit anywhere.")


class DismissalSerializer(Strict):
    reason = serializers.CharField(max_length=1000)


class DecidingSerializer(Strict):
    impacts = serializers.ListField(child=serializers.IntegerField(min_value=1, max_value=2**63 - 1), write_only=True)
    remedy = serializers.ChoiceField(Remedy.choices, write_only=True)
    justification = serializers.CharField(max_length=1000, write_only=True)
    decided = serializers.IntegerField(read_only=True, help_text="How many decisions were recorded.")


class RemedyRefusalSerializer(serializers.Serializer):
    impact = serializers.IntegerField()
    why = serializers.CharField()


class RemedyProgressSerializer(serializers.Serializer):
    done = ImpactSerializer(many=True)
    refused = RemedyRefusalSerializer(many=True)
    left = serializers.IntegerField(help_text="Call again for these.")


class CustomerToTellSerializer(serializers.Serializer):
    customer = serializers.IntegerField(source="customer.pk")
    name = serializers.CharField(source="customer.name")
    contact = serializers.CharField(source="customer.contact")
    email = serializers.CharField(source="customer.email")
    phone = serializers.CharField(source="customer.phone")
    impacts = ImpactSerializer(many=True)


class RecallSummarySerializer(serializers.Serializer):
    is_working = serializers.BooleanField(help_text="Whether the evaluation is still running.")
    results = serializers.IntegerField()
    certificates = serializers.IntegerField()
    evaluated = serializers.IntegerField()
    not_evaluated = serializers.IntegerField()
    beyond_U = serializers.IntegerField()
    widened = serializers.IntegerField()
    flipped = serializers.IntegerField()
    undecided = serializers.IntegerField()
    outstanding = serializers.ListField(child=serializers.CharField(), help_text="Why it cannot be closed yet.")


class ClosingSerializer(Strict):
    cause = serializers.CharField(max_length=2000)
    action = serializers.CharField(max_length=2000)


class NonconformityRoutes(EditRoutes):
    """Creating one takes its standard out of service, lists the suspect work under `impacts/` and evaluates it."""

    model = Nonconformity
    change_permission = services.PERMISSION
    serializer_class = NonconformitySerializer
    filterset_class = NonconformityFilters

    def save(self, record: Any, **others: Any) -> Nonconformity:
        return services.amend(self.user, record) if record.pk else services.open_nonconformity(self.user, record)

    @extend_schema(responses=MovementSerializer(many=True), filters=False)
    @action(detail=False, url_path="findings")
    def open_findings(self, request: Request) -> Response:
        """Calibrations that moved a standard too far. Open a nonconformity with one `as_found`, or dismiss it."""
        found: Any = open_movements(Standard.objects.for_user(self.user))
        return self.get_paginated_response(MovementSerializer(self.paginate_queryset(found), many=True).data)

    @extend_schema(responses=RecallSummarySerializer)
    @action(detail=True)
    def summary(self, request: Request, pk: str) -> Response:
        record = self.get_object()
        state = {
            "is_working": examination.is_working(record),
            "outstanding": services.outstanding(record) if record.is_open else [],
        }
        return Response(RecallSummarySerializer(presentation.totals(record) | state).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], url_path="list-again")
    def list_again(self, request: Request, pk: str) -> Response:
        """Adds work that was entered or changed after the list was made, and evaluates the list again."""
        return Response(self.get_serializer(services.list_again(self.user, self.get_object())).data)

    @extend_schema(request=DecidingSerializer, responses=DecidingSerializer)
    @action(detail=True, methods=["post"])
    def decide(self, request: Request, pk: str) -> Response:
        """Records the same decision for each of these impacts."""
        record, given = self.get_object(), self.read(DecidingSerializer)
        impacts = [Impact(pk=one) for one in given.pop("impacts")]
        return Response({"decided": services.decide(self.user, record, impacts, **given)})

    @extend_schema(request=AmendmentSerializer, responses=RemedyProgressSerializer)
    @action(detail=True, methods=["post"])
    def replace(self, request: Request, pk: str) -> Response:
        """Prepares the replacements that have been decided on, with the corrected values."""
        return _progress(remedies.draft_replacements(self.user, self.get_object(), **self.read(AmendmentSerializer)))

    @extend_schema(request=AmendmentSerializer, responses=RemedyProgressSerializer)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Withdraws the certificates for which that has been decided."""
        return _progress(remedies.withdraw_certificates(self.user, self.get_object(), **self.read(AmendmentSerializer)))

    @extend_schema(responses=CustomerToTellSerializer(many=True), filters=False)
    @action(detail=True)
    def customers(self, request: Request, pk: str) -> Response:
        """The customers to notify, each with their certificates."""
        found: Any = [{"customer": one, "impacts": impacts} for one, impacts in remedies.by_customer(self.get_object())]
        return self.get_paginated_response(CustomerToTellSerializer(self.paginate_queryset(found), many=True).data)

    @extend_schema(request=ClosingSerializer)
    @action(detail=True, methods=["post"])
    def close(self, request: Request, pk: str) -> Response:
        closed = services.close(self.user, self.get_object(), **self.read(ClosingSerializer))
        return Response(self.get_serializer(closed).data)


def _progress(progress: remedies.Progress) -> Response:
    refused = [{"impact": impact.pk, "why": why} for impact, why in progress.refused]
    return Response(RemedyProgressSerializer({"done": progress.done, "refused": refused, "left": progress.left}).data)


class ImpactRoutes(ReadRoutes):
    """The runs and certificates that nonconformities affect, with each result's shift."""

    model = Impact
    serializer_class = ImpactSerializer
    filterset_class = ImpactFilters

    def get_queryset(self) -> Any:
        return super().get_queryset().in_full()

    @extend_schema(request=ReceivedAgainSerializer, responses=ReceivedAgainSerializer)
    @action(detail=True, methods=["post"])
    def receive(self, request: Request, pk: str) -> Response:
        """Receives an instrument that is to be measured again, in a new job. Start its run as usual."""
        item = remeasuring.receive_again(self.user, self.get_object(), **self.read(ReceivedAgainSerializer))
        return Response(ReceivedAgainSerializer(item).data)


class FindingRoutes(Routes):
    model = Calibration

    @extend_schema(request=DismissalSerializer, responses=DismissalSerializer)
    @action(detail=True, methods=["post"], url_path="dismiss-finding", permission=services.PERMISSION)
    def dismiss_finding(self, request: Request, pk: str) -> Response:
        """Records that the change which this calibration shows needs no nonconformity."""
        dismissal = findings.dismiss(self.user, self.get_object(), **self.read(DismissalSerializer))
        return Response(DismissalSerializer(dismissal).data)


router = Router()
router.register("nonconformities", NonconformityRoutes, "nonconformity")
router.register("impacts", ImpactRoutes, "impact")
router.register("calibrations", FindingRoutes, "calibration-finding")
urlpatterns = router.urls
