from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from budgets.runs.api.serializers import RunFindingSerializer
from budgets.runs.status import ResultStatus
from certificates.batch import services
from certificates.batch.lines import Line, lines_of
from certificates.batch.services import Outcome, Seen
from certificates.issuing.api.review import IssueSerializer
from instruments.models import Job
from labcal.core.web.api.base import Router, Routes, Strict


class ChosenRunSerializer(IssueSerializer):
    run = serializers.IntegerField(min_value=1)


class BatchSerializer(Strict):
    runs = serializers.ListField(child=ChosenRunSerializer(), max_length=2000)


class BatchSubmissionSerializer(BatchSerializer):
    comment = serializers.CharField(required=False, allow_blank=True, max_length=2000)


class BatchLineSerializer(serializers.Serializer):
    run = serializers.IntegerField(source="run.pk")
    item = serializers.IntegerField(source="run.item_id")
    state = serializers.CharField(source="run.state")
    status = serializers.CharField(help_text=f"Of its result: {', '.join(ResultStatus)}.")
    version = serializers.IntegerField(source="run.version")
    fingerprint = serializers.CharField(source="review.fingerprint")
    next_step = serializers.CharField(help_text="What you can do with it now: compute, submit, issue or nothing.")
    hindrances = serializers.ListField(
        source="blockers", child=serializers.CharField(), help_text="What blocks the run."
    )
    findings = RunFindingSerializer(many=True)
    certificate = serializers.IntegerField(source="certificate.pk", allow_null=True)


class BatchOutcomeSerializer(BatchLineSerializer):
    done = serializers.BooleanField()
    refusals = serializers.ListField(child=serializers.CharField(), help_text="Why it was not done.")


class BatchLinesSerializer(serializers.Serializer):
    runs = BatchLineSerializer(many=True)


class BatchOutcomesSerializer(serializers.Serializer):
    runs = BatchOutcomeSerializer(many=True)


class BatchRoutes(Routes):
    """A blocked run does not stop the others, so read `done` in each line of the response."""

    model = Job
    serializer_class = BatchLinesSerializer

    @action(detail=True)
    def batch(self, request: Request, pk: str) -> Response:
        """A line for each of the job's runs."""
        return Response(BatchLinesSerializer({"runs": lines_of(self.user, self.get_object())}).data)

    @extend_schema(request=BatchSerializer, responses=BatchOutcomesSerializer)
    @action(detail=True, methods=["post"], url_path="batch/compute")
    def batch_compute(self, request: Request, pk: str) -> Response:
        return self._told(services.compute(self.user, self.get_object(), **self._chosen(BatchSerializer)))

    @extend_schema(request=BatchSubmissionSerializer, responses=BatchOutcomesSerializer)
    @action(detail=True, methods=["post"], url_path="batch/submit")
    def batch_submit(self, request: Request, pk: str) -> Response:
        return self._told(services.submit(self.user, self.get_object(), **self._chosen(BatchSubmissionSerializer)))

    @extend_schema(request=BatchSerializer, responses=BatchOutcomesSerializer)
    @action(detail=True, methods=["post"], url_path="batch/issue")
    def batch_issue(self, request: Request, pk: str) -> Response:
        return self._told(services.issue(self.user, self.get_object(), **self._chosen(BatchSerializer)))

    def _chosen(self, serializer: type[BatchSerializer]) -> dict[str, Any]:
        given = self.read(serializer)
        return {"chosen": [Seen(**run) for run in given.pop("runs")], **given}

    def _told(self, outcomes: list[Outcome]) -> Response:
        lines = [
            {
                **BatchLineSerializer(Line(self.user, one.run)).data,
                "done": not one.blockers,
                "refusals": one.blockers,
            }
            for one in outcomes
        ]
        return Response({"runs": lines})


router = Router()
router.register("jobs", BatchRoutes, "job")
urlpatterns = router.urls
