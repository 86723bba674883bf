import pytest

from certificates.issuing import services
from instruments.jobs import services as jobs
from instruments.models import Job, JobItem
from tests import builders
from tests.certificates.conftest import quick_pdfs  # noqa: F401
from tests.certificates.steps import issued
from tests.scenes import remembered


def five_items(customer):
    asked = {"condition": "Good", "conformity": {"tolerance": 0.5, "rule": "simple"}}
    return [JobItem(instrument=builders.instrument(customer), **asked) for _ in range(5)]


def work_on(items, technician, signatory):
    """Leaves them certified, in review, computed, started and untouched, in this order."""
    certified, in_review, computed, started, _ = items
    customer, procedure = certified.job.customer, builders.procedure()
    issued(builders.pt100_run(technician, customer, item=certified, procedure=procedure), signatory)
    services.submit(technician, builders.pt100_run(technician, customer, item=in_review, procedure=procedure))
    builders.pt100_run(technician, customer, item=computed, procedure=procedure)
    builders.pt100_draft(technician, customer, item=started, procedure=procedure, as_found={})


@pytest.fixture
@remembered
def job(quick_pdfs, technician, signatory, customer):  # noqa: F811
    job, items = Job(customer=customer, received_on=builders.days_ago(3), notes="Staff remark"), five_items(customer)
    jobs.receive_job(technician, job, items)
    work_on(items, technician, signatory)
    return job


@pytest.fixture
def items(job):
    return list(job.items.all())
