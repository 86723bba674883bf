"""Replacing and withdrawing. Neither changes what a certificate says."""

from django.utils.translation import gettext

from budgets.models import Run, RunState
from budgets.runs import confirmations
from budgets.runs.evaluations import request_evaluation
from budgets.runs.services import duplicate
from budgets.runs.status import ResultStatus, RunStatus
from certificates.issuing import signals
from certificates.issuing.services.review import limited, take_step
from certificates.models import Certificate, CertificateStatus, Replacement, ReviewAction
from instruments.models import JobItem
from labcal.core.errors import Conflict
from labcal.core.models import Laboratory, User
from labcal.core.services import change, validate_and_save
from labcal.messages import Refused


def replace(actor: User, certificate: Certificate, reason: str) -> Run:
    """An editable copy of the certificate's run. The certificate stands until that copy is issued."""
    with change(actor, "certificates.withdraw", reason):
        certificate = _not_replaced(certificate)
        if under_way := certificate.open_replacement:
            text = gettext(
                "Run %(run)s is already being prepared to replace this certificate. Finish or cancel that run."
            )
            raise Conflict(text % {"run": under_way.run})
        reason = given_reason(reason)
        item = certificate.run.item and certificate.run.item.after_moves
        if item and item.state == JobItem.State.CANCELLED:
            raise Conflict(gettext("This item has been cancelled."))
        run = duplicate(certificate.run, item=item)
        validate_and_save(Replacement(original=certificate, run=run, reason=reason))
        _admit_standards(run)
        confirmations.carry_over(certificate.run, run)
        if not RunStatus(run).evaluation_blockers:
            request_evaluation(run)
    return run


def choose_scope(actor: User, run: Run, *, keeps_scope: bool, reason: str) -> Run:
    """Whether a replacement keeps its original's scope and accreditation, or takes those on record for its date.

    A run in review whose result this outdates goes back to the technician, since only a draft can be computed.
    """
    with change(actor, "certificates.issue", reason):
        replacement = open_replacement_in(run)
        if replacement.keeps_scope and keeps_scope:
            raise Conflict(gettext("This replacement already keeps the scope of the original."), "keeps_scope")
        replacement.keeps_scope, replacement.scope_reason = keeps_scope, given_reason(reason)
        validate_and_save(replacement)
        run = replacement.run
        if run.state == RunState.SUBMITTED and RunStatus(run).result == ResultStatus.STALE:
            take_step(actor, run, ReviewAction.RETURNED, reason)
        if run.state == RunState.DRAFT and not RunStatus(run).evaluation_blockers:
            request_evaluation(run)
    return run


def open_replacement_in(run: Run) -> Replacement:
    under_way = Replacement.objects.filter(run=run, run__state__in=[RunState.DRAFT, RunState.SUBMITTED])
    if replacement := under_way.exclude(run__item=None).first():
        return replacement
    raise Conflict(gettext("You can choose the scope only for a calibration's replacement that is not yet issued."))


def _admit_standards(run: Run) -> None:
    """They were fit on the day, even if one is out of service now. A fault on that day breaks the chain instead."""
    day = run.measured_on.isoformat()
    for use in run.uses.all():
        if use.recall.get("measured_on") != day:
            use.recall = {"measured_on": day, "numbers": []}
            use.save()


def withdraw(actor: User, certificate: Certificate, reason: str) -> Certificate:
    """Declares for good that the certificate is not to be relied on. It can still be replaced."""
    with change(actor, "certificates.withdraw", reason):
        certificate = _not_replaced(certificate)
        if certificate.status == CertificateStatus.WITHDRAWN:
            raise Conflict(gettext("This certificate has already been withdrawn."))
        certificate.status, certificate.withdrawn_reason = CertificateStatus.WITHDRAWN, given_reason(reason)
        certificate.withdrawn_on = Laboratory.current().today()
        certificate.save()
        signals.withdrawn.send(Certificate, certificate=certificate)
    return certificate


def _not_replaced(certificate: Certificate) -> Certificate:
    stored = Certificate.objects.get(pk=certificate.pk)
    if stored.successor:
        raise Conflict(gettext("This certificate has been replaced by %(number)s.") % {"number": stored.successor})
    return stored


def given_reason(reason: str) -> str:
    if not reason.strip():
        raise Refused(gettext("Enter the reason. The customer will read it."), "reason")
    return limited(reason, 1000, "reason")
