"""The sample laboratory, made through the same services as any other."""

import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from django.conf import settings

from labcal.core import tasks
from labcal.core.models import Task, TaskStatus
from labcal.core.transactions import write_transaction
from labcal.messages import Refused
from labcal.sample import accounts, parts
from labcal.sample.accounts import Sample, sign_ins

__all__ = ["Sample", "set_up", "sign_ins"]


def set_up() -> Sample:
    """Fills an empty database in one transaction, so that an interruption leaves it empty."""
    with _tasks_run_by_hand(), write_transaction(may_pause=True):
        sample = accounts.create()
        for name in sorted(module.name for module in pkgutil.iter_modules(parts.__path__)):
            import_module(f"{parts.__name__}.{name}").populate(sample)
            tasks.run_waiting()
            if failed := Task.objects.exclude(status=TaskStatus.DONE).exclude(error="").first():
                raise Refused(f"The sample laboratory could not be set up. {failed.name} failed: {failed.error}")
        # Left by a database that has since been deleted.
        accounts.accounts_file().unlink(missing_ok=True)
    return sample


@contextmanager
def _tasks_run_by_hand() -> Iterator[None]:
    """Threads and workers could not see the rows of an open transaction."""
    usual = settings.LABCAL_TASK_RUNNER
    settings.LABCAL_TASK_RUNNER = "manual"
    try:
        yield
    finally:
        settings.LABCAL_TASK_RUNNER = usual
