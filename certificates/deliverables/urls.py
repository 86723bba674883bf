from typing import Any

from django.http import HttpRequest
from django.urls import path

from certificates.deliverables.files import download
from certificates.models import Certificate
from labcal.core.web.pages import Page


class FileDownload(Page):
    permission = "own.view"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return download(self.find(Certificate), kwargs["stage"], kwargs["name"])


urlpatterns = [
    path("certificates/<int:pk>/files/<slug:stage>/<str:name>", FileDownload.as_view(), name="certificate-file"),
]
