import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from django.db import connections

from certificates.issuing import services
from certificates.models import Certificate, Replacement
from labcal.core.errors import Conflict
from tests import builders

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.usefixtures("quick_pdfs")]


def at_once(calls):
    """What the calls that met no conflict returned."""
    start = threading.Barrier(len(calls))

    def attempt(call):
        start.wait()
        try:
            return call()
        except Conflict:
            return None
        finally:
            connections.close_all()

    with ThreadPoolExecutor(len(calls)) as threads:
        return list(filter(None, threads.map(attempt, calls)))


def test_double_clicks_on_many_runs_give_each_one_number_without_gaps(technician, signatory, customer):
    runs = [services.submit(technician, builders.pt100_run(technician, customer)) for _ in range(4)]
    made = at_once([partial(services.issue, signatory, run) for run in runs * 2])
    assert sorted(certificate.number[-4:] for certificate in made) == ["0001", "0002", "0003", "0004"]
    assert sorted(Certificate.objects.values_list("run", flat=True)) == [run.pk for run in runs]

    assert len(at_once([partial(services.replace, signatory, made[0], "Typing slip")] * 3)) == 1
    assert Replacement.objects.count() == 1
