"""Requests with which benchmarks/api_fuzz.py once made the server fail."""

import pytest

from labcal.core.permissions import Role
from tests.routes import all_routes

pytestmark = pytest.mark.django_db


@pytest.fixture
def staff(administrator, api):
    administrator.roles = [role.value for role in Role if role is not Role.CUSTOMER]
    administrator.save()
    return api(administrator)


def test_every_route_answers_options(staff):
    paths = [route.path.format(pk=0, customer=0, stage="as_found", name="x") for route in all_routes() if route.is_api]
    assert {path: status for path in paths if (status := staff.options(path).status_code) not in (200, 405)} == {}
