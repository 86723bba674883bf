import pytest

from tests.logs.bench import Pt100s
from tests.scenes import remembered


@pytest.fixture
@remembered
def bench(technician, customer):
    return Pt100s(technician, customer)
