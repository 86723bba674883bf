from budgets.runs import services as runs
from certificates.issuing import services
from certificates.models import Certificate
from labcal.core import tasks
from tests import builders


def issued(run, signatory):
    """The computed run's certificate, with its PDF."""
    services.submit(run.technician, run)
    certificate = services.issue(signatory, run)
    tasks.run_waiting()
    return Certificate.objects.get(pk=certificate.pk)


def edit(record, **values):
    record.refresh_from_db()
    for name, value in values.items():
        setattr(record, name, value)
    record.save()
    return record


def recomputed(run, editor, **values):
    run.refresh_from_db()
    for name, value in values.items():
        setattr(run, name, value)
    return builders.computed(runs.save_run(editor, run))


def copy_of(certificate, actor, reason="Wrong serial number"):
    run = services.replace(actor, certificate, reason)
    tasks.run_waiting()
    return run
