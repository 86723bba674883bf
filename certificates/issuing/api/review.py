from django.http import FileResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from budgets.models import Run
from budgets.runs.api.serializers import RunFindingSerializer, RunSerializer
from certificates.issuing import services
from certificates.issuing.api.certificates import PDF, CertificateSerializer
from certificates.issuing.downloads import draft_download
from certificates.issuing.review import Review
from certificates.models import Certificate, Replacement, ReviewAction
from labcal.core.errors import explain
from labcal.core.web.api.base import Routes, Strict


class SeenSerializer(Strict):
    version = serializers.IntegerField(
        required=False,
        min_value=1,
        help_text="The run's version that you read: if it has changed, the response is 409.",
    )


class SubmissionSerializer(SeenSerializer):
    comment = serializers.CharField(required=False, allow_blank=True, max_length=2000)


class ReturnSerializer(SeenSerializer):
    comment = serializers.CharField(max_length=2000)


class IssueSerializer(SeenSerializer):
    fingerprint = serializers.CharField(
        required=False,
        max_length=64,
        help_text="From `review/`: if anything that the certificate shows has changed, the response is 409.",
    )


class ScopeChoiceSerializer(Strict):
    keeps_scope = serializers.BooleanField(
        help_text="False takes the scope, CMCs and accreditation that are on record for the date of measurement."
    )
    reason = serializers.CharField(max_length=1000, help_text="The customer will read this.")


class ReviewStepSerializer(serializers.Serializer):
    action = serializers.CharField(help_text=f"One of: {', '.join(ReviewAction.values)}.")
    person = serializers.IntegerField(source="person_id")
    person_name = serializers.CharField(source="person")
    at = serializers.DateTimeField(source="created_at")
    comment = serializers.CharField()


class ReviewSerializer(serializers.Serializer):
    version = serializers.IntegerField()
    fingerprint = serializers.CharField(help_text="Of all that the draft shows. Empty while there is no draft.")
    hindrances = serializers.ListField(child=serializers.CharField(), help_text="Why it cannot be issued.")
    warnings = serializers.ListField(child=serializers.CharField(), help_text="What to know before issuing.")
    findings = RunFindingSerializer(many=True)
    steps = ReviewStepSerializer(many=True)
    replaces = serializers.IntegerField(allow_null=True, help_text="The certificate that this run is to replace.")
    keeps_scope = serializers.BooleanField(
        allow_null=True, help_text="Whether it keeps the scope of the certificate that it replaces."
    )
    changed_verdicts = serializers.ListField(
        child=serializers.CharField(), help_text="Where its verdicts differ from those of that certificate."
    )
    certificate = serializers.IntegerField(allow_null=True)


class ReviewRoutes(Routes):
    model = Run
    serializer_class = RunSerializer

    @extend_schema(responses=ReviewSerializer)
    @action(detail=True)
    def review(self, request: Request, pk: str) -> Response:
        """The steps and comments so far, and what blocks the run."""
        review = Review(self.get_object())
        replacement = Replacement.objects.filter(run=review.run).first()
        shown = {
            "version": review.run.version,
            "fingerprint": review.fingerprint,
            "hindrances": map(explain, review.blockers),
            "warnings": review.warnings,
            "findings": review.run_status.findings,
            "steps": review.steps,
            "replaces": replacement and replacement.original_id,
            "keeps_scope": replacement and replacement.keeps_scope,
            "changed_verdicts": review.changed_verdicts,
            "certificate": Certificate.objects.filter(run=review.run).values_list("pk", flat=True).first(),
        }
        return Response(ReviewSerializer(shown).data)

    @extend_schema(request=SubmissionSerializer)
    @action(detail=True, methods=["post"])
    def submit(self, request: Request, pk: str) -> Response:
        """Submits a computed draft for review."""
        return self._run(services.submit(self.user, self.get_object(), **self.read(SubmissionSerializer)))

    @extend_schema(request=SeenSerializer)
    @action(detail=True, methods=["post"], url_path="take-back")
    def take_back(self, request: Request, pk: str) -> Response:
        return self._run(services.take_back(self.user, self.get_object(), **self.read(SeenSerializer)))

    @extend_schema(request=ReturnSerializer)
    @action(detail=True, methods=["post"], url_path="return", url_name="return")
    def return_run(self, request: Request, pk: str) -> Response:
        return self._run(services.return_run(self.user, self.get_object(), **self.read(ReturnSerializer)))

    @extend_schema(request=IssueSerializer, responses={201: CertificateSerializer})
    @action(detail=True, methods=["post"])
    def issue(self, request: Request, pk: str) -> Response:
        """Issues a submitted run. The signatory's own token replaces the password that the page asks for."""
        certificate = services.issue(self.user, self.get_object(), **self.read(IssueSerializer))
        shown = CertificateSerializer(certificate, context=self.get_serializer_context())
        return Response(shown.data, status.HTTP_201_CREATED)

    @extend_schema(request=ScopeChoiceSerializer)
    @action(detail=True, methods=["post"])
    def scope(self, request: Request, pk: str) -> Response:
        """A signatory chooses a replacement's scope. If its result is then out of date, it is a draft again."""
        return self._run(services.choose_scope(self.user, self.get_object(), **self.read(ScopeChoiceSerializer)))

    @extend_schema(responses=PDF)
    @action(detail=True, url_path="draft-pdf")
    def draft_pdf(self, request: Request, pk: str) -> FileResponse:
        """The certificate as it would be issued now, with a watermark and no number."""
        return draft_download(self.user, self.get_object())

    def _run(self, run: Run) -> Response:
        return Response(self.get_serializer(run).data)
