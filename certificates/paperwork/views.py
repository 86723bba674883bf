from typing import Any

from django.http import HttpRequest
from django.shortcuts import redirect

from certificates.paperwork import documents
from instruments.models import Job
from labcal.core.web.pages import Page
from labcal.messages import Refused


class Receipt(Page):
    permission = "own.view"

    def document(self, job: Job) -> Any:
        return documents.receipt(job)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        job = self.find(Job)
        try:
            return self.document(job)
        except Refused as refusal:
            self.report(refusal)
            return redirect(job)


class DispatchNote(Receipt):
    def document(self, job: Job) -> Any:
        return documents.dispatch_note(self.user, job, self.request.GET.get("on", ""))
