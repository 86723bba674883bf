import pytest

from tests.certificates.conftest import quick_pdfs  # noqa: F401
from tests.scenes import remembered
from tests.traceability.pyramid import Bench


@pytest.fixture
@remembered
def bench(technician, signatory, quality_manager, customer, quick_pdfs):  # noqa: F811
    return Bench(technician, signatory, quality_manager, customer)


@pytest.fixture
@remembered
def pyramid(bench):
    return bench.pyramid()
