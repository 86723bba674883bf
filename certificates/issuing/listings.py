"""Certificates and reviews as lines in lists of work."""

from typing import Any
from urllib.parse import urlencode

from django.db.models import Exists, OuterRef, Q, Subquery
from django.urls import reverse
from django.utils.formats import date_format
from django.utils.text import Truncator
from django.utils.translation import gettext

from budgets.models import Run, RunState
from budgets.runs.worklists import RUN_RELATIONS, run_line
from certificates.models import Certificate, CertificateStatus, ReviewAction, ReviewStep
from labcal.core.models import Laboratory, TaskStatus, User
from labcal.core.web.extensions import Line, Listing, listing
from labcal.core.web.pages import Badge

TONES = {CertificateStatus.VALID: "good", CertificateStatus.REPLACED: "warning", CertificateStatus.WITHDRAWN: "bad"}
MOST_LINES = 8


def status_badge(certificate: Certificate) -> Badge:
    if certificate.is_valid_with_notice:
        return Badge(gettext("See the notice"), "warning")
    return Badge(certificate.get_status_display(), TONES[CertificateStatus(certificate.status)])


def certificate_line(certificate: Certificate) -> Line:
    badge = status_badge(certificate)
    detail = [certificate.serial_number, certificate.customer_name, date_format(certificate.issued_on)]
    title = f"{certificate.number}: {certificate.subject}"
    return Line(certificate.get_absolute_url(), title, " · ".join(filter(None, detail)), badge.text, badge.tone)


def certificates_listing(title: str, user: User, **ids: int) -> Listing:
    found = Certificate.objects.for_user(user).filter(**ids).defer("content")
    return listing(title, found, certificate_line, f"{reverse('certificates')}?{urlencode(ids)}".rstrip("?"))


def failed_renderings(user: User) -> Listing:
    failed = Certificate.objects.for_user(user).filter(pdf=None, task__status=TaskStatus.FAILED).defer("content")
    return listing(gettext("Certificates whose PDF could not be generated"), failed, certificate_line)


def _runs(user: User, state: RunState) -> Any:
    """Oldest first, each with `submitted_by_me`."""
    mine = ReviewStep.objects.filter(run=OuterRef("pk"), action=ReviewAction.SUBMITTED, person=user)
    runs = Run.objects.for_user(user).filter(state=state).annotate(submitted_by_me=Exists(mine))
    return runs.select_related(*RUN_RELATIONS).defer("as_found", "as_left").order_by("id")


def awaiting_signature(user: User) -> Listing:
    anyone = Laboratory.current().allow_self_approval
    waiting = [
        run
        for run in _runs(user, RunState.SUBMITTED)
        if anyone or not (run.submitted_by_me or user.pk in (run.technician_id, *run.editors))
    ]
    lines = [run_line(run) for run in waiting[:MOST_LINES]]
    url = f"{reverse('runs')}?state={RunState.SUBMITTED.value}"
    return Listing(gettext("Waiting for your signature"), lines, len(waiting), url)


def returned_to(user: User) -> Listing:
    def line(run: Any) -> Line:
        title, comment = f"{run.number}: {run.subject}", Truncator(run.last_comment).chars(160)
        return Line(run.get_absolute_url(), title, comment, ReviewAction.RETURNED.label, "warning")

    last = ReviewStep.objects.filter(run=OuterRef("pk")).order_by("-id")[:1]
    drafts = _runs(user, RunState.DRAFT).annotate(
        last_action=Subquery(last.values("action")), last_comment=Subquery(last.values("comment"))
    )
    returned = drafts.filter(Q(technician=user) | Q(submitted_by_me=True), last_action=ReviewAction.RETURNED)
    return listing(gettext("Returned to you"), returned, line)
