"""What reviews and certificates add to a job's table."""

from collections import defaultdict
from functools import cache

from django.urls import reverse
from django.utils.translation import gettext

from budgets.models import Run, RunState
from budgets.presentation.summary import summary
from budgets.scope.authorisations import is_authorised
from budgets.scope.models import Duty
from certificates.content.frozen import certified_in
from certificates.issuing.listings import status_badge
from certificates.issuing.review import Review
from certificates.models import Certificate, CertificateStatus, ReviewAction, ReviewStep
from instruments.jobs.table import Entry, JobTable
from instruments.models import JobItem
from labcal.core.models import Laboratory
from labcal.core.web.pages import Action


def add_reviews(table: JobTable) -> None:
    @cache
    def may_sign(method: str) -> bool:
        return is_authorised(table.user, method, Duty.SIGN)

    runs = Run.objects.for_user(table.user).filter(item__job=table.job, state__in=[RunState.DRAFT, RunState.SUBMITTED])
    laboratory, steps = Laboratory.current(), defaultdict(list)
    for step in ReviewStep.objects.filter(run__in=runs):
        steps[step.run_id].append(step)
    for run in runs.defer("as_found", "as_left").order_by("id"):
        row, review = table.rows[run.item_id or 0], Review(run)
        review.laboratory, review.steps = laboratory, steps[run.pk]
        if run.state == RunState.SUBMITTED:
            row.waiting_for = gettext("Waiting for a signatory")
            if may_sign(run.method) and not review.may_not_sign(table.user):
                action = Action(gettext("Review and issue"), run.get_absolute_url(), "certificates.issue")
                row.step = next(iter(table.permitted(action, row.step)), None)
        elif review.steps and review.steps[-1].action == ReviewAction.RETURNED:
            row.work.append(Entry(note=gettext("Returned: %(text)s") % {"text": review.steps[-1].comment}))


def add_certificates(table: JobTable) -> None:
    table.columns |= {"result": gettext("Largest error"), "certificate": gettext("Certificate")}
    rows = {row.item.instrument_id: row for row in table.rows.values()}
    for certificate in Certificate.objects.for_user(table.user).filter(job=table.job).order_by("id"):
        row, is_valid = rows[certificate.instrument_id or 0], certificate.status == CertificateStatus.VALID
        badge = None if is_valid and not certificate.is_valid_with_notice else status_badge(certificate)
        row.cells.setdefault("certificate", []).append(Entry(certificate, badge))
        is_finished = row.item.state == JobItem.State.CERTIFIED
        # While another run is open, the staff's row is about that run.
        if is_valid and (is_finished or not table.user.is_staff):
            row.cells["result"] = summary(certified_in(certificate.content))
            row.step = _download(certificate)
        elif is_finished and certificate.status == CertificateStatus.WITHDRAWN and row.step is None:
            address = reverse("certificate-replace", args=[certificate.pk])
            row.step = Action(gettext("Replace"), address, "certificates.withdraw")


def _download(certificate: Certificate) -> Action:
    if certificate.pdf_id is None:
        return Action(gettext("Open the certificate"), certificate.get_absolute_url(), "own.view")
    return Action(gettext("Download the PDF"), reverse("certificate-pdf", args=[certificate.pk]), "own.view")
