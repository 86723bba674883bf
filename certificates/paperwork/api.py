from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request

from certificates.issuing.api.certificates import PDF
from certificates.paperwork import documents
from instruments.models import Job
from labcal.core.web.api.base import Router, Routes


class PaperworkRoutes(Routes):
    model = Job
    permission = "own.view"

    @extend_schema(responses=PDF)
    @action(detail=True)
    def receipt(self, request: Request, pk: str) -> FileResponse:
        """The items with their condition and what was requested, in the customer's language."""
        return documents.receipt(self.get_object())

    @extend_schema(
        responses=PDF, parameters=[OpenApiParameter("on", OpenApiTypes.DATE, description="Default: the latest date.")]
    )
    @action(detail=True, url_path="dispatch-note")
    def dispatch_note(self, request: Request, pk: str) -> FileResponse:
        """The items that were dispatched on one date; 409 until there are any."""
        return documents.dispatch_note(self.user, self.get_object(), request.query_params.get("on", ""))


router = Router()
router.register("jobs", PaperworkRoutes, "job")
urlpatterns = router.urls
