"""Every list, as a page or in the API, takes a pinned number of queries however many rows it shows."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from instruments.models import Standard
from labcal.core.models import User
from labcal.core.permissions import Role
from labcal.core.web import pages as generic
from labcal.core.web.api.pagination import Pagination
from labcal.core.web.filters import Sorting
from tests.routes import all_routes
from tests.whole_laboratory import whole_laboratory  # noqa: F401

pytestmark = [pytest.mark.slow, pytest.mark.django_db]

# Including those that every request makes to find the laboratory and the person.
QUERIES = {
    "/affected-certificates/": 7,
    "/api/v1/affected-certificates/": 4,
    "/api/v1/audit-entries/": 4,
    "/api/v1/authorisations/": 4,
    "/api/v1/calibrations/": 4,
    "/api/v1/certificates/": 4,
    "/api/v1/channel-mappings/": 4,
    "/api/v1/check-plans/": 4,
    "/api/v1/customers/": 4,
    "/api/v1/due-dates/": 5,
    "/api/v1/impacts/": 4,
    "/api/v1/instruments/": 4,
    "/api/v1/intermediate-checks/": 4,
    "/api/v1/invitations/": 5,
    "/api/v1/job-items/": 4,
    "/api/v1/jobs/": 6,
    "/api/v1/logged-readings/": 4,
    "/api/v1/logs/": 4,
    "/api/v1/maintenance-records/": 4,
    "/api/v1/nonconformities/": 4,
    "/api/v1/notices/": 5,
    "/api/v1/overview/due/": 5,
    "/api/v1/overview/in-laboratory/": 5,
    "/api/v1/overview/new/": 5,
    "/api/v1/people/": 4,
    "/api/v1/procedures/": 5,
    "/api/v1/run-files/": 4,
    "/api/v1/runs/": 6,
    "/api/v1/scope-lines/": 4,
    "/api/v1/signing-keys/": 4,
    "/api/v1/standards/": 10,
    "/api/v1/standards/{pk}/dependents/": 13,
    "/api/v1/tasks/": 4,
    "/api/v1/tokens/": 4,
    "/api/v1/webhook-deliveries/": 5,
    "/api/v1/webhooks/": 4,
    "/audit-trail/": 6,
    "/authorisations/records/": 5,
    "/certificates/": 5,
    "/certificates/downloads/": 5,
    "/certificates/due/": 7,
    "/customers/": 5,
    "/instruments/": 5,
    "/intermediate-checks/": 5,
    "/jobs/": 6,
    "/nonconformities/": 5,
    "/notices/": 5,
    "/people/": 5,
    "/procedures/": 5,
    "/runs/": 5,
    "/scope/": 7,
    "/standards/": 11,
    "/standards/{pk}/dependents/": 14,
    "/tasks/": 5,
    "/webhook-deliveries/": 5,
    "/webhooks/": 5,
}
# Lists that are extra actions, which nothing marks as lists.
OTHER_LISTS = {
    "/api/v1/overview/due/",
    "/api/v1/overview/in-laboratory/",
    "/api/v1/overview/new/",
    "/api/v1/standards/{pk}/dependents/",
}


def is_list(route):
    is_page = issubclass(getattr(route.view, "view_class", object), generic.ListPage)
    return is_page or getattr(route.view, "actions", {}).get("get") == "list" or route.path in OTHER_LISTS


@pytest.fixture
def clients(whole_laboratory, pages, api):  # noqa: F811
    """By whether the route is the API's, a client with every role of the staff."""
    person = User.objects.get(username="administrator")
    person.roles = [role.value for role in Role if role is not Role.CUSTOMER]
    person.save()
    return {False: pages(person), True: api(person)}


def test_every_list_can_be_searched_and_sorted(clients):
    standard, asked = Standard.objects.get(code="SPRT-07"), 0
    for route in filter(is_list, all_routes()):
        orders = [name for one in route.filters.values() if isinstance(one, Sorting) for name in one.param_map]
        words = "q=sample+1" if "q" in route.filters else "page=1"
        for query in (words, *(f"ordering=-{name}" for name in orders)):
            path = f"{route.path.format(pk=standard.pk)}?{query}"
            assert clients[route.is_api].get(path).status_code == 200, path
            asked += 1
    assert asked > 2 * len(QUERIES)


def test_every_list_takes_its_pinned_number_of_queries(clients, monkeypatch):
    # A token's first use is noted.
    clients[True].get("/api/v1/me/")
    standard = Standard.objects.get(code="SPRT-07")

    def queries(route, rows):
        monkeypatch.setattr(generic, "PAGE_SIZE", rows)
        monkeypatch.setattr(Pagination, "page_size", rows)
        with CaptureQueriesContext(connection) as captured:
            assert clients[route.is_api].get(route.path.format(pk=standard.pk)).status_code == 200, route.path
        return len(captured)

    lists = list(filter(is_list, all_routes()))
    whole = {route.path: queries(route, 50) for route in lists}
    assert {route.path: queries(route, 1) for route in lists} == whole
    assert whole == QUERIES
