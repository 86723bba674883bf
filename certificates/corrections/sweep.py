"""After an upgrade, a worker goes once through the valid certificates, a batch for each task."""

import time

from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from certificates.corrections.changes import Difference, difference_in
from certificates.corrections.models import AffectedCertificate, CorrectionSweep
from certificates.models import Certificate, CertificateStatus
from labcal.core import tasks
from labcal.core.periodic import every
from labcal.core.transactions import write_transaction
from labcal.metrology import corrections

# A task ends at whichever comes first, so that runs and PDFs get their turn and a kill loses little.
BATCH, SECONDS = 500, 10


def current() -> CorrectionSweep | None:
    return CorrectionSweep.objects.filter(corrected_to=corrections.LATEST).first()


@every(600)
def begin() -> None:
    if current():
        return
    with write_transaction():
        if not current():
            last = Certificate.objects.aggregate(last=Max("pk"))["last"] or 0
            _go_on(CorrectionSweep(corrected_to=corrections.LATEST, last_id=last))


def _go_on(sweep: CorrectionSweep) -> None:
    if not sweep.is_finished:
        sweep.task = tasks.enqueue("certificates.corrections", lengthy=True, after=sweep.reached_id)
    sweep.save()


@tasks.handler("certificates.corrections", label=_("Check certificates against labcal's corrections"), essential=True)
def examine(progress: tasks.Progress, after: int) -> None:
    if (sweep := current()) is None or sweep.reached_id != after:
        return
    valid = Certificate.objects.filter(status=CertificateStatus.VALID, pk__gt=after, pk__lte=sweep.last_id)
    batch = list(valid.order_by("pk").values_list("pk", flat=True)[:BATCH])
    deadline, reached, found = time.monotonic() + SECONDS, sweep.last_id, {}
    for done, pk in enumerate(batch, 1):
        if difference := difference_in(Certificate.objects.values_list("content", flat=True).get(pk=pk)):
            found[pk] = difference
        progress(done / len(batch))
        if done == BATCH or time.monotonic() > deadline:
            reached = pk
            break
    with write_transaction():
        if (sweep := current()) and sweep.reached_id == after:
            for pk, difference in found.items():
                _affected(pk, difference).save()
            sweep.reached_id = reached
            _go_on(sweep)


def _affected(certificate_id: int, difference: Difference) -> AffectedCertificate:
    return AffectedCertificate(
        certificate_id=certificate_id,
        corrected_to=corrections.LATEST,
        corrections=difference.corrections,
        changes=difference.changes,
        problem=difference.problem.to_json() if difference.problem else {},
        share=max(difference.shares, default=None),
        widening=max(difference.widenings, default=None),
        verdicts_changed=sum(change["kind"] == "verdict" for change in difference.changes),
    )
