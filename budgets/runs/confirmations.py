"""Confirming a run's suspicious results."""

from collections.abc import Collection

from django.utils import timezone
from django.utils.translation import gettext

from budgets.models import Confirmation, Run
from budgets.runs.findings import PATH
from budgets.runs.status import RunStatus
from budgets.scope.authorisations import require_authorised
from budgets.scope.models import Duty
from labcal.core.errors import Conflict
from labcal.core.models import User
from labcal.core.permissions import require
from labcal.core.services import change, validate_and_save
from labcal.messages import Refused


def confirm(actor: User, run: Run, findings: Collection[str], reason: str) -> Run:
    """`findings` are the keys of those that the person saw. A run in review can still be confirmed."""
    require(actor, "runs.edit")
    if not (reason := reason.strip()):
        raise Refused(gettext("Explain what you checked, and why the result is correct."), "reason")
    with change(actor, "runs.edit", reason):
        require_authorised(actor, run.method, Duty.PERFORM)
        run = Run.objects.get(pk=run.pk)
        run_status = RunStatus(run)
        if run_status.is_closed:
            raise Conflict(gettext("This run is closed, so nothing can be confirmed."))
        if not findings or not set(findings) <= {one.key for one in run_status.findings if one.key}:
            raise Conflict(gettext("The results have changed since you looked. Read the findings again."), PATH)
        given = {"person": actor, "reason": reason, "confirmed_at": timezone.now()}
        for one in (one for one in run_status.findings.unconfirmed if one.key in findings):
            validate_and_save(Confirmation(run=run, key=one.key, code=one.code, finding=str(one), **given))
            # Whoever vouches for a result is no independent signatory of it.
            if actor.pk not in run.editors:
                run.editors = [*run.editors, actor.pk]
                run.save()
    return run


def carry_over(original: Run, replacement: Run) -> None:
    """For services, inside their `change`. They apply only while the replacement has the same readings and results."""
    for one in RunStatus(original).findings.confirmed:
        fields = {name: getattr(one.confirmation, name) for name in Confirmation.frozen_fields}
        Confirmation.objects.create(**fields | {"run": replacement})
