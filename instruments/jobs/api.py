from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from instruments.equipment import routes
from instruments.equipment.routes import AppRoutes
from instruments.jobs import filters as job_filters
from instruments.jobs import sending_back
from instruments.jobs import serializers as job_serializers
from instruments.jobs import services as jobs
from instruments.jobs.moving import move_job
from instruments.jobs.status import jobs_with_status
from instruments.jobs.table import table_of
from instruments.models import Job, JobItem
from labcal.core.web.api.base import Router


class JobRoutes(AppRoutes):
    """Jobs with their items. A customer may read their own, without the notes."""

    model = Job
    permission, change_permission = "own.view", "jobs.edit"
    serializer_class = job_serializers.JobSerializer
    filterset_class = job_filters.JobFilters
    prefetched = ["items"]

    def get_queryset(self) -> Any:
        return jobs_with_status(super().get_queryset(), self.today())

    @extend_schema(request=job_serializers.NewJobSerializer)
    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """Receives a job with its items, all or nothing."""
        values = self.read(job_serializers.NewJobSerializer)
        items = [JobItem(**item) for item in values.pop("items")]
        return self.answer(jobs.receive_job(self.user, Job(**values), items), status.HTTP_201_CREATED)

    def save(self, record: Any, **others: Any) -> Any:
        return jobs.save_job(self.user, record)

    @extend_schema(responses=job_serializers.StepsSerializer)
    @action(detail=True)
    def steps(self, request: Request, pk: str) -> Response:
        """Each item with its next step, as on the job's page."""
        rows = list(table_of(self.user, self.get_object()).rows.values())
        return Response(job_serializers.StepsSerializer({"items": rows}, context=self.get_serializer_context()).data)

    @extend_schema(request=job_serializers.DispatchSerializer)
    @action(["post"], detail=True, url_path="dispatch")
    def record_dispatch(self, request: Request, pk: str) -> Response:
        """Records that items were sent back to the customer."""
        job = self.get_object()
        return self.answer(sending_back.dispatch(self.user, job, **self.read(job_serializers.DispatchSerializer)))

    @extend_schema(request=job_serializers.MoveSerializer, responses={201: job_serializers.JobSerializer})
    @action(["post"], detail=True)
    def move(self, request: Request, pk: str) -> Response:
        """Answers with the right customer's new job. This one's certificates are withdrawn, and no customer sees it."""
        job = self.get_object()
        moved = move_job(self.user, job, **self.read(job_serializers.MoveSerializer))
        return self.answer(moved, status.HTTP_201_CREATED)


class ItemRoutes(AppRoutes):
    """The items of jobs. A customer may read their own."""

    model = JobItem
    permission, change_permission = "own.view", "jobs.edit"
    serializer_class = job_serializers.JobItemSerializer
    filterset_class = job_filters.ItemFilters

    def save(self, record: Any, **others: Any) -> Any:
        return jobs.save_item(self.user, record)

    @extend_schema(request=routes.WhySerializer)
    @action(["post"], detail=True)
    def cancel(self, request: Request, pk: str) -> Response:
        """Cancels an item that has no run and no certificate."""
        return self.answer(jobs.cancel_item(self.user, self.get_object(), self.why()))

    @extend_schema(request=routes.WhySerializer)
    @action(["post"], detail=True)
    def restore(self, request: Request, pk: str) -> Response:
        """Takes back a cancellation, or a return without calibration."""
        return self.answer(jobs.restore_item(self.user, self.get_object(), self.why()))

    @extend_schema(request=routes.WhySerializer)
    @action(["post"], detail=True, url_path="return")
    def return_uncalibrated(self, request: Request, pk: str) -> Response:
        """Returns the item uncalibrated, and cancels its open runs. The customer reads the reason."""
        return self.answer(sending_back.return_uncalibrated(self.user, self.get_object(), self.why()))

    @extend_schema(request=routes.WhySerializer)
    @action(["post"], detail=True, url_path="undo-dispatch")
    def undo_dispatch(self, request: Request, pk: str) -> Response:
        """Takes the item off its dispatch note."""
        return self.answer(sending_back.undo_dispatch(self.user, self.get_object(), self.why()))


router = Router()
router.register("jobs", JobRoutes, "job")
router.register("job-items", ItemRoutes, "job-item")
urlpatterns = router.urls
